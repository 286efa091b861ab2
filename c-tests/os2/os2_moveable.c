/* HM_MOVEABLE: headers, registered variables and compaction. */
#include "harness/os2_support.h"

enum { SIZE = 48, STEP = HEADER + SIZE };

/* Fills a new heap exactly, with pinned blocks whose tags are their indices. */
static HHEAP full_heap(NPBYTE *blocks, unsigned count)
{
    HHEAP heap = new_pm_heap(CONTROL + count * STEP, HM_MOVEABLE);
    for (unsigned i = 0; i < count; i++)
        blocks[i] = new_pm_block(heap, SIZE, i);
    return heap;
}

TEST(the_header_holds_the_size_and_the_variable)
{
    HHEAP heap = new_pm_heap(256, HM_MOVEABLE);
    CHECK_EQ(WinAvailMem(heap, FALSE, 0), 256 - CONTROL - HEADER);
    NPBYTE block = new_pm_block(heap, 13, 1);
    CHECK(header_of(block)->cb == 13 && header_of(block)->cbCopy == 13);
    CHECK_EQ(header_of(block)->ppmem, NULL);
    SETMEMBACKPTR(block);
    CHECK_EQ(header_of(block)->ppmem, &block);
    FREE(heap, block, 13);
    CHECK_EQ(WinAllocMem(heap, 13), block);
    CHECK_EQ(header_of(block)->ppmem, NULL);
}

TEST(blocks_slide_as_far_as_pinned_ones_allow)
{
    NPBYTE blocks[7];
    HHEAP heap = full_heap(blocks, 7);
    NPBYTE first = blocks[0];
    SETMEMBACKPTR(blocks[1]);
    SETMEMBACKPTR(blocks[6]);
    static const int freed[] = {0, 2, 4, 5};
    for (unsigned i = 0; i < COUNT(freed); i++)
        FREE(heap, blocks[freed[i]], SIZE);
    CHECK_EQ(WinAvailMem(heap, FALSE, 0), SIZE);
    CHECK_EQ(blocks[1], first + STEP);

    CHECK_EQ(WinAvailMem(heap, TRUE, 0), 2 * STEP - HEADER);
    CHECK_EQ(blocks[1], first);
    CHECK_EQ(blocks[6], first + 4 * STEP);
    CHECK(is_filled(blocks[1], SIZE, 1) && is_filled(blocks[3], SIZE, 3) && is_filled(blocks[6], SIZE, 6));
    CHECK_EQ(header_of(blocks[6])->ppmem, &blocks[6]);
    BLOCK_REFUSED(heap, first + 6 * STEP, SIZE, PMERR_INVALID_HEAP_POINTER);
}

TEST(allocation_tries_the_lists_then_compacts_then_grows)
{
    NPBYTE blocks[5];
    HHEAP heap = full_heap(blocks, 5);
    NPBYTE was = blocks[3];
    SETMEMBACKPTR(blocks[1]);
    SETMEMBACKPTR(blocks[3]);
    for (int i = 0; i < 5; i += 2)
        FREE(heap, blocks[i], SIZE);
    FREE(heap, new_pm_block(heap, SIZE, 9), SIZE);
    CHECK_EQ(blocks[3], was);
    new_pm_block(heap, 3 * STEP - HEADER, 9);
    CHECK_EQ(blocks[3], was - 2 * STEP);
    CHECK_EQ(segment_size(SELECTOROF(heap)), CONTROL + 5 * STEP);
    new_pm_block(heap, 1, 9);
    CHECK_EQ(segment_size(SELECTOROF(heap)), CONTROL + 5 * STEP + 512);
    CHECK(is_filled(blocks[1], SIZE, 1) && is_filled(blocks[3], SIZE, 3));
}

