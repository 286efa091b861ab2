/* Calls from several threads at once. */
#include "harness/family.h"

#include <stdatomic.h>

enum { THREADS = 4, HANDLE_LIMIT = 65536 };

static HANDLE heap;
static DWORD call_flags;
static HANDLE object;
static void *blocks[THREADS][2000];
static atomic_uint total;

/* Threads swap blocks through these, so most blocks are freed by a stranger. */
static void *_Atomic mailboxes[64];

static SIZE_T mostly_small(uint64_t *random)
{
    return next_random(random) % (next_random(random) % 64 ? 600 : 300 * KIB);
}

static void trade_blocks(unsigned index)
{
    uint64_t random = index;
    meet();
    for (int i = 0; i < 20000; i++) {
        SIZE_T size = mostly_small(&random);
        void *block = SUCCEEDS(HeapAlloc(heap, call_flags, size / 2));
        block = SUCCEEDS(HeapReAlloc(heap, call_flags, block, size));
        fill(block, size, (unsigned)size);
        block = atomic_exchange(&mailboxes[next_random(&random) % COUNT(mailboxes)], block);
        if (!block)
            continue;
        size = HeapSize(heap, call_flags, block);
        CHECK(size != BAD_SIZE && is_filled(block, size, (unsigned)size));
        SUCCEEDS(HeapFree(heap, call_flags, block));
    }
}

TEST(any_thread_frees_a_process_heap_block)
{
    heap = GetProcessHeap();
    run_threads(THREADS, trade_blocks);
}

TEST(any_thread_frees_a_private_block)
{
    heap = new_heap();
    run_threads(THREADS, trade_blocks);
    SUCCEEDS(HeapDestroy(heap));
}

TEST(any_thread_frees_a_bounded_heaps_block)
{
    heap = SUCCEEDS(HeapCreate(0, 0, 64 * MIB));
    run_threads(THREADS, trade_blocks);
}

TEST(no_serialize_is_safe_on_the_process_heap, .wine_skips = "it takes the flag at its word and corrupts the heap")
{
    heap = GetProcessHeap();
    call_flags = HEAP_NO_SERIALIZE;
    run_threads(THREADS, trade_blocks);
}

static void trade_objects(unsigned index)
{
    const struct family *api = index % 2 ? &global_family : &local_family;
    uint64_t random = index;
    meet();
    for (int i = 0; i < 10000; i++) {
        SIZE_T size = 1 + mostly_small(&random);
        HANDLE mine = SUCCEEDS(api->Alloc(GMEM_MOVEABLE, size / 2));
        CHECK_EQ(api->ReAlloc(mine, size, GMEM_MOVEABLE), mine);
        fill(SUCCEEDS(api->Lock(mine)), size, (unsigned)size);
        HANDLE theirs = atomic_exchange(&mailboxes[next_random(&random) % COUNT(mailboxes)], mine);
        if (!theirs)
            continue;
        size = api->Size(theirs);
        CHECK(size > 0 && is_filled(data_of(theirs), size, (unsigned)size));
        CHECK_EQ(api->Handle(data_of(theirs)), theirs);
        CHECK_CALL(api->Unlock(theirs), FALSE, NO_ERROR);
        CHECK_CALL(api->Free(theirs), NULL, UNTOUCHED);
    }
}

TEST(any_thread_frees_a_moveable_object)
{
    run_threads(THREADS, trade_objects);
}

static void lock_and_unlock(unsigned index)
{
    (void)index;
    meet();
    for (int i = 0; i < 50000; i++) {
        CHECK_EQ(GlobalLock(object), data_of(object));
        CHECK(GlobalUnlock(object));
    }
}

TEST(no_lock_count_is_lost)
{
    object = new_object(&global_family, GMEM_MOVEABLE, 40, 1);
    SUCCEEDS(GlobalLock(object));
    run_threads(THREADS, lock_and_unlock);
    CHECK_EQ(GlobalFlags(object), 1);
}

