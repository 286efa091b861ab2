/*
 * probe LIBRARY: prints whether malloc shares the heap of a library reached by dlopen.
 * It names nothing of ours at link time, so it can be linked with any of the libraries or none.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

#define FIND(name) ((__typeof__(name) *)dlsym(library, #name))

static void *early;

__attribute__((constructor)) static void allocate_early(void) { early = malloc(41); }

int main(int argc, char **argv)
{
    void *library = argc == 2 ? dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL) : NULL;
    if (!library)
        return 2;
    HANDLE heap = FIND(GetProcessHeap)();
    void *late = malloc(43);
    int shared = (FIND(HeapSize)(heap, 0, early) == 41) + (FIND(HeapSize)(heap, 0, late) == 43);
    if (shared == 2) {
        void *local = FIND(LocalAlloc)(LMEM_FIXED, 47);
        void *volatile freed = local;
        free(local);
        if (FIND(HeapValidate)(heap, 0, freed) || FIND(LocalFree)(early))
            return 3;
    }
    puts(shared == 2 ? "one heap" : shared == 0 ? "two heaps" : "mixed");
    return 0;
}
