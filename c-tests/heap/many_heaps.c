/* A thread with many heaps has the later ones share pages. They must stay separate heaps. */
#include "harness/heaps.h"
#ifndef _WIN32
#include "harness/footprint.h"
#endif

#define OURS "it tests how this allocator shares pages"

enum { HEAPS = 100, LIVE = 40 };
static HANDLE heaps[HEAPS];
static struct live_block blocks[HEAPS][LIVE];

static void fill_heap(unsigned index, uint64_t *random)
{
    static const SIZE_T edges[] = {0, 1, 1792, 1793};
    heaps[index] = new_heap();
    for (unsigned i = 0; i < LIVE; i++) {
        SIZE_T size = i < COUNT(edges) ? edges[i] : next_random(random) % 300;
        blocks[index][i] = (struct live_block){new_block(heaps[index], size, index + i), size};
    }
}

static void fill_heaps(void)
{
    uint64_t random = 1;
    for (unsigned index = 0; index < HEAPS; index++)
        fill_heap(index, &random);
}

static unsigned busy_entries(HANDLE heap)
{
    unsigned count = 0;
    for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
        count += (entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) != 0;
    return count;
}

static void expect_whole(unsigned index)
{
    context("heap %u", index);
    for (unsigned i = 0; i < LIVE; i++)
        CHECK(is_intact(heaps[index], blocks[index][i].address, blocks[index][i].size, index + i));
    CHECK_EQ(busy_entries(heaps[index]), LIVE);
    CHECK(HeapValidate(heaps[index], 0, NULL));
}

TEST(destroying_some_leaves_the_rest_and_their_successors_whole)
{
    uint64_t random = 2;
    fill_heaps();
    for (unsigned round = 0; round < 500; round++) {
        unsigned index = next_random(&random) % HEAPS;
        SUCCEEDS(HeapDestroy(heaps[index]));
        fill_heap(index, &random);
        expect_whole(index);
    }
    for (unsigned index = 0; index < HEAPS; index++)
        expect_whole(index);
}

static void use_wrong_heaps(unsigned unused)
{
    (void)unused;
    fill_heaps();
    for (unsigned index = 0; index < HEAPS; index++)
        for (unsigned other = 0; other < HEAPS; other++) {
            void *block = blocks[index][other % LIVE].address;
            if (other == index)
                continue;
            CHECK_CALL(HeapFree(heaps[other], 0, block), FALSE, ERROR_INVALID_PARAMETER);
            CHECK_EQ(HeapSize(heaps[other], 0, block), BAD_SIZE);
            CHECK(!HeapReAlloc(heaps[other], 0, block, 8) && !HeapValidate(heaps[other], 0, block));
        }
    for (unsigned index = 0; index < HEAPS; index++)
        expect_whole(index);
}

TEST(every_other_heap_refuses_a_block, .wine_skips = "it does not refuse every bad pointer")
{
    use_wrong_heaps(0);
    run_threads(1, use_wrong_heaps);
}

TEST(no_value_near_a_handle_is_a_heap, .wine_skips = "it does not refuse every bad handle")
{
    /* The cache that was used last goes on to serve the first shared pages. */
    for (unsigned i = 0; i < 8; i++)
        new_block(new_heap(), 1, 1);
    HANDLE gone = SUCCEEDS(HeapCreate(0, MIB, 0));
    soil(gone, 1);
    SUCCEEDS(HeapDestroy(gone));
    void *first = new_block(new_heap(), 1, 1);
    for (uintptr_t value = 1; value < 0x10000; value *= 2)
        CHECK_CALL(HeapFree((HANDLE)value, 0, first), FALSE, ERROR_INVALID_HANDLE);

    fill_heaps();
    for (uintptr_t high = 0; high < HEAPS; high++)
        for (uintptr_t low = 1; low < 0x10000; low *= 2) {
            void *block = blocks[HEAPS - 1][1].address;
            CHECK(!HeapAlloc((HANDLE)(high << 16 | low), 0, 1));
            CHECK_CALL(HeapFree((HANDLE)(high << 16 | low), 0, block), FALSE, ERROR_INVALID_HANDLE);
        }
    SUCCEEDS(HeapDestroy(heaps[HEAPS - 1]));
    CHECK(!HeapAlloc(heaps[HEAPS - 1], 0, 1));
    CHECK_CALL(HeapFree(heaps[HEAPS - 1], 0, blocks[HEAPS - 1][1].address), FALSE, ERROR_INVALID_HANDLE);
}

