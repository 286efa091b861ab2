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
    for (unsigned round = 0; index == 0 && round < REPEATS(200000u); round++) {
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
    for (unsigned round = 0; round < REPEATS(200000u); round++) {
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

TEST(a_new_heap_knows_nothing_of_the_last_ones_blocks, .wine_skips = OURS)
{
    enum { BLOCKS = 600 };
    static void *blocks[BLOCKS];
    uint64_t random = 1;
    for (unsigned life = 0; life < 200; life++) {
        context("life %u", life);
        HANDLE heap = SUCCEEDS(HeapCreate(life % 7 == 6 ? HEAP_CREATE_ENABLE_EXECUTE : 0, 0, 0));
        SIZE_T sizes[BLOCKS], count = 1 + next_random(&random) % BLOCKS, total = 0, live = 0;
        for (size_t i = 0; i < count; i++) {
            total += sizes[i] = next_random(&random) % (64 << next_random(&random) % 8);
            blocks[i] = new_block(heap, sizes[i], i);
            if (life % 3 == 0 && i % 2) {
                CHECK(HeapFree(heap, 0, blocks[i]));
                total -= sizes[i];
                blocks[i] = NULL;
            }
        }
        for (size_t i = 0; i < count; i++)
            CHECK(!blocks[i] || is_intact(heap, blocks[i], sizes[i], i));
        PROCESS_HEAP_ENTRY entry = {0};
        while (HeapWalk(heap, &entry))
            live += entry.wFlags & PROCESS_HEAP_ENTRY_BUSY ? entry.cbData : 0;
        CHECK_EQ(live, total);
        CHECK(HeapValidate(heap, 0, NULL));
        CHECK(HeapDestroy(heap));
        CHECK_EQ(HeapSize(GetProcessHeap(), 0, blocks[0]), BAD_SIZE);
    }
}

#ifndef _WIN32
TEST(a_new_heap_starts_small_whatever_the_last_one_held)
{
    HANDLE brief = new_heap(), lasting = SUCCEEDS(HeapCreate(0, 0, 0));
    for (SIZE_T size = 16; size <= 1024; size += 16)
        new_block(brief, size, 1);
    CHECK(HeapDestroy(brief));
    new_block(lasting, 16, 1);
    HEAP_SUMMARY summary = {.cb = sizeof summary};
    CHECK(HeapSummary(lasting, 0, &summary));
    CHECK(summary.cbCommitted <= 8 * KIB);
}

TEST(blocks_four_gib_apart_are_told_apart)
{
    SKIP_IF(ON_32_BITS, "no two addresses are that far apart");
    HANDLE heap = new_heap();
    char *block = new_block(heap, 64, 1);
    CHECK(HeapFree(heap, 0, new_block(heap, 64, 2)));
    CHECK_CALL(HeapFree(heap, 0, opaque((void *)((uintptr_t)block + 4096 * MIB))), FALSE,
               ERROR_INVALID_PARAMETER);
    /* Enough spans, never touched, that some take the block's entry in the address map. */
    for (unsigned i = 0; i < 160000; i++)
        CHECK(HeapAlloc(heap, 0, 28 * KIB));
    CHECK(is_intact(heap, block, 64, 1));
    CHECK(HeapFree(heap, 0, block));
}
#endif

#ifndef _WIN32
static HANDLE bounded;

static SIZE_T blocks_that_fit(void)
{
    static void *blocks[2000];
    SIZE_T count = 0;
    while (count < COUNT(blocks) && (blocks[count] = HeapAlloc(bounded, 0, 48)))
        count++;
    for (SIZE_T i = 0; i < count; i++)
        CHECK(HeapFree(bounded, 0, blocks[i]));
    return count;
}

static void shrink_or_grow(unsigned index)
{
    static void *block;
    for (unsigned round = 0; round < REPEATS(20000u); round++) {
        void *grown = NULL;
        if (index == 0)
            block = SUCCEEDS(HeapAlloc(bounded, 0, 1000));
        line_up();
        /* The head start passes from one thread to the other. */
        for (volatile unsigned delay = 0; delay < (index == 0 ? round % 400 : 100); delay++)
            ;
        if (index == 0)
            grown = HeapReAlloc(bounded, 0, opaque(block), 3000);
        else
            opaque(HeapReAlloc(bounded, HEAP_REALLOC_IN_PLACE_ONLY, block, 16));
        line_up();
        if (index == 0)
            CHECK(HeapFree(bounded, 0, grown ? grown : block));
    }
}

TEST(racing_reallocations_leave_a_budget_as_it_was)
{
    bounded = SUCCEEDS(HeapCreate(0, 0, 64 * KIB));
    CHECK_EQ(blocks_that_fit(), 1024);
    run_threads(2, shrink_or_grow);
    CHECK_EQ(blocks_that_fit(), 1024);
}

static SIZE_T available_addresses(void)
{
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    CHECK(GlobalMemoryStatusEx(&status));
    return status.ullAvailVirtual;
}

TEST(large_blocks_that_nothing_reuses_do_not_pile_up)
{
    HANDLE heap = new_heap();
    SIZE_T before = available_addresses();
    for (unsigned round = 0; round < 100; round++) {
        void *grown = SUCCEEDS(HeapReAlloc(heap, 0, SUCCEEDS(HeapAlloc(heap, 0, MIB + 1)), 3 * MIB));
        CHECK(HeapFree(heap, 0, grown));
    }
    CHECK(before - available_addresses() < 16 * MIB);
}

TEST(a_buffer_that_grows_by_half_finds_its_mapping_again)
{
    HANDLE heap = new_heap();
    void *grown = SUCCEEDS(HeapReAlloc(heap, 0, SUCCEEDS(HeapAlloc(heap, 0, 2 * MIB)), 3 * MIB + 1));
    CHECK(HeapFree(heap, 0, grown));
    CHECK(HeapAlloc(heap, 0, 2 * MIB) == grown);
}

TEST(a_lasting_block_keeps_little_more_of_a_reused_mapping_than_it_needs)
{
    HANDLE heap = new_heap();
    SIZE_T before = available_addresses();
    for (unsigned round = 0; round < 20; round++) {
        CHECK(HeapFree(heap, 0, SUCCEEDS(HeapAlloc(heap, 0, 4 * MIB))));
        CHECK(HeapAlloc(heap, 0, 2 * MIB));
    }
    CHECK(before - available_addresses() < 20 * 3 * MIB + 8 * MIB);
}

enum { SENT = 4096 };
static char *sent[SENT];

static bool was_sent(const char *block)
{
    for (unsigned i = 0; i < SENT; i++)
        if (sent[i] == block)
            return true;
    return false;
}

static void send_or_receive(unsigned index)
{
    HANDLE heap = GetProcessHeap();
    CHECK(HeapAlloc(heap, 0, 1));
    meet();
    for (unsigned i = 0; index == 0 && i < SENT; i++)
        sent[i] = SUCCEEDS(HeapAlloc(heap, 0, 256));
    meet();
    if (index == 1) {
        unsigned reused = 0;
        for (unsigned i = 0; i < SENT; i += 2)
            CHECK(HeapFree(heap, 0, sent[i]));
        for (unsigned i = 0; i < SENT; i += 2)
            reused += was_sent(SUCCEEDS(HeapAlloc(heap, 0, 256)));
        CHECK(reused > SENT / 2 * 3 / 4);
    }
    meet();
}

TEST(a_thread_reuses_the_room_that_it_freed_among_anothers_blocks)
{
    run_threads(2, send_or_receive);
}

static void destroy_or_compact(unsigned index)
{
    meet();
    SIZE_T before = available_addresses();
    meet();
    if (index == 1) {
        HANDLE heap = new_heap();
        for (SIZE_T size = 16; size <= 1024; size += size < 256 ? 16 : 128)
            for (SIZE_T total = 0; total < 4 * MIB; total += size)
                CHECK(HeapAlloc(heap, 0, size));
        CHECK(HeapDestroy(heap));
    }
    meet();
    if (index == 0) {
        HeapCompact(GetProcessHeap(), 0);
        CHECK(before - available_addresses() < 24 * MIB);
    }
    meet();
}

TEST(an_idle_thread_keeps_little_of_a_destroyed_heap)
{
    run_threads(2, destroy_or_compact);
}
#endif
