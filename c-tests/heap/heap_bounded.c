/* Heaps with a maximum size. */
#include "harness/support.h"

enum { CLASSIC_LIMIT = 0x7FFF8 };

static HANDLE bounded_heap(SIZE_T maximum)
{
    return SUCCEEDS(HeapCreate(0, 0, maximum));
}

/* Allocates until the heap is full, and fails if it ever holds more than `budget`. */
static SIZE_T exhaust(HANDLE heap, SIZE_T size, SIZE_T budget, void **blocks)
{
    SIZE_T count = 0;
    for (void *block; (block = HeapAlloc(heap, 0, size)); count++) {
        CHECK((count + 1) * round_up(size, 16) <= budget);
        if (blocks)
            blocks[count] = block;
    }
    return count;
}

static SIZE_T promised_count(SIZE_T budget, SIZE_T size)
{
    return budget / (round_up(size, 16) + 16);
}

TEST(the_maximum_is_enforced)
{
    FOR_EACH_SIZE(size) {
        if (size > 256 * KIB)
            continue;
        HANDLE heap = bounded_heap(MIB);
        CHECK(exhaust(heap, size, MIB, NULL) > 0);
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(the_whole_budget_can_be_used,
     .wine_differs = "its maximum is a range of addresses, not a budget of bytes")
{
    FOR_EACH_SIZE(size) {
        if (size >= CLASSIC_LIMIT)
            continue;
        HANDLE heap = bounded_heap(MIB);
        CHECK(exhaust(heap, size, MIB, NULL) >= promised_count(MIB, size));
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(a_256_kib_heap_gives_253_kib)
{
    HANDLE heap = bounded_heap(256 * KIB);
    new_block(heap, 253 * KIB, 1);
    CHECK_EQ(HeapAlloc(heap, 0, 4 * KIB), NULL);
}

TEST(the_maximum_is_rounded_up_to_a_page,
     .wine_differs = "it gives a small heap more than it asks for")
{
    CHECK(exhaust(bounded_heap(1), 48, page_size(), NULL) >= promised_count(page_size(), 48));
    SIZE_T two_pages = 2 * page_size();
    CHECK(exhaust(bounded_heap(page_size() + 1), 48, two_pages, NULL) >= promised_count(two_pages, 48));
}

TEST(the_maximum_is_raised_to_the_initial_size)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 256 * KIB, 4 * KIB));
    CHECK_EQ(exhaust(heap, 100 * KIB, 256 * KIB, NULL), 2);
}

TEST(freeing_returns_the_budget)
{
    static void *blocks[64 * KIB / 16];
    HANDLE heap = bounded_heap(64 * KIB);
    SIZE_T count = exhaust(heap, 100, 64 * KIB, blocks);
    for (SIZE_T i = 0; i < count; i++)
        SUCCEEDS(HeapFree(heap, 0, blocks[i]));
    SUCCEEDS(HeapFree(heap, 0, new_block(heap, 60 * KIB, 1)));
    CHECK_EQ(exhaust(heap, 100, 64 * KIB, NULL), count);
}

TEST(fragmentation_costs_no_budget,
     .wine_differs = "its maximum is a range of addresses, not a budget of bytes")
{
    static void *blocks[64 * KIB / 16];
    HANDLE heap = bounded_heap(64 * KIB);
    SIZE_T count = exhaust(heap, 240, 64 * KIB, blocks);
    for (SIZE_T i = 0; i < count; i += 2)
        SUCCEEDS(HeapFree(heap, 0, blocks[i]));
    new_block(heap, 24 * KIB, 1);
}

TEST(reallocation_is_charged_and_refunded)
{
    HANDLE heap = bounded_heap(256 * KIB);
    void *block = new_block(heap, 100, 1);
    block = SUCCEEDS(HeapReAlloc(heap, 0, block, 200 * KIB));
    CHECK_EQ(HeapAlloc(heap, 0, 100 * KIB), NULL);
    CHECK_EQ(HeapReAlloc(heap, 0, block, 300 * KIB), NULL);
    CHECK_EQ(HeapSize(heap, 0, block), 200 * KIB);
    CHECK_EQ(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, 100), block);
    new_block(heap, 200 * KIB, 2);
    CHECK(is_intact(heap, block, 100, 1));
}

TEST(a_moving_block_is_charged_once,
     .wine_differs = "its maximum is a range of addresses, not a budget of bytes")
{
    HANDLE heap = bounded_heap(256 * KIB);
    void *block = new_block(heap, 120 * KIB, 1);
    new_block(heap, 16, 2);
    CHECK(is_filled(SUCCEEDS(HeapReAlloc(heap, 0, block, 250 * KIB)), 120 * KIB, 1));
}

TEST(a_refused_free_returns_no_budget)
{
    HANDLE heap = bounded_heap(256 * KIB);
    void *block = new_block(heap, 100 * KIB, 1);
    new_block(heap, 100 * KIB, 2);
    SUCCEEDS(HeapFree(heap, 0, block));
    CHECK(!HeapFree(heap, 0, block));
    CHECK_EQ(exhaust(heap, 100 * KIB, 256 * KIB, NULL), 1);
}

static void expect_no_room(HANDLE heap, SIZE_T size, DWORD error)
{
    void *block = new_block(heap, 100, 1);
    CHECK_CALL(HeapAlloc(heap, 0, size), NULL, error);
    CHECK_CALL(HeapReAlloc(heap, 0, block, size), NULL, error);
    CHECK(is_intact(heap, block, 100, 1));
}

TEST(running_out_leaves_the_last_error_alone,
     .wine_differs = "it sets ERROR_NOT_ENOUGH_MEMORY, which we do under win64")
{
    expect_no_room(bounded_heap(64 * KIB), 100 * KIB, UNTOUCHED);
}

TEST(running_out_sets_the_last_error_under_win64, .options = "win64")
{
    expect_no_room(bounded_heap(64 * KIB), 100 * KIB, ERROR_NOT_ENOUGH_MEMORY);
}

TEST(absurd_sizes_do_not_wrap_the_budget)
{
    HANDLE heap = bounded_heap(64 * KIB);
    FOR_EACH_ABSURD_SIZE(size)
        expect_no_room(heap, size, ANY_ERROR);
    CHECK_EQ(exhaust(heap, 40 * KIB, 64 * KIB, NULL), 1);
}

TEST(the_largest_block_is_below_0x7fff8,
     .wine_differs = "it has the larger limit, which we have under win64")
{
    HANDLE heap = bounded_heap(16 * MIB);
    new_block(heap, CLASSIC_LIMIT - 1, 1);
    expect_no_room(heap, CLASSIC_LIMIT, UNTOUCHED);
}

TEST(the_largest_block_is_nearly_1_mib_under_win64, .options = "win64")
{
    HANDLE heap = bounded_heap(16 * MIB);
    new_block(heap, CLASSIC_LIMIT, 1);
    new_block(heap, MIB - 16 * KIB, 1);
    expect_no_room(heap, MIB, ANY_ERROR);
}
