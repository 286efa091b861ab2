/* Many heaps at once stay separate, down to their pages. */
#include "harness/heaps.h"
#ifndef _WIN32
#include "harness/footprint.h"
#endif

enum { HEAPS = 100, LIVE = 40 };
static HANDLE heaps[HEAPS];
static struct live_block blocks[HEAPS][LIVE];

static void fill_heap(unsigned index, uint64_t *random)
{
    static const SIZE_T edges[] = {0, 1, 8 * KIB, 8 * KIB + 1};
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
    /* The cache that was used last is gone. */
    HANDLE gone = new_promoted_heap();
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

/* Each thread takes over heaps that the main one filled, while their neighbours come and go. */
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

struct page_use {
    uintptr_t page;
    unsigned heap;
};

static int by_page(const void *left, const void *right)
{
    uintptr_t a = ((const struct page_use *)left)->page, b = ((const struct page_use *)right)->page;
    return (a > b) - (a < b);
}

TEST(no_page_holds_blocks_of_two_heaps)
{
    static struct page_use uses[HEAPS * LIVE * 2];
    size_t count = 0;
    fill_heaps();
    for (unsigned index = 0; index < HEAPS; index++)
        for (const struct live_block *block = blocks[index]; block < blocks[index] + LIVE; block++) {
            uintptr_t first = (uintptr_t)block->address, last = first + max(block->size, 1) - 1;
            uses[count++] = (struct page_use){first / page_size(), index};
            uses[count++] = (struct page_use){last / page_size(), index};
        }
    qsort(uses, count, sizeof *uses, by_page);
    for (size_t i = 1; i < count; i++)
        CHECK(uses[i].page != uses[i - 1].page || uses[i].heap == uses[i - 1].heap);
}

#ifndef _WIN32

TEST(protecting_one_heaps_blocks_leaves_the_others_alone, .seconds = 300)
{
    DWORD old;
    fill_heaps();
    for (unsigned index = 0; index < HEAPS; index += 2)
        for (unsigned i = 0; i < LIVE; i++)
            SUCCEEDS(VirtualProtect(blocks[index][i].address, 1, PAGE_NOACCESS, &old));
    for (unsigned index = 1; index < HEAPS; index += 2)
        expect_whole(index);
}

TEST(little_heaps_cost_a_few_pages_each)
{
    const DWORD options[] = {0, HEAP_CREATE_ENABLE_EXECUTE, 0};
    for (unsigned kind = 0; kind < COUNT(options); kind++) {
        context("kind %u", kind);
        SIZE_T start = resident();
        for (unsigned index = 0; index < 1000; index++) {
            HANDLE heap = SUCCEEDS(HeapCreate(options[kind], 0, kind == 2 ? MIB : 0));
            for (SIZE_T size = 16; size <= 256; size += 16)
                new_block(heap, size, index);
        }
        CHECK_BELOW(resident_above(start) / 1000, 2 * max(page_size(), 8 * KIB));
    }
}

TEST(a_thread_can_work_in_thousands_of_promoted_heaps)
{
    SKIP_IF_TOO_SLOW();
    enum { MANY = 1500, EACH = 8 };
    static HANDLE many[MANY];
    static void *live[MANY][EACH];
    for (unsigned index = 0; index < MANY; index++)
        many[index] = new_promoted_heap();
    for (unsigned round = 0; round < 20 * EACH; round++)
        for (unsigned index = 0; index < MANY; index++) {
            void **block = &live[index][round % EACH];
            SIZE_T size = 100 + 300 * (round % EACH);
            CHECK(!*block || (is_intact(many[index], *block, size, index) && HeapFree(many[index], 0, *block)));
            *block = new_block(many[index], size, index);
        }
    for (unsigned index = 0; index < MANY; index++)
        CHECK(HeapValidate(many[index], 0, NULL) && busy_entries(many[index]) == EACH && HeapDestroy(many[index]));
}

#endif
