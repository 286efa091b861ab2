/* The OS/2 part of correct.c: the two APIs cannot share a file. */
#undef NDEBUG
#define INCL_PM
#define INCL_BASE
#include <os2.h>

#include <assert.h>
#include <string.h>

void use_os2_heap(void)
{
    HHEAP heap = WinCreateHeap(0, 1024, 0, 0, 0, 0);
    NPBYTE block = memset(WinAllocMem(heap, 100), 1, 100);
    block = WinReallocMem(heap, block, 100, 9000);
    assert(block[99] == 1 && !WinFreeMem(heap, block, 9000));
    assert(WinAvailMem(heap, TRUE, 0) >= 9000 && WinAllocMem(heap, 10) && !WinDestroyHeap(heap));

    SEL selector;
    assert(!DosAllocSeg(100, &selector, 0) && !DosReallocSeg(5000, selector) && !DosFreeSeg(selector));
}