/* Every thread works in heaps of every commons, while its neighbours there come and go. */
static void replace_own_heaps(unsigned thread)
{
    uint64_t random = thread + 1;
    for (unsigned round = 0; round < 3000; round++) {
        unsigned index = next_random(&random) % (HEAPS / 4) * 4 + thread, i = next_random(&random) % LIVE;
        struct live_block *block = &blocks[index][i];
        CHECK(is_intact(heaps[index], block->address, block->size, index + i));
        SUCCEEDS(HeapFree(heaps[index], 0, block->address));
        block->size = next_random(&random) % 300;
        block->address = new_block(heaps[index], block->size, index + i);
        if (round % 20 == 0) {
            SUCCEEDS(HeapDestroy(heaps[index]));
            fill_heap(index, &random);
        }
    }
}

TEST(threads_use_and_destroy_neighbours)
{
    fill_heaps();
    run_threads(4, replace_own_heaps);
    for (unsigned index = 0; index < HEAPS; index++)
        expect_whole(index);
}

#ifndef _WIN32

static bool has_own_pages(void *block)
{
    DWORD old;
    if (VirtualProtect(block, 1, PAGE_READONLY, &old))
        return VirtualProtect(block, 1, old, &old);
    CHECK_EQ(GetLastError(), ERROR_NOT_SUPPORTED);
    return false;
}

TEST(a_shared_page_cannot_lose_access, .wine_skips = OURS)
{
    DWORD old;
    HANDLE heap = new_tenant();
    void *block = new_block(heap, 40, 1);
    CHECK_CALL(VirtualProtect(block, 40, PAGE_EXECUTE_READ, &old), FALSE, ERROR_NOT_SUPPORTED);
    CHECK_CALL(VirtualProtect(block, 40, PAGE_NOACCESS, &old), FALSE, ERROR_NOT_SUPPORTED);
    SUCCEEDS(VirtualProtect(block, 40, PAGE_EXECUTE_READWRITE, &old));
    fill(block, 40, 2);
    CHECK(has_own_pages(new_block(heap, 1793, 1)));
}

TEST(some_heaps_never_share, .wine_skips = OURS)
{
    for (unsigned i = 0; i < 8; i++)
        CHECK(has_own_pages(new_block(new_heap(), 40, 1)));
    CHECK(!has_own_pages(new_block(new_heap(), 40, 1)));
    CHECK(has_own_pages(new_block(SUCCEEDS(HeapCreate(0, 64 * KIB, 0)), 40, 1)));
    CHECK(has_own_pages(new_block(SUCCEEDS(HeapCreate(0, 0, MIB)), 40, 1)));
    CHECK(has_own_pages(new_block(SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0)), 40, 1)));
    CHECK(has_own_pages(new_block(GetProcessHeap(), 40, 1)));
}

TEST(a_heap_that_grows_moves_out_and_gives_its_memory_back, .wine_skips = OURS)
{
    enum { MANY = 200000 };
    HANDLE small = new_tenant(), large = new_tenant();
    void *first = new_block(large, 200, 1), *last = NULL;
    SIZE_T start = resident();
    for (unsigned i = 0; i < MANY; i++) {
        last = new_block(large, 200, 2);
        /* In shared spans, these would pin most. */
        if (i % 400 == 0)
            new_block(small, 200, 3);
    }
    CHECK(!has_own_pages(first) && has_own_pages(last));
    CHECK(!has_own_pages(new_block(small, 200, 3)));
    CHECK_EQ(busy_entries(large), MANY + 1);
    CHECK(is_intact(large, first, 200, 1) && HeapFree(large, 0, first));
    SUCCEEDS(HeapDestroy(large));
    HeapCompact(small, 0);
    CHECK_BELOW(resident_above(start), 4 * MIB);
    CHECK_EQ(busy_entries(small), MANY / 400 + 1);
}

