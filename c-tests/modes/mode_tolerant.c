/* `tolerant`: small overruns and late reads do no harm. */
#include "modes.h"

enum { PADDING = 64 };

TEST(overruns_reach_no_neighbour, .options = "tolerant")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        char *blocks[6];
        for (unsigned i = 0; i < COUNT(blocks); i++)
            blocks[i] = new_block(heap, size, i);
        for (unsigned i = 0; i < COUNT(blocks); i++)
            memset(opaque(blocks[i] + size), 0, PADDING);
        for (unsigned i = 0; i < COUNT(blocks); i++) {
            CHECK(is_intact(heap, blocks[i], size, i));
            SUCCEEDS(HeapFree(heap, 0, blocks[i]));
        }
    }
}

TEST(an_unterminated_string_ends_in_the_padding, .options = "tolerant")
{
    HANDLE heap = new_heap();
    /* Enough dirty blocks that some have left the queue. */
    for (int i = 0; i < 2 * DELAYED_BLOCKS; i++) {
        char *block = opaque(new_block(heap, 32, 1));
        CHECK_EQ(strlen(block), 32);
        fill(block, 32 + PADDING, 1);
        SUCCEEDS(HeapFree(heap, 0, block));
    }
}

TEST(late_reads_see_the_old_contents, .options = "tolerant")
{
    HANDLE heap = new_heap();
    void *freed = opaque(new_block(heap, 100, 1)), *moved = opaque(new_block(heap, 100, 2));
    SUCCEEDS(HeapFree(heap, 0, opaque(freed)));
    CHECK(SUCCEEDS(HeapReAlloc(heap, 0, opaque(moved), MIB)) != moved);
    for (int i = 0; i < DELAYED_BLOCKS - 2; i++)
        SUCCEEDS(HeapFree(heap, 0, new_block(heap, 100, 3)));
    HeapCompact(heap, 0);
    CHECK(is_filled(freed, 100, 1) && is_filled(moved, 100, 2));
    CHECK_CALL(HeapFree(heap, 0, freed), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(the_delay_is_bounded, .options = "tolerant")
{
    HANDLE heap = new_heap();
    for (int i = 0; i < 1000; i++)
        SUCCEEDS(HeapFree(heap, 0, new_block(heap, 256 * KIB, 1)));
    HEAP_SUMMARY summary = {.cb = sizeof summary};
    SUCCEEDS(HeapSummary(heap, 0, &summary));
    CHECK_EQ(summary.cbAllocated, 0);
    CHECK(summary.cbCommitted < 2 * DELAYED_MIB * MIB);
}

TEST(shrinking_never_moves_a_block, .options = "tolerant")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        CHECK_EQ(HeapReAlloc(heap, 0, block, size / 10), block);
        CHECK(is_intact(heap, block, size / 10, 1));
    }
}
