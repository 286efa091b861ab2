/* Creating heaps, and allocating, resizing and freeing in plain ones. */
#include "harness/os2_support.h"

TEST(in_a_new_segment)
{
    HHEAP heap = new_pm_heap(1000, 0);
    ULONG size;
    CHECK_EQ(OFFSETOF(heap), 0);
    CHECK_EQ(WinLockHeap(heap), heap);
    CHECK_EQ(segment_size(SELECTOROF(heap)), 1000);
    CHECK_EQ(WinAvailMem(heap, FALSE, 0), 1000 - CONTROL);
    CHECK_EQ(HIUSHORT(new_pm_block(heap, 10, 1)), SELECTOROF(heap));
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK_EQ(DosSizeSeg(SELECTOROF(heap), &size), ERROR_ACCESS_DENIED);
}

TEST(in_all_of_a_segment)
{
    SEL selector = new_segment(0, 0);
    HHEAP heap = WinCreateHeap(selector, 0, 0, 0, 0, 0);
    CHECK_EQ(heap, MAKEP(selector, 0));
    NPBYTE block = new_pm_block(heap, SEGMENT - CONTROL, 1);
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK_EQ(segment_size(selector), SEGMENT);
    CHECK(is_filled(block, SEGMENT - CONTROL, 1));
}

TEST(in_the_tail_of_a_segment)
{
    for (USHORT options = 0; options <= HM_MOVEABLE; options++) {
        SEL selector = new_segment(1003, 0);
        fill(MAKEP(selector, 0), 703, 1);
        HHEAP heap = WinCreateHeap(selector, 300, 0, 0, 0, options);
        CHECK_EQ(heap, MAKEP(selector, 704));
        CHECK_EQ(WinLockHeap(heap), MAKEP(selector, 0));
        for (int i = 0; i < 50; i++)
            CHECK(new_pm_block(heap, 100, 2) >= (NPBYTE)heap + CONTROL);
        CHECK(segment_size(selector) > 5000);
        CHECK_EQ(WinDestroyHeap(heap), NULL);
        CHECK(is_filled(MAKEP(selector, 0), 703, 1));
    }
}

TEST(in_the_stand_in)
{
    HHEAP heap = new_pm_heap(0, 0);
    CHECK_EQ(segment_size(SELECTOROF(heap)), 4096);
    NPBYTE block = new_pm_block(heap, 10000, 1);
    CHECK_EQ(K32MEM_NEARPTR(block), block);
    CHECK_EQ(K32MEM_NEARPTR(0), NULL);
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK(is_filled(block, 10000, 1));
    CHECK_EQ(HIUSHORT(new_pm_heap(0, HM_MOVEABLE)), HIUSHORT(block));
}

TEST(the_smallest_heap_grows)
{
    CHECK(is_filled(new_pm_block(new_pm_heap(1, 0), 2000, 1), 2000, 1));
}

TEST(bad_creation_arguments)
{
    SEL selector = new_segment(256, 0);
    REFUSED(WinCreateHeap(0, 256, 0, 0, 0, HM_VALIDSIZE), NULL, PMERR_INVALID_FLAG);
    REFUSED(WinCreateHeap(0, 256, 0, 0, 0, HM_MOVEABLE | 4), NULL, PMERR_INVALID_FLAG);
    REFUSED(WinCreateHeap(0, 256, 0, 20, 16, 0), NULL, PMERR_PARAMETER_OUT_OF_RANGE);
    REFUSED(WinCreateHeap(selector, 257, 0, 0, 0, 0), NULL, PMERR_INVALID_HEAP_SIZE);
    REFUSED(WinCreateHeap(selector, CONTROL - 1, 0, 0, 0, 0), NULL, PMERR_INVALID_HEAP_SIZE);
    REFUSED(WinCreateHeap(0x17, 0, 0, 0, 0, 0), NULL, PMERR_INVALID_SELECTOR);
    CHECK_EQ(WinCreateHeap(selector, 256, 0, 0, 0, 0), MAKEP(selector, 0));
    REFUSED(WinCreateHeap(selector, 64, 0, 0, 0, 0), NULL, PMERR_INVALID_SELECTOR);
    new_pm_heap(0, 0);
    REFUSED(WinCreateHeap(0, 0, 0, 0, 0, 0), NULL, PMERR_INVALID_SELECTOR);
}

