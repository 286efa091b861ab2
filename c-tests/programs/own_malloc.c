/* Replaces malloc with a version that counts its calls, then uses every family of ours. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

static _Alignas(16) char pool[1 << 20];
static size_t used;
static volatile int calls;

void *malloc(size_t size)
{
    calls++;
    if (size > sizeof pool - used)
        return NULL;
    char *block = pool + used;
    used += (size + 15) / 16 * 16;
    return block;
}

void *calloc(size_t count, size_t size)
{
    /* The pool is never reused, so it is still zero. The volatile call is not turned into calloc. */
    void *(*volatile allocate)(size_t) = malloc;
    return allocate(count * size);
}

void *realloc(void *old, size_t size)
{
    void *block = malloc(size);
    return block && old ? memmove(block, old, size) : block;
}

void free(void *block)
{
    (void)block;
}

int main(void)
{
    for (SIZE_T size = 1; size < 32 << 20; size *= 3) {
        HANDLE heap = HeapCreate(0, 0, 0);
        void *block = HeapReAlloc(heap, 0, HeapAlloc(heap, 0, size), 2 * size);
        HGLOBAL object = GlobalAlloc(GHND, size);
        if (!block || !GlobalLock(object) || GlobalFree(object) || !HeapDestroy(heap))
            return 1;
    }
    int ours = calls;
#ifndef __GLIBC__
    /* Some versions of musl allocate for each set of fork handlers, and the library has one. */
    pthread_atfork(NULL, NULL, NULL);
    ours -= calls - ours;
#endif
    printf("malloc calls: %d\n", ours);
    return 0;
}
