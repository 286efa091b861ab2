/* HeapAlloc and HeapSize. */
#include "harness/support.h"

TEST(blocks_are_aligned_and_know_their_exact_size)
{
    HANDLE heaps[] = {GetProcessHeap(), new_heap()};
    for (size_t i = 0; i < COUNT(heaps); i++) {
        FOR_EACH_SIZE(size) {
            void *block = new_block(heaps[i], size, 1);
            CHECK_EQ((uintptr_t)opaque(block) % 16, 0);
            CHECK_CALL(HeapSize(heaps[i], 0, block), size, UNTOUCHED);
        }
    }
}

TEST(every_small_size_is_exact_and_apart)
{
    static void *blocks[5000];
    HANDLE heap = new_heap();
    for (unsigned size = 0; size < COUNT(blocks); size++)
        blocks[size] = new_block(heap, size, size);
    for (unsigned size = 0; size < COUNT(blocks); size++) {
        context("size %u", size);
        CHECK_EQ((uintptr_t)blocks[size] % 16, 0);
        CHECK(is_intact(heap, blocks[size], size, size));
    }
}

TEST(size_zero_gives_unique_live_blocks)
{
    HANDLE heap = new_heap();
    void *blocks[300];
    for (size_t i = 0; i < COUNT(blocks); i++) {
        blocks[i] = SUCCEEDS(HeapAlloc(heap, 0, 0));
        for (size_t earlier = 0; earlier < i; earlier++)
            CHECK(opaque(blocks[i]) != blocks[earlier]);
    }
    for (size_t i = 0; i < COUNT(blocks); i++) {
        CHECK_CALL(HeapSize(heap, 0, blocks[i]), 0, UNTOUCHED);
        CHECK_CALL(HeapFree(heap, 0, blocks[i]), TRUE, UNTOUCHED);
    }
}

TEST(zero_memory_clears_used_memory)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        soil(heap, size);
        CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size)), 0, size));
    }
}

TEST(zero_memory_clears_to_a_multiple_of_8,
     .wine_differs = "it clears only the bytes asked for")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        soil(heap, round_up(size, 8));
        CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size)), 0, round_up(size, 8)));
    }
}

TEST(zero_memory_clears_what_a_destroyed_heap_left)
{
    FOR_EACH_SIZE(size) {
        HANDLE heap = new_heap();
        void *block = SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size));
        CHECK(is_zero(block, 0, size));
        fill(block, size, 1);
        new_block(heap, 2 * size, 1);
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(call_flags_add_to_the_heaps)
{
    HANDLE heap = SUCCEEDS(HeapCreate(HEAP_NO_SERIALIZE, 0, 0));
    soil(heap, 200);
    CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, 200)), 0, 200));
}

TEST(the_heaps_flags_apply_to_every_call)
{
    HANDLE heap = SUCCEEDS(HeapCreate(HEAP_ZERO_MEMORY, 0, 0));
    FOR_EACH_SIZE(size) {
        soil(heap, size);
        CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, HEAP_NO_SERIALIZE, size)), 0, size));
    }
}

TEST(meaningless_call_flags_are_ignored)
{
    const DWORD flags = 0x00800000 | HEAP_GROWABLE | HEAP_CREATE_ENABLE_TRACING;
    HANDLE heap = new_heap();
    void *block = SUCCEEDS(HeapAlloc(heap, flags | HEAP_REALLOC_IN_PLACE_ONLY, 50));
    block = SUCCEEDS(HeapReAlloc(heap, flags, block, 5000));
    CHECK_CALL(HeapSize(heap, flags | HEAP_ZERO_MEMORY, block), 5000, UNTOUCHED);
    CHECK_CALL(HeapFree(heap, flags | HEAP_ZERO_MEMORY, block), TRUE, UNTOUCHED);
}

TEST(absurd_sizes_leave_the_last_error_alone,
     .wine_differs = "it sets ERROR_NOT_ENOUGH_MEMORY, which we do under win64")
{
    FOR_EACH_ABSURD_SIZE(size) {
        CHECK_CALL(HeapAlloc(GetProcessHeap(), 0, size), NULL, UNTOUCHED);
        CHECK_CALL(HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, size), NULL, UNTOUCHED);
    }
}

TEST(absurd_sizes_set_the_last_error_under_win64, .options = "win64")
{
    FOR_EACH_ABSURD_SIZE(size)
        CHECK_CALL(HeapAlloc(GetProcessHeap(), 0, size), NULL, ERROR_NOT_ENOUGH_MEMORY);
}
