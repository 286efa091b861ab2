/* HeapWalk. */
#include "harness/heaps.h"

#include <time.h>

static bool is_busy(const PROCESS_HEAP_ENTRY *entry)
{
    return entry->wFlags & PROCESS_HEAP_ENTRY_BUSY;
}

/* One step, which may fail only by reaching the end. */
static bool step(HANDLE heap, PROCESS_HEAP_ENTRY *entry)
{
    plant_errors();
    bool found = HeapWalk(heap, entry);
    check_errors(__FILE__, __LINE__, "HeapWalk", current_errors(), found ? UNTOUCHED : ERROR_NO_MORE_ITEMS);
    return found;
}

#define FOR_EACH_ENTRY(entry, heap) for (PROCESS_HEAP_ENTRY entry = {0}; step(heap, &entry);)

static int by_address(const void *left, const void *right)
{
    uintptr_t a = (uintptr_t)((const struct live_block *)left)->address;
    uintptr_t b = (uintptr_t)((const struct live_block *)right)->address;
    return (a > b) - (a < b);
}

/* Checks that the busy entries are these blocks, each once. */
static void expect_blocks(HANDLE heap, const struct live_block *blocks, size_t count)
{
    struct live_block *sorted = calloc(count + 1, sizeof *sorted);
    bool *seen = calloc(count + 1, sizeof *seen);
    for (size_t i = 0; i < count; i++)
        sorted[i] = blocks[i];
    qsort(sorted, count, sizeof *sorted, by_address);
    size_t found = 0;
    FOR_EACH_ENTRY(entry, heap) {
        if (!is_busy(&entry))
            continue;
        struct live_block *block = bsearch(&(struct live_block){entry.lpData, 0}, sorted, count, sizeof *sorted, by_address);
        CHECK(block && !seen[block - sorted]);
        CHECK_EQ(entry.cbData, block->size);
        seen[block - sorted] = true;
        found++;
    }
    CHECK_EQ(found, count);
    free(sorted);
    free(seen);
}

static PROCESS_HEAP_ENTRY entry_of(HANDLE heap, const void *block)
{
    PROCESS_HEAP_ENTRY entry = {0};
    do
        CHECK(step(heap, &entry));
    while (entry.lpData != block || !is_busy(&entry));
    return entry;
}

static size_t one_of_each_size(HANDLE heap, struct live_block *blocks)
{
    size_t count = 0;
    blocks[count++] = (struct live_block){new_block(heap, 0, 1), 0};
    FOR_EACH_SIZE(size)
        blocks[count++] = (struct live_block){new_block(heap, size, 1), size};
    return count;
}

TEST(a_region_comes_first)
{
    HANDLE heaps[] = {new_heap(), new_heap(), new_heap(), SUCCEEDS(HeapCreate(0, 0, MIB)), GetProcessHeap()};
    new_block(heaps[1], 40, 1);
    new_block(heaps[2], 5 * MIB, 1);
    for (size_t i = 0; i < COUNT(heaps); i++) {
        context("heap %zu", i);
        PROCESS_HEAP_ENTRY entry;
        memset(&entry, 0xAB, sizeof entry); /* Only lpData says where to start. */
        entry.lpData = NULL;
        CHECK_CALL(HeapWalk(heaps[i], &entry), TRUE, UNTOUCHED);
        CHECK_EQ(entry.wFlags, PROCESS_HEAP_REGION);
        CHECK(entry.lpData != NULL);
        CHECK((uintptr_t)entry.Region.lpFirstBlock <= (uintptr_t)entry.Region.lpLastBlock);
    }
}

TEST(a_new_heaps_region_has_real_addresses)
{
    HANDLE heap = new_heap();
    PROCESS_HEAP_ENTRY region = {0};
    SUCCEEDS(HeapWalk(heap, &region));
    char *first = region.Region.lpFirstBlock, *last = region.Region.lpLastBlock;
    CHECK(first && first < last && !IsBadReadPtr(first, 1));
    CHECK(region.Region.dwCommittedSize > 0);
    FOR_EACH_ENTRY(entry, heap)
        CHECK(entry.wFlags & PROCESS_HEAP_REGION || ((char *)entry.lpData >= first && (char *)entry.lpData < last));
}