TEST(tenants_that_churned_before_they_grew_still_move_out, .wine_skips = OURS)
{
    /* Few enough for one commons; the prime makes the samples visit every tenant. */
    enum { TENANTS = 20, CHURNED = 2000, SIZE = 64, SAMPLED = 1021 };
    static void *churned[CHURNED];
    for (unsigned index = 0; index < TENANTS; index++)
        heaps[index] = index == 0 ? new_tenant() : new_heap();
    for (unsigned round = 0; round < 100 * TENANTS; round++) {
        for (unsigned i = 0; i < CHURNED; i++)
            churned[i] = SUCCEEDS(HeapAlloc(heaps[round % TENANTS], 0, SIZE));
        for (unsigned i = 0; i < CHURNED; i++)
            CHECK(HeapFree(heaps[round % TENANTS], 0, churned[i]));
    }
    SIZE_T shared = 0;
    for (unsigned i = 0; i < 32 * MIB / SIZE; i++) {
        void *block = SUCCEEDS(HeapAlloc(heaps[i % TENANTS], 0, SIZE));
        shared += i % SAMPLED == 0 && !has_own_pages(block) ? SAMPLED * SIZE : 0;
    }
    CHECK_BELOW(shared, 9 * MIB);
}

TEST(room_left_by_destroyed_heaps_serves_later_ones, .wine_skips = OURS)
{
    enum { BATCH = 31, ROUNDS = 20, EACH = 140 * KIB };
    SIZE_T start = resident();
    for (unsigned round = 0; round < ROUNDS; round++) {
        for (unsigned index = 0; index < BATCH; index++)
            heaps[index] = new_heap();
        for (unsigned i = 0; i < EACH / 64 * BATCH; i++)
            new_block(heaps[i % BATCH], 64, i);
        for (unsigned index = 0; index < BATCH; index++)
            CHECK(index == BATCH / 2 || HeapDestroy(heaps[index]));
    }
    HeapCompact(GetProcessHeap(), 0);
    CHECK_BELOW(resident_above(start), (ROUNDS + 2 * BATCH) * EACH);
}

TEST(scratch_heaps_do_not_keep_lasting_ones_from_sharing, .wine_skips = OURS)
{
    unsigned apart = 0;
    for (unsigned index = 0; index < HEAPS; index++) {
        HANDLE scratch = new_heap();
        new_block(scratch, 40, 1);
        SUCCEEDS(HeapDestroy(scratch));
        apart += has_own_pages(new_block(new_heap(), 40, 1));
    }
    CHECK_BELOW(apart, 10);
}

TEST(little_heaps_cost_little_more_than_their_blocks, .wine_skips = OURS)
{
    SIZE_T start = resident(), bytes = 0, committed = 0;
    for (unsigned index = 0; index < 1000; index++) {
        HANDLE heap = new_heap();
        for (SIZE_T size = 16; size <= 256; bytes += size, size += 16)
            new_block(heap, size, index);
        heaps[index % HEAPS] = heap;
    }
    CHECK_BELOW(resident_above(start), 3 * bytes);
    /* No two heaps count the same free slots. */
    for (unsigned index = 0; index < HEAPS; index++) {
        HEAP_SUMMARY summary = {.cb = sizeof summary};
        SUCCEEDS(HeapSummary(heaps[index], 0, &summary));
        CHECK_EQ(summary.cbAllocated, bytes / 1000);
        committed += summary.cbCommitted;
    }
    CHECK_BELOW(committed, 5 * MIB);
}

#endif
