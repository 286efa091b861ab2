/* HeapValidate, which never sets the last error. */
#include "harness/heaps.h"

static void expect_valid(HANDLE heap)
{
    CHECK_CALL(HeapValidate(heap, 0, NULL), TRUE, UNTOUCHED);
}

static void expect_invalid(HANDLE heap, const void *block)
{
    CHECK_CALL(HeapValidate(heap, 0, opaque(block)), FALSE, UNTOUCHED);
}

TEST(live_blocks_and_their_heaps_are_valid)
{
    HANDLE heaps[] = {GetProcessHeap(), new_heap(), SUCCEEDS(HeapCreate(HEAP_NO_SERIALIZE, 0, 0))};
    for (size_t i = 0; i < COUNT(heaps); i++) {
        expect_valid(heaps[i]);
        CHECK_CALL(HeapValidate(heaps[i], 0, new_block(heaps[i], 0, 1)), TRUE, UNTOUCHED);
        FOR_EACH_SIZE(size) {
            soil(heaps[i], size);
            void *block = new_block(heaps[i], size, 1);
            CHECK_CALL(HeapValidate(heaps[i], 0, block), TRUE, UNTOUCHED);
            expect_valid(heaps[i]);
        }
    }
}

TEST(a_full_bounded_heap_is_valid)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 256 * KIB));
    for (SIZE_T size = 1; HeapAlloc(heap, 0, size); size += 37)
        expect_valid(heap);
    expect_valid(heap);
}

TEST(global_and_local_data_is_valid_in_the_process_heap)
{
    SUCCEEDS(HeapValidate(GetProcessHeap(), 0, GlobalAlloc(GPTR, 40)));
    SUCCEEDS(HeapValidate(GetProcessHeap(), 0, LocalLock(LocalAlloc(LHND, 40))));
    expect_valid(GetProcessHeap());
}

TEST(a_freed_block_is_invalid)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        SUCCEEDS(HeapFree(heap, 0, block));
        expect_invalid(heap, block);
    }
    expect_valid(heap);
}

TEST(interior_and_other_heaps_pointers_are_invalid)
{
    HANDLE heap = new_heap(), other = new_heap();
    FOR_EACH_SIZE(size) {
        char *block = new_block(heap, size + 32, 1);
        expect_invalid(heap, block + 1);
        expect_invalid(heap, block + 16);
        expect_invalid(other, block);
    }
}

TEST(foreign_pointers_are_invalid)
{
    _Alignas(16) char on_stack[64] = {0};
    const void *foreign[] = {on_stack + 32, malloc(64), inaccessible_page(), (void *)16, (void *)-16};
    HANDLE heap = new_heap();
    for (size_t i = 0; i < COUNT(foreign); i++)
        expect_invalid(heap, foreign[i]);
}

TEST(a_write_to_a_freed_block_breaks_no_invariant,
     .wine_differs = "its free lists live in the freed blocks")
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 64, 1);
    new_block(heap, 64, 2);
    SUCCEEDS(HeapFree(heap, 0, block));
    fill(opaque(block), 64, 3);
    expect_valid(heap);
}

static void expect_the_kept_valid(HANDLE heap)
{
    expect_valid(heap);
    for (size_t i = 0; i < KEPT; i++)
        SUCCEEDS(HeapValidate(heap, 0, kept[i].address));
}

TEST(other_threads_caches_are_no_fault)
{
    HANDLE heap = new_heap();
    while_threads_cache_blocks(heap, expect_the_kept_valid);
    expect_the_kept_valid(heap);
}

TEST(other_threads_work_is_no_fault)
{
    while_threads_churn(new_heap(), 5000, expect_valid);
    while_threads_churn(SUCCEEDS(HeapCreate(0, 0, 64 * MIB)), 5000, expect_valid);
}

TEST(a_bad_heap_is_invalid, .wine_differs = "it crashes reading through the handle")
{
    void *block = new_block(GetProcessHeap(), 40, 1);
    FOR_EACH_BAD_HEAP(bad) {
        expect_invalid(bad, NULL);
        expect_invalid(bad, block);
    }
}
