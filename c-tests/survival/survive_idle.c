/* The free memory in other threads' caches comes back, whether those are idle or busy. */
#ifndef _WIN32
#include "harness/footprint.h"

#include <pthread.h>
#include <stdatomic.h>

static unsigned workers;
static bool in_turn;
static SIZE_T start;

static void run_job(unsigned index)
{
    enum { BLOCKS = 300 };
    void *blocks[BLOCKS];
    uint64_t random = index;
    for (unsigned i = 0; i < BLOCKS; i++) {
        SIZE_T size = (SIZE_T)64 << next_random(&random) % (in_turn ? 14 : 11);
        blocks[i] = new_block(GetProcessHeap(), size + next_random(&random) % size, i);
    }
    if (!in_turn)
        meet();
    for (unsigned i = 0; i < BLOCKS; i++)
        CHECK(HeapFree(GetProcessHeap(), 0, blocks[i]));
}

static void work_once_or_measure(unsigned index)
{
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    if (in_turn)
        pthread_mutex_lock(&turn);
    run_job(index);
    if (in_turn)
        pthread_mutex_unlock(&turn);
    meet();
    if (index == 0) {
        CHECK_BELOW(resident_above(start), 256 * MIB);
        HeapCompact(GetProcessHeap(), 0);
        /* What is left is the threads' stacks and records. */
        CHECK_BELOW(resident_above(start), 8 * MIB + workers * 96 * KIB);
    }
    meet();
    run_job(index);
}

static void expect_little_kept(unsigned threads, bool one_at_a_time)
{
    in_one_form_only();
    workers = threads, in_turn = one_at_a_time, start = resident();
    run_threads(threads, work_once_or_measure);
}

TEST(threads_that_worked_in_turn_keep_little)
{
    expect_little_kept(48, true);
}

TEST(threads_that_worked_at_once_keep_little)
{
    expect_little_kept(200, false);
}

static void free_small_blocks_in_no_order(unsigned index)
{
    enum { BLOCKS = 100000 };
    void **blocks = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, BLOCKS * sizeof *blocks));
    uint64_t random = index;
    for (unsigned i = 0; i < BLOCKS; i++) {
        unsigned other = next_random(&random) % (i + 1);
        blocks[i] = blocks[other];
        *(char *)(blocks[other] = HeapAlloc(GetProcessHeap(), 0, 1 + next_random(&random) % 500)) = 1;
    }
    meet();
    for (unsigned i = 0; i < BLOCKS; i++)
        HeapFree(GetProcessHeap(), 0, blocks[i]);
    SUCCEEDS(HeapFree(GetProcessHeap(), 0, blocks));
    meet();
    CHECK_BELOW(resident_above(start), 200 * MIB);
    meet();
}

TEST(the_last_slots_that_threads_freed_keep_few_spans)
{
    in_one_form_only();
    start = resident();
    run_threads(24, free_small_blocks_in_no_order);
}

enum { SHARERS = 48, SHARE = 8000 };
static void **shuffled;

/* All but the last few threads go idle before any span is nearly empty. */
static void free_share_in_turn(unsigned index)
{
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    for (unsigned i = 0; i < SHARE; i++)
        CHECK(HeapFree(GetProcessHeap(), 0, shuffled[index * SHARE + i]));
    pthread_mutex_unlock(&turn);
    meet();
    CHECK_BELOW(resident_above(start), 128 * MIB);
    meet();
}

TEST(idle_threads_do_not_keep_the_spans_that_others_emptied)
{
    in_one_form_only();
    start = resident();
    uint64_t random = 1;
    shuffled = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, SHARERS * SHARE * sizeof *shuffled));
    for (unsigned i = 0; i < SHARERS * SHARE; i++) {
        unsigned other = next_random(&random) % (i + 1);
        shuffled[i] = shuffled[other];
        *(char *)(shuffled[other] = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, KIB))) = 1;
    }
    run_threads(SHARERS, free_share_in_turn);
}