TEST(blocks_are_aligned_and_apart)
{
    HHEAP heap = new_pm_heap(64, 0);
    NPBYTE blocks[200];
    for (USHORT size = 0; size < COUNT(blocks); size++) {
        blocks[size] = new_pm_block(heap, size, size);
        CHECK_EQ(LOUSHORT(blocks[size]) % 8, 0);
        CHECK_EQ(MAKEP(SELECTOROF(heap), blocks[size]), blocks[size]);
    }
    CHECK(WinAllocMem(heap, 0) != blocks[0]);
    for (USHORT size = 0; size < COUNT(blocks); size++) {
        CHECK(is_filled(blocks[size], size, size));
        FREE(heap, blocks[size], size);
    }
}

TEST(growth_is_the_larger_of_request_and_minimum)
{
    static const struct { USHORT minimum, request; ULONG growth; } rows[] = {
        {0, 8, 512}, {0, 2000, 2000}, {64, 8, 64}, {64, 72, 72}, {4000, 3000, 4000},
        {0xFFFF, 8, SEGMENT - 256},
    };
    for (unsigned i = 0; i < COUNT(rows); i++) {
        context("row %u", i);
        HHEAP heap = WinCreateHeap(0, 256, rows[i].minimum, 0, 0, 0);
        new_pm_block(heap, 256 - CONTROL, 1);
        CHECK_EQ(segment_size(SELECTOROF(heap)), 256);
        new_pm_block(heap, rows[i].request, 2);
        CHECK_EQ(segment_size(SELECTOROF(heap)), 256 + rows[i].growth);
    }
}

TEST(a_segment_stops_at_64_kib)
{
    HHEAP heap = new_pm_heap(100, 0);
    REFUSED(WinAllocMem(heap, 0xFFFF), NULL, PMERR_HEAP_MAX_SIZE_REACHED);
    REFUSED(WinAllocMem(heap, SEGMENT - CONTROL + 1), NULL, PMERR_HEAP_MAX_SIZE_REACHED);
    CHECK_EQ(segment_size(SELECTOROF(heap)), 100);
    for (int i = 0; i < (SEGMENT - CONTROL) / 8; i++)
        CHECK_EQ(HIUSHORT(new_pm_block(heap, 8, 1)), SELECTOROF(heap));
    REFUSED(WinAllocMem(heap, 0), NULL, PMERR_HEAP_MAX_SIZE_REACHED);
    CHECK_EQ(segment_size(SELECTOROF(heap)), SEGMENT);
    CHECK_EQ(WinAvailMem(heap, TRUE, 0), 0);
}

