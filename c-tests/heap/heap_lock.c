/* HeapLock and HeapUnlock. A call that waits when it should not shows as a case out of time. */
#include "harness/heaps.h"

#include <stdatomic.h>

static HANDLE heap;
static void *block; /* made by the thread that uses it, so that its fast path is ready */
static void (*other_call)(void);
static atomic_bool released;

static void call_alloc(void) { SUCCEEDS(HeapAlloc(heap, 0, 40)); }
static void call_medium_alloc(void) { SUCCEEDS(HeapAlloc(heap, 0, 100 * KIB)); }
static void call_large_alloc(void) { SUCCEEDS(HeapAlloc(heap, 0, 5 * MIB)); }
static void call_realloc(void) { SUCCEEDS(HeapReAlloc(heap, 0, block, 41)); }
static void call_free(void) { SUCCEEDS(HeapFree(heap, 0, block)); }
static void call_size(void) { CHECK_EQ(HeapSize(heap, 0, block), 40); }
static void call_validate(void) { SUCCEEDS(HeapValidate(heap, 0, NULL)); }
static void call_walk(void) { SUCCEEDS(HeapWalk(heap, &(PROCESS_HEAP_ENTRY){0})); }
static void call_lock(void) { SUCCEEDS(HeapLock(heap) && HeapUnlock(heap)); }

static void warm_up(void)
{
    block = new_block(heap, 40, 1);
    soil(heap, 40);
    soil(heap, 100 * KIB);
}

static void hold_or_wait(unsigned index)
{
    if (index == 1) {
        warm_up();
        meet();
        meet();
        other_call();
        CHECK(released);
        return;
    }
    meet();
    SUCCEEDS(HeapLock(heap));
    SUCCEEDS(HeapLock(heap));
    meet();
    sleep_ms(20);
    SUCCEEDS(HeapUnlock(heap));
    sleep_ms(20);
    released = true;
    SUCCEEDS(HeapUnlock(heap));
}

static void expect_to_wait(void (*call)(void))
{
    other_call = call;
    released = false;
    run_threads(2, hold_or_wait);
}

static void hold_or_pass(unsigned index)
{
    if (index == 1)
        warm_up();
    meet();
    if (index == 0)
        SUCCEEDS(HeapLock(heap));
    meet();
    if (index == 1)
        other_call();
    meet();
    if (index == 0)
        SUCCEEDS(HeapUnlock(heap));
}

static void expect_to_pass(void (*call)(void))
{
    other_call = call;
    run_threads(2, hold_or_pass);
}

static void expect_every_call_to_wait(void)
{
    expect_to_wait(call_alloc);
    expect_to_wait(call_medium_alloc);
    expect_to_wait(call_realloc);
    expect_to_wait(call_free);
    expect_to_wait(call_size);
    expect_to_wait(call_validate);
    expect_to_wait(call_walk);
    expect_to_wait(call_lock);
}

TEST(the_holders_calls_go_through, .seconds = 20)
{
    heap = new_heap();
    for (int depth = 0; depth < 1000; depth++)
        CHECK_CALL(HeapLock(heap), TRUE, UNTOUCHED);
    FOR_EACH_SIZE(size) {
        block = SUCCEEDS(HeapReAlloc(heap, 0, new_block(heap, size, 1), size + 100));
        CHECK(is_filled(block, size, 1));
        call_free();
    }
    for (int depth = 0; depth < 1000; depth++)
        CHECK_CALL(HeapUnlock(heap), TRUE, UNTOUCHED);
    expect_to_wait(call_alloc);
}

TEST(others_wait_for_the_last_unlock)
{
    heap = new_heap();
    expect_every_call_to_wait();
    expect_to_wait(call_large_alloc);
}

TEST(others_wait_on_a_bounded_heap)
{
    heap = SUCCEEDS(HeapCreate(0, 0, 16 * MIB));
    expect_every_call_to_wait();
}

static HGLOBAL object;
static void call_global_alloc(void) { SUCCEEDS(GlobalAlloc(GMEM_FIXED, 40)); }
static void call_local_alloc(void) { SUCCEEDS(LocalAlloc(LMEM_MOVEABLE, 40)); }
static void call_local_free(void) { CHECK(!LocalFree(block)); }
static void call_global_realloc(void) { SUCCEEDS(GlobalReAlloc(object, 4000, GMEM_MOVEABLE)); }
static void call_global_free(void) { CHECK(!GlobalFree(object)); }