/* Enough to make a thread's bin of that size as long as one gets. */
static void cycle_batches(SIZE_T size)
{
    enum { BLOCKS = 2000 };
    static void *blocks[BLOCKS];
    for (unsigned cycle = 0; cycle < 2; cycle++) {
        for (unsigned i = 0; i < BLOCKS; i++)
            CHECK((blocks[i] = HeapAlloc(GetProcessHeap(), 0, size)));
        for (unsigned i = 0; i < BLOCKS; i++)
            CHECK(HeapFree(GetProcessHeap(), 0, blocks[i]));
    }
}

static void cycle_batches_in_turn(unsigned index)
{
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    for (SIZE_T size = 16; size <= 256; size += 16)
        cycle_batches(size);
    HeapCompact(GetProcessHeap(), 0);
    pthread_mutex_unlock(&turn);
    meet();
    if (index == 0)
        CHECK_BELOW(resident_above(start), 32 * MIB);
    meet();
}

TEST(idle_threads_keep_few_long_bins)
{
    in_one_form_only();
    start = resident();
    run_threads(96, cycle_batches_in_turn);
}

TEST(a_long_bin_does_not_keep_a_span_for_each_of_its_slots)
{
    enum { SIZE = 256, PER_SPAN = 256, BLOCKS = 1000 * PER_SPAN };
    in_one_form_only();
    start = resident();
    char **blocks = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, BLOCKS * sizeof *blocks));
    cycle_batches(SIZE);
    for (unsigned i = 0; i < BLOCKS; i++)
        *(blocks[i] = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, SIZE))) = 1;
    for (unsigned last = 0; last < 2; last++)
        for (unsigned i = 0; i < BLOCKS; i++)
            if ((i % PER_SPAN == 0) == last)
                CHECK(HeapFree(GetProcessHeap(), 0, blocks[i]));
    CHECK_BELOW(resident_above(start), 48 * MIB);
}

static void *left_behind[15][60];

static void leave_blocks(unsigned index)
{
    for (unsigned i = 0; i < COUNT(left_behind[0]); i++)
        memset(left_behind[index][i] = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, 64 * KIB)), 1, 64 * KIB);
    meet();
}

TEST(no_spans_are_kept_for_threads_that_have_ended)
{
    in_one_form_only();
    start = resident();
    run_threads(COUNT(left_behind), leave_blocks);
    for (unsigned thread = 0; thread < COUNT(left_behind); thread++)
        for (unsigned i = 0; i < COUNT(left_behind[0]); i++)
            CHECK(HeapFree(GetProcessHeap(), 0, left_behind[thread][i]));
    CHECK_BELOW(resident_above(start), 36 * MIB);
}

static atomic_uint compactions_left;

/* A slot that was both taken from a bin and popped from it would soon hold two blocks. */
static void churn_or_compact(unsigned index)
{
    HANDLE heap = GetProcessHeap();
    uintptr_t *live[32] = {0};
    uint64_t random = index;
    for (; index == 0 && compactions_left > 0; compactions_left--)
        HeapSetInformation(heap, HeapOptimizeResources, &(HEAP_OPTIMIZE_RESOURCES_INFORMATION){1, 0}, 8);
    while (compactions_left > 0) {
        uintptr_t **block = &live[next_random(&random) % COUNT(live)];
        SIZE_T size = 16 + next_random(&random) % 100;
        CHECK(!*block || **block == (uintptr_t)block);
        if (*block && size % 4 == 0) {
            *block = HeapReAlloc(heap, 0, *block, size * 3);
            CHECK(*block && **block == (uintptr_t)block);
        } else {
            CHECK(HeapFree(heap, 0, *block) && (*block = HeapAlloc(heap, 0, size)));
            **block = (uintptr_t)block;
        }
    }
}

TEST(bins_can_be_emptied_under_busy_threads)
{
    compactions_left = REPEATS(20000);
    run_threads(3, churn_or_compact);
    SUCCEEDS(HeapValidate(GetProcessHeap(), 0, NULL));
}
#endif
