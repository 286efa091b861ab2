/*
 * A C program: it has no C++ library until it opens a plug-in, and its small calls stay in
 * libk32mem_malloc.so. It counts those that are forwarded by standing in for their target.
 */
#include <windows.h>

#include <dlfcn.h>
#include <err.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

void free_sized(void *block, size_t size);
void free_aligned_sized(void *block, size_t alignment, size_t size);

static unsigned forwarded;

LPVOID k32mem_malloc(SIZE_T size) { return forwarded++, k32mem_aligned_alloc(1, size); }

void k32mem_free(LPVOID block) { forwarded += !block || k32mem_realloc(block, 0) == NULL; }

static void churn(void)
{
    for (size_t size = 0; size < 1000; size++) {
        void *blocks[] = {malloc(size), malloc(size), malloc(size)};
        free(blocks[0]);
        free_sized(blocks[1], 70000);
        free_aligned_sized(blocks[2], 4096, 1);
        for (size_t i = 0; i < 3; i++)
            if (HeapValidate(GetProcessHeap(), 0, blocks[i]))
                errx(1, "FAIL: a block is still live");
    }
}

int main(int argc, char **argv)
{
    churn();
    forwarded = 0;
    churn();
#if defined(__x86_64__) && defined(__GLIBC__)
    if (forwarded && syscall(SYS_membarrier, 0, 0, 0) > 0)
        errx(1, "FAIL: %u calls were forwarded; src/malloc/direct.h must follow the arena's layout", forwarded);
#endif
    if (dlsym(RTLD_DEFAULT, "__cxa_throw"))
        errx(1, "FAIL: a C program has gained a C++ library");
    if (argc < 2)
        return 0;
    void *plugin = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
    if (!plugin)
        errx(1, "FAIL: %s", dlerror());
    return ((int (*)(void))dlsym(plugin, "check_operators"))();
}
