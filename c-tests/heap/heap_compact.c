/* HeapCompact, and the other calls that compact. */
#include "harness/heaps.h"

#ifndef _WIN32
#include <sys/mman.h>
#endif

#define STUB .wine_differs = "its HeapCompact does nothing and returns 0"

TEST(live_blocks_are_untouched)
{
    HANDLE heap = new_heap();
    struct live_block blocks[64];
    unsigned count = 0;
    FOR_EACH_SIZE(size) {
        blocks[count] = (struct live_block){new_block(heap, size, count), size};
        count++;
        soil(heap, size);
        HeapCompact(heap, 0);
    }
    for (unsigned i = 0; i < count; i++)
        CHECK(is_intact(heap, blocks[i].address, blocks[i].size, i));
    SUCCEEDS(HeapValidate(heap, 0, NULL));
}

TEST(zeroed_blocks_are_zero_afterwards)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        soil(heap, size);
        HeapCompact(heap, 0);
        CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size)), 0, size));
    }
}

TEST(the_result_is_the_largest_free_block, STUB)
{
    HANDLE heap = new_heap();
    void *blocks[9];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_block(heap, 1000, 1);
    SUCCEEDS(HeapFree(heap, 0, blocks[4]));
    SIZE_T largest = SUCCEEDS(HeapCompact(heap, 0)), largest_walked = 0;
    CHECK(largest >= 1000);
    for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
        if (entry.wFlags == 0)
            largest_walked = max(largest_walked, entry.cbData);
    CHECK_EQ(largest, largest_walked);
}

TEST(a_block_of_that_size_can_be_had, STUB)
{
    HANDLE heaps[] = {new_heap(), SUCCEEDS(HeapCreate(0, 0, 64 * KIB)), SUCCEEDS(HeapCreate(0, 0, 16 * MIB))};
    for (size_t i = 0; i < COUNT(heaps); i++) {
        context("heap %zu", i);
        new_block(heaps[i], 1000, 1);
        soil(heaps[i], 1000);
        new_block(heaps[i], SUCCEEDS(HeapCompact(heaps[i], 0)), 2);
    }
}

TEST(a_full_heap_gives_0_and_no_error, STUB)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 64 * KIB));
    while (HeapAlloc(heap, 0, 16))
        continue;
    CHECK_CALL(HeapCompact(heap, 0), 0, NO_ERROR);
}

static void compact(HANDLE heap)
{
    HeapCompact(heap, 0);
    SUCCEEDS(HeapValidate(heap, 0, NULL));
}

TEST(other_threads_caches_survive)
{
    while_threads_cache_blocks(new_heap(), compact);
}

TEST(other_threads_work_survives)
{
    while_threads_churn(new_heap(), 3000, compact);
}

TEST(a_bad_heap_is_refused, STUB)
{
    FOR_EACH_BAD_HEAP(bad)
        CHECK_CALL(HeapCompact(bad, 0), 0, ERROR_INVALID_HANDLE);
}

#ifndef _WIN32
static bool is_resident(const void *address)
{
    unsigned char state;
    /* It fails for a page that is no longer mapped. */
    return mincore((void *)((uintptr_t)address & -page_size()), 1, &state) == 0 && state & 1;
}

/* Few enough bytes that the heap would keep them if it were not asked. */
static void expect_pages_returned(HANDLE heap, void (*compacting_call)(HANDLE heap))
{
    static char *blocks[2 * MIB / 256];
    const SIZE_T sizes[] = {256, 4000, 100 * KIB};
    for (size_t s = 0; s < COUNT(sizes); s++) {
        size_t count = 2 * MIB / sizes[s], resident = 0;
        void *survivor = new_block(heap, sizes[s], 2);
        for (size_t i = 0; i < count; i++)
            blocks[i] = new_block(heap, sizes[s], 1);
        for (size_t i = 0; i < count; i++)
            SUCCEEDS(HeapFree(heap, 0, blocks[i]));
        compacting_call(heap);
        for (size_t i = 0; i < count; i++)
            resident += is_resident(blocks[i] + sizes[s] / 2);
        context("size %zu: %zu of %zu resident", sizes[s], resident, count);
        CHECK(resident <= count / 8);
        CHECK(is_intact(heap, survivor, sizes[s], 2));
    }
}

TEST(free_pages_go_back_to_the_system)
{
    expect_pages_returned(new_heap(), compact);
}

static void optimize(HANDLE heap)
{
    HEAP_OPTIMIZE_RESOURCES_INFORMATION request = {HEAP_OPTIMIZE_RESOURCES_CURRENT_VERSION, 0};
    CHECK_CALL(HeapSetInformation(heap, HeapOptimizeResources, &request, sizeof request), TRUE, UNTOUCHED);
}

static void optimize_every_heap(HANDLE heap)
{
    (void)heap;
    optimize(NULL);
}

TEST(optimizing_resources_compacts)
{
    expect_pages_returned(new_heap(), optimize);
    expect_pages_returned(new_heap(), optimize_every_heap);
    expect_pages_returned(GetProcessHeap(), optimize_every_heap);
}

TEST(a_bad_request_to_optimize_is_refused)
{
    HEAP_OPTIMIZE_RESOURCES_INFORMATION request = {HEAP_OPTIMIZE_RESOURCES_CURRENT_VERSION, 0};
    CHECK_CALL(HeapSetInformation(NULL, HeapOptimizeResources, &request, sizeof request - 1),
               FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(HeapSetInformation(NULL, HeapOptimizeResources, NULL, sizeof request), FALSE, ERROR_NOACCESS);
    CHECK_CALL(HeapSetInformation(INVALID_HANDLE_VALUE, HeapOptimizeResources, &request, sizeof request),
               FALSE, ERROR_INVALID_HANDLE);
    request.Version++;
    CHECK_CALL(HeapSetInformation(NULL, HeapOptimizeResources, &request, sizeof request),
               FALSE, ERROR_INVALID_PARAMETER);
}

static void global_compact(HANDLE heap) { (void)heap, GlobalCompact(MAXDWORD); }
static void local_compact(HANDLE heap) { (void)heap, LocalCompact(0); }
static void local_shrink(HANDLE heap) { (void)heap, LocalShrink(NULL, 0); }

TEST(the_16_bit_calls_compact_the_process_heap)
{
    expect_pages_returned(GetProcessHeap(), global_compact);
    expect_pages_returned(GetProcessHeap(), local_compact);
    expect_pages_returned(GetProcessHeap(), local_shrink);
}
#endif
