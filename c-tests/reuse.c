/* What one heap, block or thread leaves behind must not reach the next. */
#include "harness/support.h"

#include <pthread.h>
#include <stdatomic.h>

#define OURS "it tests how this allocator reuses its own pages and records"

static void protect_block(void *block, SIZE_T size, DWORD protection)
{
    DWORD old;
    CHECK(VirtualProtect(block, size, protection, &old));
}

TEST(a_freed_large_block_loses_its_protection)
{
    void *block = new_block(GetProcessHeap(), 2 * MIB, 1);
    protect_block(block, 2 * MIB, PAGE_READONLY);
    CHECK(HeapFree(GetProcessHeap(), 0, block));
    CHECK(is_intact(GetProcessHeap(), new_block(GetProcessHeap(), 2 * MIB, 2), 2 * MIB, 2));
}

TEST(a_destroyed_heap_loses_its_protection, .wine_skips = OURS)
{
    FOR_EACH_SIZE(size) {
        HANDLE thunks = new_heap();
        protect_block(new_block(thunks, size, 1), size, PAGE_EXECUTE_READ);
        CHECK(HeapDestroy(thunks));
        HANDLE next = new_heap();
        CHECK(is_intact(next, new_block(next, size, 2), size, 2));
        CHECK(HeapDestroy(next));
    }
}

static HANDLE _Atomic current;
static atomic_bool finished;

static void destroy_or_lock(unsigned index)
{
    for (unsigned round = 0; index == 0 && round < 200000; round++) {
        HANDLE heap = current = new_heap();
        CHECK(HeapAlloc(heap, 0, 16));
        CHECK(HeapDestroy(heap));
    }
    finished |= index == 0;
    while (!finished) {
        HANDLE heap = current;
        if (HeapLock(heap))
            CHECK(HeapUnlock(heap));
    }
}

TEST(a_lock_that_races_with_destruction_stays_with_its_heap, .wine_skips = OURS)
{
    run_threads(2, destroy_or_lock);
}

static void *lock_and_end(void *heap) { return HeapLock(heap) ? heap : NULL; }

static void *try_to_unlock(void *heap)
{
    CHECK_CALL(HeapUnlock(heap), FALSE, ERROR_NOT_OWNER);
    return heap;
}

TEST(a_new_thread_does_not_inherit_a_lock, .wine_skips = OURS)
{
    HANDLE heap = new_heap();
    void *(*bodies[])(void *) = {lock_and_end, try_to_unlock};
    for (size_t i = 0; i < COUNT(bodies); i++) {
        pthread_t thread;
        void *result;
        CHECK_EQ(pthread_create(&thread, NULL, bodies[i], heap), 0);
        CHECK_EQ(pthread_join(thread, &result), 0);
        CHECK_EQ(result, heap);
    }
}

static HGLOBAL object;
static void *data;

static void resize_or_look(unsigned index)
{
    for (unsigned round = 0; round < 200000; round++) {
        if (index == 0)
            CHECK_EQ(GlobalReAlloc(object, 100, 0), object);
        else
            CHECK_EQ(GlobalHandle(data), object);
    }
}

TEST(a_block_resized_in_place_never_looks_free)
{
    object = GlobalAlloc(GMEM_MOVEABLE, 100);
    data = GlobalLock(object);
    run_threads(2, resize_or_look);
}

static void hold_or_free(unsigned index)
{
    if (index == 0)
        CHECK(HeapLock(GetProcessHeap()));
    meet();
    if (index == 1) {
        CHECK_EQ(GlobalFree(object), NULL);
        return;
    }
    for (DWORD start = GetTickCount(); GetTickCount() - start < 100;)
        CHECK_EQ(GlobalFlags(object), 0);
    CHECK(HeapUnlock(GetProcessHeap()));
}

TEST(a_handle_lives_until_its_free_gets_past_the_lock, .wine_skips = OURS)
{
    object = GlobalAlloc(GMEM_MOVEABLE, 100);
    run_threads(2, hold_or_free);
}
