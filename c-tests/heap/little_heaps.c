/* A heap starts on mixed pages, biased to one thread, and is promoted when it grows or is shared. */
#ifndef _WIN32
#include "harness/footprint.h"
#include "harness/heaps.h"

#include <stdatomic.h>

static HANDLE heap;

static SIZE_T committed(void)
{
    HEAP_SUMMARY summary = {.cb = sizeof summary};
    SUCCEEDS(HeapSummary(heap, 0, &summary));
    return summary.cbCommitted;
}

TEST(first_blocks_of_any_size_lie_side_by_side)
{
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    char *previous = new_block(heap, 1, 1);
    for (SIZE_T size = 1; size < 1000; size = size * 3 + 5) {
        char *next = new_block(heap, size * 3 + 5, 1);
        CHECK(next >= previous + size && next <= previous + size + size / 4 + 32);
        previous = next;
    }
}

TEST(room_freed_at_one_size_serves_another)
{
    static void *blocks[2000];
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    for (SIZE_T size = 32; size < 4000; size += size / 4) {
        size_t count = 40 * KIB / size;
        for (size_t i = 0; i < count; i++)
            blocks[i] = new_block(heap, size, i);
        for (size_t i = 0; i < count; i++)
            CHECK(is_intact(heap, blocks[i], size, i) && HeapFree(heap, 0, blocks[i]));
        SUCCEEDS(HeapValidate(heap, 0, NULL));
    }
    CHECK_BELOW(committed(), 160 * KIB);
}

TEST(first_blocks_outlive_promotion_and_then_give_their_pages_back)
{
    enum { MANY = 20000 };
    static void *blocks[MANY];
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    for (unsigned i = 0; i < MANY; i++)
        blocks[i] = new_block(heap, 200, i);
    blocks[1] = SUCCEEDS(HeapReAlloc(heap, 0, blocks[1], 5000));
    blocks[1] = SUCCEEDS(HeapReAlloc(heap, 0, blocks[1], 200));
    SIZE_T full = committed();
    for (unsigned i = 0; i < MANY; i++) {
        CHECK(is_intact(heap, blocks[i], 200, i) && HeapFree(heap, 0, blocks[i]));
        CHECK(!HeapFree(heap, 0, blocks[i]));
        if (i == 2000)
            CHECK_BELOW(committed(), full - 256 * KIB);
    }
    HeapCompact(heap, 0);
    CHECK_EQ(committed(), 0);
}

TEST(only_a_blocks_start_is_a_block)
{
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    char *first = new_block(heap, 500, 1), *freed = new_block(heap, 500, 2), *last = new_block(heap, 500, 3);
    SUCCEEDS(HeapFree(heap, 0, freed));
    for (char *at = first - 16 * KIB; at < first + 16 * KIB; at += 8)
        CHECK(at == first || at == last || (HeapSize(heap, 0, at) == BAD_SIZE && !HeapFree(heap, 0, at)));
    CHECK(is_intact(heap, first, 500, 1) && is_intact(heap, last, 500, 3) && HeapValidate(heap, 0, NULL));
}

enum { ROUNDS = 3000 };
static void *contested;
static atomic_uint successes;

/* Each round has a new heap, so the second thread must take the bias from a busy first. */
static void race_to_free(unsigned index)
{
    for (unsigned round = 0; round < REPEATS(ROUNDS); round++) {
        if (index == 0)
            contested = new_block(heap = SUCCEEDS(HeapCreate(0, 0, 0)), 48, 1);
        meet();
        for (unsigned i = 0; i < (index == 0 ? round % 300 : 3); i++) {
            void *own = new_block(heap, 100, index);
            CHECK(is_intact(heap, own, 100, index) && HeapFree(heap, 0, own));
        }
        successes += HeapFree(heap, 0, contested);
        meet();
        CHECK(index != 0 || (HeapValidate(heap, 0, NULL) && HeapDestroy(heap)));
    }
}

TEST(of_the_owner_and_another_thread_one_frees_a_block)
{
    run_threads(2, race_to_free);
    CHECK_EQ(successes, REPEATS(ROUNDS));
}

static void *inherited;

static void replace_inherited(unsigned unused)
{
    (void)unused;
    for (unsigned i = 0; i < 200; i++) {
        CHECK(is_intact(heap, inherited, 64, 1) && HeapFree(heap, 0, inherited));
        inherited = new_block(heap, 64, 1);
    }
}

TEST(a_heap_that_passes_from_thread_to_thread_stays_little)
{
    inherited = new_block(heap = SUCCEEDS(HeapCreate(0, 0, 0)), 64, 1);
    for (unsigned i = 0; i < 50; i++) {
        run_threads(1, replace_inherited);
        replace_inherited(0);
    }
    CHECK_EQ(committed(), 8 * KIB);
}

/* Each turn is long enough to ease the strain, and soon too short to win the bias back. */
static void work_in_long_turns(unsigned index)
{
    for (unsigned turn = 0; turn < 400; turn++, meet())
        for (unsigned i = 0; i < 500 && turn % 2 == index; i++)
            CHECK(HeapFree(heap, 0, HeapAlloc(heap, 0, 64)));
}

TEST(a_heap_that_is_busy_in_long_turns_is_promoted)
{
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    run_threads(2, work_in_long_turns);
    char *small = new_block(heap, 64, 1), *larger = new_block(heap, 500, 2);
    CHECK((uintptr_t)small / (8 * KIB) != (uintptr_t)larger / (8 * KIB));
}

/* Merging for each of them would search the whole heap on every call. */
TEST(two_sizes_do_not_take_turns_in_a_heaps_only_long_gap)
{
    void *blocks[(504 - 30) * 1024 / 32];
    heap = SUCCEEDS(HeapCreate(0, 0, 0));
    for (unsigned i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_block(heap, 32, i);
    for (unsigned i = 0; i < COUNT(blocks); i += 2)
        CHECK(HeapFree(heap, 0, blocks[i]));
    void *last[2];
    for (unsigned i = 0; i < 20; i++)
        CHECK(HeapFree(heap, 0, last[i % 2] = new_block(heap, i % 2 ? 20000 : 24000, i)));
    CHECK(last[0] != last[1]);
}

TEST(many_heaps_that_grew_and_were_emptied_keep_little)
{
    enum { HEAPS = 1000, BLOCKS = 400 };
    in_one_form_only();
    HANDLE heaps[HEAPS];
    void **blocks = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, HEAPS * BLOCKS * sizeof *blocks));
    SIZE_T start = resident();
    for (unsigned i = 0; i < HEAPS * BLOCKS; i++) {
        if (i % BLOCKS == 0)
            heaps[i / BLOCKS] = SUCCEEDS(HeapCreate(0, 0, 0));
        *(char *)(blocks[i] = SUCCEEDS(HeapAlloc(heaps[i / BLOCKS], 0, 1000))) = 1;
    }
    for (unsigned i = 0; i < HEAPS * BLOCKS; i++)
        CHECK(HeapFree(heaps[i / BLOCKS], 0, blocks[i]));
    CHECK_BELOW(resident_above(start), 200 * MIB);
}
#endif