TEST(the_process_heaps_lock_holds_back_global_and_local,
     .wine_skips = "its thread library uses the process heap too, so the case could deadlock")
{
    heap = GetProcessHeap();
    object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 40));
    expect_every_call_to_wait();
    expect_to_wait(call_global_alloc);
    expect_to_wait(call_local_alloc);
    expect_to_wait(call_local_free);
    expect_to_wait(call_global_realloc);
    expect_to_wait(call_global_free);
}

static void use_other_heaps(void)
{
    HANDLE other = new_heap();
    soil(other, 40);
    soil(GetProcessHeap(), 40);
    SUCCEEDS(HeapDestroy(other));
}

TEST(other_heaps_are_not_held_up, .seconds = 20)
{
    heap = new_heap();
    expect_to_pass(use_other_heaps);
}

static void call_unserialized(void)
{
    SUCCEEDS(HeapAlloc(heap, HEAP_NO_SERIALIZE, 40));
    block = SUCCEEDS(HeapReAlloc(heap, HEAP_NO_SERIALIZE, block, 4000));
    CHECK_EQ(HeapSize(heap, HEAP_NO_SERIALIZE, block), 4000);
    SUCCEEDS(HeapValidate(heap, HEAP_NO_SERIALIZE, block));
    SUCCEEDS(HeapFree(heap, HEAP_NO_SERIALIZE, block));
}

TEST(a_no_serialize_call_does_not_wait, .seconds = 20)
{
    heap = new_heap();
    expect_to_pass(call_unserialized);
}

TEST(a_no_serialize_heap_excludes_nobody, .seconds = 20)
{
    heap = SUCCEEDS(HeapCreate(HEAP_NO_SERIALIZE, 0, 0));
    expect_to_pass(call_alloc);
    expect_to_pass(call_free);
    expect_to_pass(call_lock);
}

enum { COUNTERS = 4, INCREMENTS = 20000 };
static volatile unsigned counter;

static void count_under_the_lock(unsigned index)
{
    meet();
    for (unsigned i = 0; i < INCREMENTS; i++) {
        CHECK(HeapLock(heap));
        unsigned seen = counter;
        CHECK(HeapFree(heap, 0, HeapAlloc(heap, 0, 16 + index)));
        counter = seen + 1;
        CHECK(HeapUnlock(heap));
    }
}

TEST(holders_exclude_each_other)
{
    heap = new_heap();
    run_threads(COUNTERS, count_under_the_lock);
    CHECK_EQ(counter, COUNTERS * INCREMENTS);
}

static void fail_to_unlock(void)
{
    CHECK_CALL(HeapUnlock(heap), FALSE, ERROR_NOT_OWNER);
}

TEST(only_the_holder_can_unlock, .wine_differs = "its HeapUnlock does not ask who holds the lock")
{
    heap = new_heap();
    fail_to_unlock();
    expect_to_pass(fail_to_unlock);
    fail_to_unlock();
    expect_to_wait(call_alloc);
}

TEST(a_destroyed_heaps_lock_is_not_inherited, .seconds = 20)
{
    for (int round = 0; round < 100; round++) {
        heap = new_heap();
        expect_to_pass(call_unserialized);
        SUCCEEDS(HeapLock(heap));
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(a_bad_heap_is_refused, .wine_differs = "it sets no error for a bad heap")
{
    FOR_EACH_BAD_HEAP(bad) {
        CHECK_CALL(HeapLock(bad), FALSE, ERROR_INVALID_HANDLE);
        CHECK_CALL(HeapUnlock(bad), FALSE, ERROR_INVALID_HANDLE);
    }
}

#ifndef _WIN32
static void allocate_and_unlock(void)
{
    call_alloc();
    CHECK_CALL(HeapUnlock(heap), TRUE, UNTOUCHED);
    fail_to_unlock();
}

TEST(a_holder_that_forks_holds_the_lock_in_the_child)
{
    heap = new_heap();
    SUCCEEDS(HeapLock(heap));
    in_a_child(allocate_and_unlock, 10);
    allocate_and_unlock();
}

static void fork_and_allocate(void)
{
    in_a_child(call_alloc, 10);
    in_a_child(call_lock, 10);
}

TEST(a_forked_child_does_not_wait_for_a_thread_it_lacks, .seconds = 30)
{
    heap = new_heap();
    expect_to_pass(fork_and_allocate);
}
#endif
