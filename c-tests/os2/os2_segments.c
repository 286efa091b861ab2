/* The Dos segment calls, and the macros that take far pointers apart. */
#include "harness/os2_support.h"

TEST(a_segment_lies_at_its_selector)
{
    static const USHORT sizes[] = {1, 100, 4097, 0xFFFF, 0};
    for (unsigned i = 0; i < COUNT(sizes); i++) {
        ULONG bytes = sizes[i] ? sizes[i] : SEGMENT;
        SEL selector = new_segment(sizes[i], SEG_NONSHARED);
        CHECK_EQ(segment_size(selector), bytes);
        CHECK_EQ(MAKEP(selector, 0), (uintptr_t)selector << 16);
        fill(MAKEP(selector, 0), bytes, i);
        CHECK(is_filled(MAKEP(selector, 0), bytes, i));
        CHECK_EQ(DosFreeSeg(selector), NO_ERROR);
    }
}

TEST(resizing_keeps_selector_and_contents)
{
    SEL selector = new_segment(300, SEG_DISCARDABLE);
    fill(MAKEP(selector, 0), 300, 1);
    CHECK_EQ(DosReallocSeg(0, selector), NO_ERROR);
    CHECK_EQ(segment_size(selector), SEGMENT);
    fill(MAKEP(selector, 300), SEGMENT - 300, 2);
    CHECK(is_filled(MAKEP(selector, 0), 300, 1));
    CHECK_EQ(DosReallocSeg(100, selector), NO_ERROR);
    CHECK_EQ(segment_size(selector), 100);
    CHECK(is_filled(MAKEP(selector, 0), 100, 1));
}

TEST(a_shared_segment_shrinks_only_if_sizeable)
{
    for (USHORT flags = 0; flags < 16; flags++) {
        context("flags %d", flags);
        bool refused = flags & (SEG_GIVEABLE | SEG_GETTABLE) && !(flags & SEG_SIZEABLE);
        SEL selector = new_segment(200, flags);
        CHECK_EQ(DosReallocSeg(400, selector), NO_ERROR);
        CHECK_EQ(DosReallocSeg(399, selector), refused ? ERROR_ACCESS_DENIED : NO_ERROR);
        CHECK_EQ(segment_size(selector), refused ? 400 : 399);
    }
}

TEST(bad_selectors_are_refused)
{
    SEL freed = new_segment(16, 0);
    CHECK_EQ(DosFreeSeg(freed), NO_ERROR);
    const SEL bad[] = {freed, 0, 1, 0x7FFF, 0xFFFF};
    for (unsigned i = 0; i < COUNT(bad); i++) {
        context("selector %#x", bad[i]);
        ULONG size = 77;
        CHECK_EQ(DosSizeSeg(bad[i], &size), ERROR_ACCESS_DENIED);
        CHECK_EQ(size, 77);
        CHECK_EQ(DosReallocSeg(32, bad[i]), ERROR_ACCESS_DENIED);
        CHECK_EQ(DosFreeSeg(bad[i]), ERROR_ACCESS_DENIED);
    }
}

TEST(bad_arguments_are_refused)
{
    SEL selector = 77;
    CHECK_EQ(DosAllocSeg(16, &selector, 0x10), ERROR_INVALID_PARAMETER);
    CHECK_EQ(selector, 77);
    CHECK_EQ(DosAllocSeg(16, NULL, 0), ERROR_INVALID_PARAMETER);
    CHECK_EQ(DosSizeSeg(new_segment(16, 0), NULL), ERROR_INVALID_PARAMETER);
}

TEST(selectors_run_out_and_come_back)
{
    SEL last = 0;
    USHORT error;
    unsigned count = 0;
    while ((error = DosAllocSeg(1, &last, 0)) == NO_ERROR)
        CHECK(++count < 0x7000);
    CHECK_EQ(error, ERROR_NOT_ENOUGH_MEMORY);
    CHECK(count > 20000);
    REFUSED(WinCreateHeap(0, 100, 0, 0, 0, 0), NULL, PMERR_HEAP_OUT_OF_MEMORY);
    REFUSED(WinCreateHeap(0, 0, 0, 0, 0, 0), NULL, PMERR_HEAP_OUT_OF_MEMORY);
    CHECK_EQ(DosFreeSeg(last), NO_ERROR);
    CHECK_EQ(HIUSHORT(new_pm_heap(100, 0)), last);
}