static void allocate_and_exit(unsigned index)
{
    CHECK_EQ(GetProcessHeap(), heap);
    for (unsigned i = 0; i < COUNT(blocks[index]); i++)
        blocks[index][i] = new_block(heap, i, index + i);
}

TEST(blocks_outlive_their_thread)
{
    heap = GetProcessHeap();
    run_threads(THREADS, allocate_and_exit);
    run_threads(THREADS, trade_blocks);
    for (unsigned index = 0; index < THREADS; index++) {
        for (unsigned i = 0; i < COUNT(blocks[index]); i++) {
            CHECK(is_intact(heap, blocks[index][i], i, index + i));
            SUCCEEDS(HeapFree(heap, 0, blocks[index][i]));
        }
    }
}

static void free_in_turn(unsigned index)
{
    if (index == 0)
        SUCCEEDS(HeapFree(heap, 0, blocks[0][0]));
    meet();
    if (index == 1)
        CHECK_CALL(HeapFree(heap, 0, blocks[0][0]), FALSE, ERROR_INVALID_PARAMETER);
    meet();
}

TEST(a_block_in_another_threads_cache_is_free)
{
    heap = new_heap();
    blocks[0][0] = new_block(heap, 40, 1);
    run_threads(2, free_in_turn);
}

static void outlive_heaps(unsigned index)
{
    /* Enough rounds for handles to come round again while stale caches still exist. */
    for (unsigned round = 0; round < 200; round++) {
        if (index == round % THREADS)
            heap = new_heap();
        meet();
        for (unsigned i = 0; i < 50; i++)
            blocks[index][i] = new_block(heap, 48, index + i);
        soil(heap, 48);
        meet();
        for (unsigned i = 0; i < 50; i++)
            CHECK(is_intact(heap, blocks[index][i], 48, index + i));
        meet();
        if (index == round % THREADS)
            SUCCEEDS(HeapDestroy(heap));
        meet();
    }
}

TEST(destroying_a_heap_empties_every_threads_cache)
{
    run_threads(THREADS, outlive_heaps);
}

static void use_own_heaps(unsigned index)
{
    meet();
    for (unsigned round = 0; round < 300; round++) {
        HANDLE mine = new_heap();
        for (unsigned i = 0; i < 50; i++)
            blocks[index][i] = new_block(mine, 40 * i, index + round);
        for (unsigned i = 0; i < 50; i++)
            CHECK(is_intact(mine, blocks[index][i], 40 * i, index + round));
        SUCCEEDS(HeapDestroy(mine));
    }
}

TEST(heaps_are_created_and_destroyed_at_once)
{
    run_threads(THREADS, use_own_heaps);
}

static void exhaust_heap(unsigned index)
{
    (void)index;
    meet();
    while (total <= MIB / 48 && HeapAlloc(heap, 0, 48))
        total++;
}

TEST(threads_share_one_budget,
     .wine_differs = "its maximum is a range of addresses, not a budget of bytes")
{
    heap = SUCCEEDS(HeapCreate(0, 0, MIB));
    run_threads(THREADS, exhaust_heap);
    CHECK(total >= MIB / (48 + 16) && total <= MIB / 48);
}

static void take_handles(unsigned index)
{
    /* Thread 0 only leaves freed handles wherever it keeps them, and stays alive. */
    if (index == 0) {
        for (int i = 0; i < 100; i++)
            blocks[0][i] = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 8));
        for (int i = 0; i < 100; i++)
            CHECK_EQ(GlobalFree(blocks[0][i]), NULL);
    }
    meet();
    while (index != 0 && total <= HANDLE_LIMIT && LocalAlloc(LMEM_MOVEABLE, 8))
        total++;
    meet();
}

TEST(threads_share_the_65536_handles)
{
    run_threads(THREADS, take_handles);
    CHECK_EQ(total, HANDLE_LIMIT);
}
