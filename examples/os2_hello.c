/* The life of one moveable block in an OS/2 heap. */
#define INCL_WINHEAP
#include <os2.h>
#include <stdio.h>

int main(void)
{
    HHEAP heap = WinCreateHeap(0, 4096, 0, 0, 0, HM_MOVEABLE);
    NPBYTE text = WinAllocMem(heap, 100);
    SETMEMBACKPTR(text);        /* the block may now move, and `text` follows it */
    WinAvailMem(heap, TRUE, 0); /* compacts */
    puts(WinFreeMem(heap, text, 100) == NULL ? "freed" : "refused");
    return WinDestroyHeap(heap) != NULL;
}
