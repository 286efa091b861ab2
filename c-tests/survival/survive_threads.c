/* Threads that come and go, and calls from outside main. */
#ifndef _WIN32
#include "harness/footprint.h"

#include <pthread.h>

static HANDLE heap;
static void *left[10000];
static unsigned started;

static void leave_one_block(unsigned index)
{
    left[started + index] = new_block(heap, 100, started + index);
}

static void run_short_threads(void (*body)(unsigned index))
{
    for (started = 0; started < COUNT(left); started += 4)
        run_threads(4, body);
    CHECK_BELOW(resident(), 16 * MIB);
    for (unsigned i = 0; i < COUNT(left); i++) {
        CHECK(is_intact(heap, left[i], 100, i));
        SUCCEEDS(HeapFree(heap, 0, left[i]));
    }
}

TEST(ten_thousand_threads_leave_little_behind)
{
    SKIP_IF_TOO_SLOW();
    heap = GetProcessHeap();
    run_short_threads(leave_one_block);
}

static pthread_key_t key;

static void leave_one_block_late(void *index_plus_one)
{
    leave_one_block((uintptr_t)index_plus_one - 1);
}

static void arrange_destructor(unsigned index)
{
    soil(heap, 100);
    CHECK_EQ(pthread_setspecific(key, (void *)(uintptr_t)(index + 1)), 0);
}

TEST(thread_destructors_that_allocate_leave_little_behind)
{
    SKIP_IF_TOO_SLOW();
    heap = new_heap();
    /* The library's key must exist first, so that its destructor runs before ours. */
    soil(heap, 100);
    CHECK_EQ(pthread_key_create(&key, leave_one_block_late), 0);
    run_short_threads(arrange_destructor);
}

static void exit_or_destroy(unsigned index)
{
    for (SIZE_T size = 16; size < 4 * KIB; size *= 3)
        soil(heap, size);
    meet();
    if (index != started % 4)
        return;
    SUCCEEDS(HeapDestroy(heap));
    /* The next heap takes the old one's pages; a late hand-back of cached slots would land in it. */
    heap = new_heap();
    for (unsigned i = 0; i < 100; i++)
        left[i] = new_block(heap, 48, i);
}

TEST(heap_destroy_races_with_thread_exit)
{
    heap = new_heap();
    for (started = 0; started < REPEATS(1000u); started++) {
        run_threads(4, exit_or_destroy);
        for (unsigned i = 100; i < 200; i++)
            left[i] = new_block(heap, 48, i);
        for (unsigned i = 0; i < 200; i++)
            CHECK(is_intact(heap, left[i], 48, i));
        CHECK(HeapValidate(heap, 0, NULL));
    }
}

TEST(calls_work_outside_main)
{
    struct outcome outcome = run_program("outside_main", NULL);
    CHECK_EQ(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "constructor,key,key,key,key,thread,key,key,key,key,atexit,destructor,");
}

static struct outcome load_late(void)
{
    unsetenv("LD_PRELOAD");
    return run_program("loads_late", NULL);
}

TEST(threads_and_fork_handlers_outlive_dlclose)
{
    struct outcome outcome = load_late();
    fputs(outcome.err, stderr);
    CHECK_EQ(outcome.status, 0);
}

/* dlopen takes the whole segment from a small reserve that every such library shares. */
TEST(the_tls_segment_is_at_most_64_bytes)
{
    size_t bytes = strtoul(load_late().out, NULL, 10);
    context("%zu bytes", bytes);
    CHECK(bytes > 0 && bytes <= 64);
}
#endif
