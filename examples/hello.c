#include <windows.h>
#include <stdio.h>

int main(void)
{
    HANDLE heap = HeapCreate(0, 0, 0);
    char *text = HeapAlloc(heap, HEAP_ZERO_MEMORY, 13);
    printf("size: %zu\n", HeapSize(heap, 0, text));
    printf("freeing an interior pointer: %s\n", HeapFree(heap, 0, text + 1) ? "done" : "refused");
    return !HeapDestroy(heap); /* frees text too */
}