TEST(dedicated_lists_are_last_in_first_out)
{
    HHEAP heap = WinCreateHeap(0, 1024, 0, 16, 64, 0);
    NPBYTE blocks[4];
    for (unsigned i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_pm_block(heap, 24, i);
    static const unsigned order[] = {2, 0, 3, 1};
    for (unsigned i = 0; i < COUNT(order); i++)
        FREE(heap, blocks[order[i]], 24);
    for (unsigned i = COUNT(order); i--;)
        CHECK_EQ(WinAllocMem(heap, 24), blocks[order[i]]);
}

TEST(the_smallest_adequate_dedicated_block_wins)
{
    HHEAP heap = WinCreateHeap(0, 1024, 0, 0, 100, 0);
    NPBYTE small = WinAllocMem(heap, 16), middle = WinAllocMem(heap, 48);
    NPBYTE large = WinAllocMem(heap, 96), general = WinAllocMem(heap, 200);
    FREE(heap, middle, 48);
    FREE(heap, small, 16);
    FREE(heap, large, 96);
    FREE(heap, general, 200);
    CHECK_EQ(WinAllocMem(heap, 24), middle);
    CHECK_EQ(WinAllocMem(heap, 24), middle + 24);
    CHECK_EQ(WinAllocMem(heap, 96), large);
    CHECK_EQ(WinAllocMem(heap, 96), general);
}

/* Four blocks of 64 bytes fill it, and the middle two are free. */
static HHEAP with_two_free_neighbours(USHORT dedicated, NPBYTE *hole)
{
    HHEAP heap = WinCreateHeap(0, CONTROL + 4 * 64, 0, dedicated, dedicated, 0);
    NPBYTE blocks[4];
    for (unsigned i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_pm_block(heap, 64, i);
    FREE(heap, blocks[1], 64);
    FREE(heap, blocks[2], 64);
    *hole = blocks[1];
    return heap;
}

TEST(only_reorganising_merges_neighbours)
{
    for (USHORT dedicated = 0; dedicated <= 64; dedicated += 64) {
        NPBYTE hole;
        HHEAP heap = with_two_free_neighbours(dedicated, &hole);
        CHECK_EQ(WinAvailMem(heap, FALSE, 128), 64);
        CHECK_EQ(WinAvailMem(heap, FALSE, 0), 64);
        CHECK_EQ(WinAvailMem(heap, TRUE, 5000), 128);
        CHECK_EQ(segment_size(SELECTOROF(heap)), CONTROL + 4 * 64);
        CHECK(is_filled(hole - 64, 64, 0) && is_filled(hole + 128, 64, 3));
    }
}

TEST(allocation_merges_before_it_grows)
{
    for (USHORT dedicated = 0; dedicated <= 64; dedicated += 64) {
        NPBYTE hole;
        HHEAP heap = with_two_free_neighbours(dedicated, &hole);
        CHECK_EQ(WinAllocMem(heap, 128), hole);
        CHECK_EQ(segment_size(SELECTOROF(heap)), CONTROL + 4 * 64);
    }
}

TEST(growing_a_block_moves_it_and_frees_the_old_one)
{
    HHEAP heap = new_pm_heap(1024, 0);
    NPBYTE old = new_pm_block(heap, 41, 1), grown = WinReallocMem(heap, old, 41, 42);
    CHECK(grown && grown != old);
    CHECK(is_filled(grown, 41, 1));
    CHECK_EQ(WinAllocMem(heap, 41), old);
}

TEST(shrinking_stays_in_place_and_frees_the_rest)
{
    HHEAP heap = new_pm_heap(CONTROL + 200, 0);
    NPBYTE block = new_pm_block(heap, 200, 1);
    CHECK_EQ(WinReallocMem(heap, block, 200, 200), block);
    CHECK_EQ(WinReallocMem(heap, block, 200, 40), block);
    CHECK_EQ(new_pm_block(heap, 160, 2), block + 40);
    CHECK(is_filled(block, 40, 1));
    CHECK_EQ(WinReallocMem(heap, block, 40, 0), block);
    FREE(heap, block, 0);
}

TEST(a_failed_reallocation_keeps_the_block)
{
    HHEAP heap = new_pm_heap(1024, 0);
    NPBYTE block = new_pm_block(heap, 40000, 1);
    REFUSED(WinReallocMem(heap, block, 40000, 40008), NULL, PMERR_HEAP_MAX_SIZE_REACHED);
    CHECK(is_filled(block, 40000, 1));
    FREE(heap, block, 40000);
}

TEST(the_low_two_bits_are_ignored_and_kept)
{
    HHEAP heap = new_pm_heap(1024, 0);
    for (int bits = 1; bits < 4; bits++) {
        NPBYTE grown = WinReallocMem(heap, new_pm_block(heap, 16, 1) + bits, 16, 64);
        CHECK_EQ(LOUSHORT(grown) % 8, bits);
        CHECK(is_filled(grown - bits, 16, 1));
        CHECK_EQ(WinReallocMem(heap, grown, 64, 8), grown);
        FREE(heap, grown, 8);
    }
}