TEST(a_variable_keeps_its_place_within_the_block)
{
    NPBYTE blocks[2];
    HHEAP heap = full_heap(blocks, 2);
    NPBYTE cursor = blocks[1];
    SETMEMBACKPTR(cursor);
    cursor += 21;
    FREE(heap, blocks[0], SIZE);
    WinAvailMem(heap, TRUE, 0);
    CHECK_EQ(cursor, blocks[0] + 21);
}

TEST(a_16_bit_variable_is_corrected_and_its_neighbours_are_not)
{
    HHEAP heap = new_pm_heap(0, HM_MOVEABLE);
    NPBYTE hole = new_pm_block(heap, 100, 0);
    USHORT words[] = {0xAAAA, LOUSHORT(new_pm_block(heap, SIZE, 1)), 0xBBBB, 0xCCCC, 0xDDDD};
    SETMEMBACKPTR(words[1]);
    FREE(heap, hole, 100);
    WinAvailMem(heap, TRUE, 0);
    const USHORT expected[] = {0xAAAA, LOUSHORT(hole), 0xBBBB, 0xCCCC, 0xDDDD};
    CHECK(memcmp(words, expected, sizeof words) == 0);
    CHECK(is_filled(K32MEM_NEARPTR(words[1]), SIZE, 1));
}

/* Each link is the variable of the next block, which lies above or below it. */
TEST(a_linked_list_moves_as_a_whole)
{
    for (int upward = 0; upward < 2; upward++) {
        NPBYTE blocks[20], head, *link = &head;
        HHEAP heap = full_heap(blocks, 20);
        for (int i = 0; i < 10; i++) {
            *link = blocks[upward ? 2 * i + 1 : 19 - 2 * i];
            SETMEMBACKPTR(*link);
            fill(*link + 8, SIZE - 8, i);
            link = (NPBYTE *)*link;
            FREE(heap, blocks[2 * i], SIZE);
        }
        CHECK_EQ(WinAvailMem(heap, TRUE, 0), 10 * STEP - HEADER);
        link = &head;
        for (int i = 0; i < 10; i++, link = (NPBYTE *)*link) {
            CHECK_EQ(*link, blocks[upward ? i : 9 - i]);
            CHECK_EQ(header_of(*link)->ppmem, link);
            CHECK(is_filled(*link + 8, SIZE - 8, i));
        }
    }
}

TEST(a_variable_may_live_in_its_own_block)
{
    NPBYTE blocks[2];
    HHEAP heap = full_heap(blocks, 2);
    NPBYTE *self = (NPBYTE *)blocks[1];
    *self = blocks[1];
    SETMEMBACKPTR(*self);
    FREE(heap, blocks[0], SIZE);
    WinAvailMem(heap, TRUE, 0);
    CHECK_EQ(*(NPBYTE *)blocks[0], blocks[0]);
    NPBYTE grown = WinReallocMem(heap, blocks[0], SIZE, 500);
    CHECK(grown && *(NPBYTE *)grown == grown);
    CHECK_EQ(header_of(grown)->ppmem, grown);
}

TEST(reallocation_corrects_the_variable_even_if_it_compacts)
{
    NPBYTE blocks[5];
    HHEAP heap = full_heap(blocks, 5);
    SETMEMBACKPTR(blocks[2]);
    for (int i = 0; i < 5; i++)
        if (i != 2)
            FREE(heap, blocks[i], SIZE);
    NPBYTE grown = WinReallocMem(heap, blocks[2], SIZE, 201);
    CHECK_EQ(grown, blocks[1]);
    CHECK_EQ(blocks[2], grown);
    CHECK(is_filled(grown, SIZE, 2));
    CHECK(header_of(grown)->cb == 201 && header_of(grown)->ppmem == &blocks[2]);
    CHECK_EQ(WinReallocMem(heap, grown, 201, 5), grown);
    CHECK(header_of(grown)->cb == 5 && header_of(grown)->ppmem == &blocks[2]);
}

