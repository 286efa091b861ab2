/* The OS/2 API for a topic. Such topics are named os2_*.c, which keeps them away from Wine. */
#ifndef OS2_SUPPORT_H
#define OS2_SUPPORT_H

#define INCL_PM
#define INCL_BASE
#include <os2.h>

#include "common.h"

enum { SEGMENT = 0x10000, CONTROL = 8, HEADER = 16 };

/* Checks a call's result, and that it leaves that PMERR code behind. */
#define REFUSED(call, expected, code) \
    do { \
        CHECK_EQ(WinGetLastError(NULL), 0); \
        CHECK_EQ(call, expected); \
        CHECK_EQ(WinGetLastError(NULL), MAKEERRORID(SEVERITY_ERROR, code)); \
    } while (0)

/* Checks that neither call that takes a block accepts this one. */
#define BLOCK_REFUSED(heap, block, size, code) \
    do { \
        REFUSED(WinFreeMem(heap, (NPBYTE)(block), size), block, code); \
        REFUSED(WinReallocMem(heap, (NPBYTE)(block), size, 1), NULL, code); \
        REFUSED(WinReallocMem(heap, (NPBYTE)(block), size, 999), NULL, code); \
    } while (0)

#define FREE(heap, block, size) CHECK_EQ(WinFreeMem(heap, (NPBYTE)(block), size), NULL)

/* A heap in a new segment, with the default growth and no dedicated lists. */
static inline HHEAP new_pm_heap(USHORT size, USHORT options)
{
    HHEAP heap = WinCreateHeap(0, size, 0, 0, 0, options);
    CHECK(heap);
    return heap;
}

/* A block that holds the tag's pattern. */
static inline NPBYTE new_pm_block(HHEAP heap, USHORT size, unsigned tag)
{
    NPBYTE block = WinAllocMem(heap, size);
    CHECK(block);
    fill(block, size, tag);
    return block;
}

static inline SEL new_segment(USHORT size, USHORT flags)
{
    SEL selector = 0;
    CHECK_EQ(DosAllocSeg(size, &selector, flags), NO_ERROR);
    return selector;
}

static inline ULONG segment_size(SEL selector)
{
    ULONG size = ~0u;
    CHECK_EQ(DosSizeSeg(selector, &size), NO_ERROR);
    return size;
}

static inline PMOVBLOCKHDR header_of(void *block)
{
    return (PMOVBLOCKHDR)block - 1;
}

#endif
