/* HeapReAlloc. */
#include "harness/support.h"

TEST(contents_survive_between_any_two_sizes)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(from) {
        FOR_EACH_SIZE(to) {
            context("from %zu to %zu", (size_t)from, (size_t)to);
            unsigned tag = (unsigned)(from + 3 * to);
            void *block = new_block(heap, from, tag);
            block = SUCCEEDS(HeapReAlloc(heap, 0, block, to));
            CHECK_EQ((uintptr_t)opaque(block) % 16, 0);
            CHECK_EQ(HeapSize(heap, 0, block), to);
            CHECK(is_filled(block, min(from, to), tag));
            ((volatile char *)block)[to - 1] = 1;
            SUCCEEDS(HeapFree(heap, 0, block));
        }
    }
}

TEST(growing_spares_the_neighbours)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *before = new_block(heap, size, 1), *block = new_block(heap, size, 2);
        void *after = new_block(heap, size, 3);
        fill(SUCCEEDS(HeapReAlloc(heap, 0, block, 2 * size)), 2 * size, 4);
        CHECK(is_intact(heap, before, size, 1) && is_intact(heap, after, size, 3));
    }
}

TEST(a_move_frees_the_old_block)
{
    HANDLE heap = new_heap();
    void *old = new_block(heap, 32, 1);
    new_block(heap, 32, 2);
    CHECK(opaque(SUCCEEDS(HeapReAlloc(heap, 0, old, 2 * MIB))) != old);
    CHECK_EQ(HeapSize(heap, 0, old), BAD_SIZE);
}

TEST(zero_memory_clears_the_added_bytes)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        soil(heap, 3 * size);
        void *block = new_block(heap, size, 1);
        block = SUCCEEDS(HeapReAlloc(heap, HEAP_ZERO_MEMORY, block, 3 * size));
        CHECK(is_filled(block, size, 1));
        CHECK(is_zero(block, size, 3 * size));
    }
}

TEST(zero_memory_clears_from_the_old_requested_size)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        /* Shrinking leaves old bytes behind the end, which must not come back. */
        const SIZE_T kept = size * 2 / 3, targets[] = {size, 4 * size};
        for (size_t i = 0; i < COUNT(targets); i++) {
            void *block = new_block(heap, size, 1);
            block = SUCCEEDS(HeapReAlloc(heap, 0, block, kept));
            block = SUCCEEDS(HeapReAlloc(heap, HEAP_ZERO_MEMORY, block, targets[i]));
            CHECK(is_filled(block, kept, 1));
            CHECK(is_zero(block, kept, targets[i]));
            SUCCEEDS(HeapFree(heap, 0, block));
        }
    }
}

TEST(size_zero_gives_a_live_block)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        block = SUCCEEDS(HeapReAlloc(heap, 0, block, 0));
        CHECK_EQ(HeapSize(heap, 0, block), 0);
        SUCCEEDS(HeapFree(heap, 0, block));
    }
}

TEST(a_null_block_gives_null_and_no_error,
     .wine_differs = "it leaves the last error alone; Windows clears it")
{
    CHECK_CALL(HeapReAlloc(GetProcessHeap(), 0, opaque(NULL), 10), NULL, NO_ERROR);
}

static void expect_absurd_sizes_to_fail(DWORD error)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        FOR_EACH_ABSURD_SIZE(absurd) {
            CHECK_CALL(HeapReAlloc(heap, 0, block, absurd), NULL, error);
            CHECK_CALL(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, absurd), NULL, error);
        }
        CHECK(is_intact(heap, block, size, 1));
    }
}

TEST(failure_keeps_the_block_and_the_last_error,
     .wine_differs = "it sets ERROR_NOT_ENOUGH_MEMORY, which we do under win64")
{
    expect_absurd_sizes_to_fail(UNTOUCHED);
}

TEST(failure_sets_the_last_error_under_win64, .options = "win64")
{
    expect_absurd_sizes_to_fail(ERROR_NOT_ENOUGH_MEMORY);
}

TEST(in_place_gives_the_same_address_or_null)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        const SIZE_T targets[] = {size + 1, 2 * size, size + 3 * MIB};
        for (size_t i = 0; i < COUNT(targets); i++) {
            void *block = new_block(heap, size, 1), *neighbour = new_block(heap, size, 2);
            void *result = opaque(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY | HEAP_ZERO_MEMORY, block, targets[i]));
            CHECK(result == block || result == NULL);
            SIZE_T now = result ? targets[i] : size;
            CHECK_EQ(HeapSize(heap, 0, block), now);
            CHECK(is_filled(block, size, 1) && is_zero(block, size, now));
            CHECK(is_intact(heap, neighbour, size, 2));
            SUCCEEDS(HeapFree(heap, 0, block));
            SUCCEEDS(HeapFree(heap, 0, neighbour));
        }
    }
}

TEST(shrinking_in_place_always_works,
     .wine_differs = "it cannot shrink a block of about 1 MiB to a small one in place")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        const SIZE_T steps[] = {size, size - 1, size / 2, size / 100, 0};
        for (size_t i = 0; i < COUNT(steps); i++) {
            CHECK_CALL(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, steps[i]), block, UNTOUCHED);
            CHECK(is_intact(heap, block, steps[i], 1));
        }
        SUCCEEDS(HeapFree(heap, 0, block));
    }
}

TEST(growing_back_in_place_works_under_1_mib,
     .wine_differs = "it cannot shrink a block of about 1 MiB to a small one in place")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        if (size >= MIB)
            continue;
        void *block = new_block(heap, size, 1);
        CHECK_EQ(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, 1), block);
        CHECK_CALL(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY | HEAP_ZERO_MEMORY, block, size), block, UNTOUCHED);
        CHECK_EQ(HeapSize(heap, 0, block), size);
        CHECK(is_filled(block, 1, 1) && is_zero(block, 1, size));
    }
}