TEST(entries_come_in_order_of_address, .wine_differs = "it lists its largest blocks last")
{
    HANDLE heap = new_heap();
    uint64_t seed = 1;
    for (unsigned round = 0; round < 12; round++) {
        for (unsigned i = 0; i < 2u << round; i++) {
            void *block = SUCCEEDS(HeapAlloc(heap, 0, next_random(&seed) % ((SIZE_T)2 << next_random(&seed) % 22)));
            CHECK(i % 3 || HeapFree(heap, 0, block));
        }
        PROCESS_HEAP_ENTRY entry = {0};
        SUCCEEDS(HeapWalk(heap, &entry));
        char *end = entry.Region.lpFirstBlock, *last = entry.Region.lpLastBlock;
        while (step(heap, &entry)) {
            CHECK((char *)entry.lpData >= end);
            end = (char *)entry.lpData + max(entry.cbData, 1);
        }
        CHECK(end <= last);
    }
}

TEST(an_empty_heap_has_no_busy_entry)
{
    HANDLE heap = new_heap();
    expect_blocks(heap, NULL, 0);
    FOR_EACH_SIZE(size)
        soil(heap, size);
    expect_blocks(heap, NULL, 0);
}

TEST(each_block_appears_once_with_its_exact_size)
{
    struct live_block blocks[64], others[64];
    HANDLE heap = new_heap();
    size_t count = one_of_each_size(heap, blocks);
    one_of_each_size(new_heap(), others);
    expect_blocks(heap, blocks, count);
}

TEST(the_walk_follows_random_changes)
{
    static struct live_block blocks[2000];
    HANDLE heap = new_heap();
    uint64_t seed = 1;
    size_t count = 0;
    for (unsigned turn = 1; turn <= 20000; turn++) {
        SIZE_T size = next_random(&seed) % ((SIZE_T)2 << next_random(&seed) % 21);
        unsigned choice = count ? next_random(&seed) % 8 : 7;
        struct live_block *some = &blocks[count ? next_random(&seed) % count : 0];
        if (choice < 2 || count == COUNT(blocks)) {
            SUCCEEDS(HeapFree(heap, 0, some->address));
            *some = blocks[--count];
        } else if (choice < 4) {
            *some = (struct live_block){SUCCEEDS(HeapReAlloc(heap, 0, some->address, size)), size};
        } else if (choice == 4) {
            if (HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, some->address, size))
                some->size = size;
        } else {
            blocks[count++] = (struct live_block){SUCCEEDS(HeapAlloc(heap, 0, size)), size};
        }
        if (turn % 500 == 0) {
            context("turn %u", turn);
            expect_blocks(heap, blocks, count);
            SUCCEEDS(HeapValidate(heap, 0, NULL));
        }
    }
}

TEST(free_space_has_no_flags_and_overlaps_no_block)
{
    HANDLE heap = new_heap();
    char *blocks[100];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_block(heap, 200, 1);
    for (size_t i = 1; i < COUNT(blocks); i += 2)
        SUCCEEDS(HeapFree(heap, 0, blocks[i]));
    SIZE_T free_bytes = 0;
    FOR_EACH_ENTRY(entry, heap) {
        if (entry.wFlags & (PROCESS_HEAP_ENTRY_BUSY | PROCESS_HEAP_REGION | PROCESS_HEAP_UNCOMMITTED_RANGE))
            continue;
        CHECK_EQ(entry.wFlags, 0);
        free_bytes += entry.cbData;
        uintptr_t start = (uintptr_t)entry.lpData;
        for (size_t i = 0; i < COUNT(blocks); i += 2)
            CHECK((uintptr_t)blocks[i] + 200 <= start || start + entry.cbData <= (uintptr_t)blocks[i]);
    }
    CHECK(free_bytes >= COUNT(blocks) / 2 * 150);
}

static void expect_only_the_kept(HANDLE heap)
{
    SUCCEEDS(HeapLock(heap));
    expect_blocks(heap, kept, KEPT);
    SUCCEEDS(HeapUnlock(heap));
}

TEST(blocks_in_other_threads_caches_are_free)
{
    HANDLE heap = new_heap();
    while_threads_cache_blocks(heap, expect_only_the_kept);
    expect_only_the_kept(heap);
}

static void find_the_kept(HANDLE heap)
{
    size_t found = 0;
    SUCCEEDS(HeapLock(heap));
    FOR_EACH_ENTRY(entry, heap)
        for (size_t i = 0; i < KEPT && is_busy(&entry); i++)
            found += entry.lpData == kept[i].address && entry.cbData == kept[i].size;
    SUCCEEDS(HeapUnlock(heap));
    CHECK_EQ(found, KEPT);
}

TEST(a_locked_walk_is_whole_while_others_work)
{
    HANDLE heap = new_heap();
    while_threads_cache_blocks(heap, find_the_kept);
    while_threads_churn(heap, 300, find_the_kept);
}

