/* HeapSummary. */
#include "harness/heaps.h"

#define NO_SUMMARY .wine_differs = "Wine 8 has no HeapSummary"

static HEAP_SUMMARY summary_of(HANDLE heap)
{
    HEAP_SUMMARY summary;
    memset(&summary, 0xAB, sizeof summary);
    summary.cb = sizeof summary;
    CHECK_CALL(HeapSummary(heap, 0, &summary), TRUE, UNTOUCHED);
    CHECK_EQ(summary.cb, sizeof summary);
    CHECK(summary.cbAllocated <= summary.cbCommitted && summary.cbCommitted <= summary.cbReserved);
    return summary;
}

TEST(allocated_is_the_sum_of_the_exact_sizes, NO_SUMMARY)
{
    HANDLE heap = new_heap();
    SIZE_T total = 0;
    CHECK_EQ(summary_of(heap).cbAllocated, 0);
    FOR_EACH_SIZE(size) {
        soil(heap, size);
        void *block = new_block(heap, size, 1);
        CHECK_EQ(summary_of(heap).cbAllocated, total + size);
        SUCCEEDS(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, size / 2));
        total += size / 2;
        CHECK_EQ(summary_of(heap).cbAllocated, total);
    }
}

TEST(global_and_local_count_in_the_process_heap, NO_SUMMARY)
{
    SIZE_T before = summary_of(GetProcessHeap()).cbAllocated;
    SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 1001));
    SUCCEEDS(LocalAlloc(LMEM_FIXED, 33));
    new_block(new_heap(), 500, 1);
    CHECK_EQ(summary_of(GetProcessHeap()).cbAllocated, before + 1034);
}

TEST(a_bounded_heap_reports_its_maximum, NO_SUMMARY)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 4 * MIB));
    new_block(heap, 1000, 1);
    CHECK_EQ(summary_of(heap).cbAllocated, 1000);
    CHECK(summary_of(heap).cbMaxReserve >= 4 * MIB);
}

static void expect_only_the_kept(HANDLE heap)
{
    SIZE_T total = 0;
    for (size_t i = 0; i < KEPT; i++)
        total += kept[i].size;
    CHECK_EQ(summary_of(heap).cbAllocated, total);
}

TEST(blocks_in_other_threads_caches_do_not_count, NO_SUMMARY)
{
    HANDLE heap = new_heap();
    while_threads_cache_blocks(heap, expect_only_the_kept);
    expect_only_the_kept(heap);
}

static void expect_ordered_figures(HANDLE heap)
{
    summary_of(heap);
}

TEST(the_figures_stay_ordered_while_others_work, NO_SUMMARY)
{
    while_threads_churn(new_heap(), 5000, expect_ordered_figures);
}

TEST(a_wrong_size_is_refused, NO_SUMMARY)
{
    const DWORD sizes[] = {0, sizeof(HEAP_SUMMARY) - 1, sizeof(HEAP_SUMMARY) + 1, MAXDWORD};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        HEAP_SUMMARY summary = {.cb = sizes[i], .cbAllocated = 7};
        CHECK_CALL(HeapSummary(GetProcessHeap(), 0, &summary), FALSE, ERROR_INVALID_PARAMETER);
        CHECK_EQ(summary.cbAllocated, 7);
    }
    CHECK_CALL(HeapSummary(GetProcessHeap(), 0, opaque(NULL)), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(a_bad_heap_is_refused, NO_SUMMARY)
{
    FOR_EACH_BAD_HEAP(bad)
        CHECK_CALL(HeapSummary(bad, 0, &(HEAP_SUMMARY){.cb = sizeof(HEAP_SUMMARY)}), FALSE, ERROR_INVALID_HANDLE);
}