TEST(a_segment_with_a_heap_does_not_shrink)
{
    SEL selector = new_segment(1024, SEG_SIZEABLE);
    HHEAP heap = WinCreateHeap(selector, 0, 0, 0, 0, 0);
    CHECK_EQ(DosReallocSeg(512, selector), ERROR_ACCESS_DENIED);
    CHECK_EQ(segment_size(selector), 1024);
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK_EQ(DosReallocSeg(512, selector), NO_ERROR);
}

TEST(added_bytes_serve_the_heap)
{
    HHEAP heap = new_pm_heap(1024, 0);
    CHECK_EQ(DosReallocSeg(4096, SELECTOROF(heap)), NO_ERROR);
    new_pm_block(heap, 4096 - CONTROL, 1);
    CHECK_EQ(segment_size(SELECTOROF(heap)), 4096);
}

TEST(added_bytes_count_as_available)
{
    HHEAP heap = new_pm_heap(1024, 0);
    CHECK_EQ(DosReallocSeg(4096, SELECTOROF(heap)), NO_ERROR);
    CHECK_EQ(WinAvailMem(heap, FALSE, 0), 4096 - CONTROL);
}

TEST(freeing_a_segment_ends_its_heap)
{
    HHEAP heap = new_pm_heap(256, 0);
    CHECK_EQ(DosFreeSeg(SELECTOROF(heap)), NO_ERROR);
    REFUSED(WinAllocMem(heap, 8), NULL, PMERR_INVALID_HHEAP);
    REFUSED(WinDestroyHeap(heap), heap, PMERR_INVALID_HHEAP);
}

TEST(the_stand_in_cannot_be_freed)
{
    HHEAP heap = new_pm_heap(0, 0);
    CHECK_EQ(DosFreeSeg(SELECTOROF(heap)), ERROR_ACCESS_DENIED);
    CHECK(WinAllocMem(heap, 8));
}

TEST(pointer_macros)
{
    PVOID pointer = MAKEP(0x71234, (NPBYTE)0x9ABCDEF0);
    CHECK_EQ(pointer, 0x1234DEF0);
    CHECK_EQ(HIUSHORT(pointer), 0x1234);
    CHECK_EQ(LOUSHORT(pointer), 0xDEF0);
    CHECK_EQ(SELECTOROF(pointer), 0x1234);
    CHECK_EQ(OFFSETOF(pointer), 0xDEF0);
    SELECTOROF(pointer) = 0x4321;
    OFFSETOF(pointer) += 0x3000;
    CHECK_EQ(pointer, 0x43210EF0);
    CHECK_EQ(MAKEP(0x8000, (SHORT)-4), 0x8000FFFC);
}

TEST(types_and_constants_keep_their_values)
{
    CHECK(sizeof(BOOL) == 2 && sizeof(SEL) == 2 && sizeof(ULONG) == 4 && sizeof(ERRORID) == 4);
    CHECK(sizeof(MOVBLOCKHDR) == HEADER && offsetof(MOVBLOCKHDR, cbCopy) == HEADER - 2);
    CHECK(HM_MOVEABLE == 1 && HM_VALIDSIZE == 2);
    CHECK(SEG_GIVEABLE == 1 && SEG_GETTABLE == 2 && SEG_DISCARDABLE == 4 && SEG_SIZEABLE == 8);
    CHECK_EQ(PMERR_PARAMETER_OUT_OF_RANGE, 0x1003);
    CHECK_EQ(PMERR_INVALID_SELECTOR, 0x1008);
    CHECK_EQ(PMERR_INVALID_HHEAP, 0x100C);
    CHECK_EQ(PMERR_INVALID_HEAP_POINTER, 0x100D);
    CHECK_EQ(PMERR_INVALID_HEAP_SIZE_PARM, 0x100E);
    CHECK_EQ(PMERR_INVALID_HEAP_SIZE, 0x100F);
    CHECK_EQ(PMERR_INVALID_HEAP_SIZE_WORD, 0x1010);
    CHECK_EQ(PMERR_HEAP_OUT_OF_MEMORY, 0x1011);
    CHECK_EQ(PMERR_HEAP_MAX_SIZE_REACHED, 0x1012);
    CHECK_EQ(PMERR_INVALID_FLAG, 0x1019);
}