TEST(variables_follow_a_reallocated_block)
{
    NPBYTE blocks[2];
    HHEAP heap = full_heap(blocks, 2);
    NPBYTE *table = (NPBYTE *)blocks[0];
    table[3] = blocks[1];
    SETMEMBACKPTR(table[3]);
    table = (NPBYTE *)WinReallocMem(heap, blocks[0], SIZE, 300);
    CHECK_EQ(header_of(blocks[1])->ppmem, &table[3]);
    WinAvailMem(heap, TRUE, 0);
    CHECK_EQ(table[3], blocks[0]);
    CHECK(is_filled(table[3], SIZE, 1));
}

TEST(the_callers_size_is_ignored_without_validsize)
{
    HHEAP heap = new_pm_heap(256, HM_MOVEABLE);
    NPBYTE grown = WinReallocMem(heap, new_pm_block(heap, 40, 1), 1, 80);
    CHECK(grown && is_filled(grown, 40, 1));
    FREE(heap, grown, 0xFFFF);
    CHECK_EQ(WinAvailMem(heap, TRUE, 0), 256 - CONTROL - HEADER);
}

TEST(validsize_wants_the_exact_size)
{
    HHEAP heap = new_pm_heap(256, HM_MOVEABLE | HM_VALIDSIZE);
    NPBYTE block = new_pm_block(heap, 18, 1);
    BLOCK_REFUSED(heap, block, 17, PMERR_INVALID_HEAP_SIZE_WORD);
    BLOCK_REFUSED(heap, block, 19, PMERR_INVALID_HEAP_SIZE_WORD);
    CHECK(is_filled(block, 18, 1));
    CHECK_EQ(WinReallocMem(heap, block, 18, 17), block);
    BLOCK_REFUSED(heap, block, 18, PMERR_INVALID_HEAP_SIZE_WORD);
    FREE(heap, block, 17);
}

TEST(a_damaged_size_is_refused_and_pins_the_block)
{
    for (int damage = 1; damage < 4; damage++) {
        context("damage %d", damage);
        NPBYTE blocks[2];
        HHEAP heap = full_heap(blocks, 2);
        SETMEMBACKPTR(blocks[1]);
        FREE(heap, blocks[0], SIZE);
        PMOVBLOCKHDR header = header_of(blocks[1]);
        header->cb = damage & 1 ? 0xFFF0 : SIZE;
        header->cbCopy = damage & 2 ? 0xFFF0 : SIZE;
        BLOCK_REFUSED(heap, blocks[1], SIZE, PMERR_INVALID_HEAP_SIZE_WORD);
        BLOCK_REFUSED(heap, blocks[1], 0xFFF0, PMERR_INVALID_HEAP_SIZE_WORD);
        WinAvailMem(heap, TRUE, 0);
        CHECK_EQ(blocks[1], blocks[0] + STEP);

        header->cb = header->cbCopy = SIZE;
        WinAvailMem(heap, TRUE, 0);
        CHECK_EQ(blocks[1], blocks[0]);
        CHECK(is_filled(blocks[1], SIZE, 1));
    }
}

TEST(an_unusable_variable_pins_the_block_and_is_not_written)
{
    /* It has the right offset, so only its protection speaks against it. */
    static const USHORT read_only = CONTROL + STEP + HEADER;
    uintptr_t unrelated = 0x7777;
    const void *bad[] = {&read_only, &unrelated, inaccessible_page(), (void *)1, (void *)-1};
    for (unsigned i = 0; i < COUNT(bad); i++) {
        context("variable %u", i);
        NPBYTE blocks[2];
        HHEAP heap = full_heap(blocks, 2);
        CHECK_EQ(LOUSHORT(blocks[1]), read_only);
        header_of(blocks[1])->ppmem = opaque(bad[i]);
        FREE(heap, blocks[0], SIZE);
        WinAvailMem(heap, TRUE, 0);
        NPBYTE grown = WinReallocMem(heap, blocks[1], SIZE, 200);
        CHECK(grown && is_filled(grown, SIZE, 1));
        CHECK_EQ(unrelated, 0x7777);
    }
}