TEST(the_entry_is_the_whole_cursor)
{
    struct live_block blocks[64];
    HANDLE heap = new_heap();
    one_of_each_size(heap, blocks);
    PROCESS_HEAP_ENTRY entry = {0};
    for (bool more = true; more;) {
        PROCESS_HEAP_ENTRY copy = entry;
        more = step(heap, &entry);
        entry_of(heap, blocks[3].address);
        CHECK_EQ(step(heap, &copy), more);
        CHECK(!more || (copy.lpData == entry.lpData && copy.wFlags == entry.wFlags));
    }
}

TEST(the_block_just_reported_can_be_freed,
     .wine_differs = "it cannot go on from a block that was merged or unmapped")
{
    HANDLE heap = new_heap();
    size_t left = 0;
    FOR_EACH_SIZE(size)
        for (SIZE_T i = 0; i < (size < 10000 ? 300 : 5); i++, left++)
            SUCCEEDS(HeapAlloc(heap, 0, size));
    FOR_EACH_ENTRY(entry, heap)
        if (is_busy(&entry)) {
            SUCCEEDS(HeapFree(heap, 0, entry.lpData));
            left--;
        }
    CHECK_EQ(left, 0);
    expect_blocks(heap, NULL, 0);
}

TEST(a_moveable_objects_data_names_its_handle)
{
    HANDLE heap = GetProcessHeap();
    FOR_EACH_SIZE(size) {
        HGLOBAL object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, size)), fixed = SUCCEEDS(LocalAlloc(LMEM_FIXED, size));
        PROCESS_HEAP_ENTRY entry = entry_of(heap, GlobalLock(object));
        CHECK_EQ(entry.cbData, size);
        UNLESS_WINE("it reports the data as a plain block") {
            CHECK_EQ(entry.wFlags, PROCESS_HEAP_ENTRY_BUSY | PROCESS_HEAP_ENTRY_MOVEABLE);
            CHECK_EQ(entry.Block.hMem, object);
        }
        CHECK_EQ(entry_of(heap, fixed).wFlags & PROCESS_HEAP_ENTRY_MOVEABLE, 0);
    }
}

/* The best of three, in processor time, so that a busy machine does not count. */
static double seconds_per_block(SIZE_T size, size_t count)
{
    HANDLE heap = new_heap();
    for (size_t i = 0; i < count; i++)
        SUCCEEDS(HeapAlloc(heap, 0, size));
    double best = 1e9;
    for (int attempt = 0; attempt < 3; attempt++) {
        size_t found = 0;
        clock_t start = clock();
        while (found < 200000)
            for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
                found += is_busy(&entry);
        double taken = (double)(clock() - start) / CLOCKS_PER_SEC / (double)found;
        best = min(best, taken);
    }
    SUCCEEDS(HeapDestroy(heap));
    return best;
}

TEST(a_whole_walk_is_linear, .wine_skips = "its speed is not our subject")
{
    SKIP_IF_TOO_SLOW();
    /* A quadratic walk would take 100 times as long per block. */
    CHECK(seconds_per_block(48, 400000) < 10 * seconds_per_block(48, 4000));
    CHECK(seconds_per_block(70 * KIB, 5000) < 10 * seconds_per_block(70 * KIB, 50));
}

TEST(a_cursor_that_is_no_entry_is_refused, .wine_differs = "it trusts the cursor")
{
    HANDLE heap = new_heap();
    char *block = new_block(heap, 100, 1), *large = new_block(heap, 5 * MIB, 1);
    _Alignas(16) char on_stack[16];
    void *cursors[] = {
        block + 1, block + 16, large + 4096, on_stack, inaccessible_page(), (void *)16, (void *)-16,
        new_block(new_heap(), 100, 1),
    };
    for (size_t i = 0; i < COUNT(cursors); i++) {
        context("cursor %zu", i);
        PROCESS_HEAP_ENTRY entry = {.lpData = cursors[i], .wFlags = PROCESS_HEAP_ENTRY_BUSY};
        CHECK_CALL(HeapWalk(heap, &entry), FALSE, ERROR_INVALID_PARAMETER);
    }
}

TEST(a_null_entry_is_refused)
{
    CHECK_CALL(HeapWalk(new_heap(), opaque(NULL)), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(a_bad_heap_is_refused, .wine_differs = "it crashes reading through the handle")
{
    FOR_EACH_BAD_HEAP(bad)
        CHECK_CALL(HeapWalk(bad, &(PROCESS_HEAP_ENTRY){0}), FALSE, ERROR_INVALID_HANDLE);
}
