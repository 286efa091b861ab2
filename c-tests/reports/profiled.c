/* profiled SNAPSHOT: each function allocates a known amount, which profile.sh looks for under its name. */
#undef NDEBUG
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
#include <windows.h>

#define SITE static __attribute__((noinline))

enum { MIB = 1 << 20, BLOCK = 1024, COUNT = 32 * MIB / BLOCK };

static void *blocks[COUNT];

SITE void kept(void)
{
    for (int i = 0; i < COUNT; i++)
        assert(HeapAlloc(GetProcessHeap(), 0, BLOCK));
}

/* One slot, over and over: no bin is ever refilled. */
SITE void *churned(void *unused)
{
    for (int i = 0; i < COUNT / 2; i++)
        assert(HeapFree(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, BLOCK)));
    return unused;
}

SITE void half_freed(void)
{
    for (int i = 0; i < COUNT; i++)
        assert((blocks[i] = k32mem_malloc(BLOCK)));
    for (int i = 0; i < COUNT; i += 2)
        k32mem_free(blocks[i]);
}

SITE void moveable(void)
{
    for (int i = 0; i < COUNT; i++)
        assert(!GlobalFree(GlobalAlloc(GMEM_MOVEABLE, BLOCK)));
}

SITE void fixed(void)
{
    for (int i = 0; i < COUNT; i++)
        assert(!LocalFree(LocalAlloc(LPTR, BLOCK)));
}

SITE void aligned(void)
{
    for (int i = 0; i < COUNT; i++)
        k32mem_free(k32mem_aligned_alloc(256, BLOCK));
}

/* In little heaps, where a block has to move to be sampled. */
SITE void grown(void)
{
    for (int i = 0; i < COUNT / 32; i++) {
        HANDLE heap = HeapCreate(0, 0, 0);
        for (int j = 0; j < 32; j++) {
            char *block = HeapAlloc(heap, 0, 1);
            *block = (char)j;
            block = HeapReAlloc(heap, 0, block, BLOCK);
            assert(*block == j && HeapSize(heap, 0, block) == BLOCK);
        }
    }
}

SITE HANDLE destroyed(void)
{
    HANDLE heap = HeapCreate(0, 0, 64 * MIB);
    for (int i = 0; i < COUNT; i++)
        assert(HeapAlloc(heap, 0, BLOCK));
    return heap;
}

SITE void shrunk(void)
{
    assert(HeapReAlloc(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, 32 * MIB), 8 * MIB));
}

int main(int argc, char **argv)
{
    assert(argc == 2);
    pthread_t thread;
    half_freed();
    kept();
    grown();
    HANDLE heap = destroyed();
    assert(k32mem_write_profile(argv[1]) && HeapDestroy(heap));
    assert(!pthread_create(&thread, NULL, churned, NULL) && !churned(NULL) && !pthread_join(thread, NULL));
    moveable();
    fixed();
    aligned();
    shrunk();
    assert(!chdir("/"));
    return 0;
}
