/* GetProcessHeap, HeapCreate, HeapDestroy and heap handles. */
#include "harness/support.h"

#include <stdio.h>

static void expect_refused(HANDLE heap)
{
    context("heap %p", heap);
    void *block = new_block(GetProcessHeap(), 40, 1);
    CHECK_CALL(HeapAlloc(heap, 0, 40), NULL, ANY_ERROR);
    CHECK_CALL(HeapReAlloc(heap, 0, block, 80), NULL, ANY_ERROR);
    CHECK_CALL(HeapSize(heap, 0, block), BAD_SIZE, UNTOUCHED);
    CHECK_CALL(HeapFree(heap, 0, block), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(HeapDestroy(heap), FALSE, ERROR_INVALID_HANDLE);
    CHECK(is_intact(GetProcessHeap(), block, 40, 1));
}

TEST(there_is_one_process_heap)
{
    HANDLE heap = SUCCEEDS(GetProcessHeap());
    CHECK(new_heap() != heap);
    CHECK_CALL(GetProcessHeap(), heap, UNTOUCHED);
}

TEST(the_process_heap_cannot_be_destroyed)
{
    void *block = new_block(GetProcessHeap(), 40, 1);
    CHECK_CALL(HeapDestroy(GetProcessHeap()), FALSE, ERROR_INVALID_HANDLE);
    CHECK(is_intact(GetProcessHeap(), block, 40, 1));
}

TEST(a_growable_heap_outgrows_its_initial_size)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 4 * KIB, 0));
    for (unsigned i = 0; i < 4000; i++)
        new_block(heap, 1000, i);
    new_block(heap, 16 * MIB, 1);
    CHECK_CALL(HeapDestroy(heap), TRUE, UNTOUCHED);
}

TEST(an_absurd_initial_size_fails,
     .wine_differs = "it creates a heap for some sizes that cannot exist")
{
    FOR_EACH_ABSURD_SIZE(size) {
        CHECK_CALL(HeapCreate(0, size, 0), NULL, ERROR_NOT_ENOUGH_MEMORY);
        CHECK_CALL(HeapCreate(0, size, size), NULL, ERROR_NOT_ENOUGH_MEMORY);
    }
}

TEST(the_usual_flags_are_accepted)
{
    const DWORD flags[] = {HEAP_NO_SERIALIZE, HEAP_GROWABLE, HEAP_ZERO_MEMORY};
    for (size_t i = 0; i < COUNT(flags); i++) {
        context("flags %#x", (unsigned)flags[i]);
        HANDLE heap = SUCCEEDS(HeapCreate(flags[i], 0, 0));
        CHECK(is_intact(heap, new_block(heap, 100, 1), 100, 1));
        SUCCEEDS(HeapDestroy(heap));
    }
}

/* modes/mode_heap_flags.c has what they find. */
TEST(checking_flags_are_accepted)
{
    const DWORD flags[] = {HEAP_TAIL_CHECKING_ENABLED, HEAP_FREE_CHECKING_ENABLED,
                           HEAP_TAIL_CHECKING_ENABLED | HEAP_FREE_CHECKING_ENABLED};
    for (size_t i = 0; i < COUNT(flags); i++) {
        HANDLE heap = SUCCEEDS(HeapCreate(flags[i], 0, 0));
        FOR_EACH_SIZE(size) {
            void *block = SUCCEEDS(HeapReAlloc(heap, 0, new_block(heap, size, 1), size + 40));
            CHECK_EQ(HeapSize(heap, 0, block), size + 40);
            CHECK(is_filled(block, size, 1));
            SUCCEEDS(HeapFree(heap, 0, block));
        }
        CHECK(HeapValidate(heap, 0, NULL));
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(bits_without_meaning_are_ignored, .wine_skips = "it gives some of them meanings of its own")
{
    const DWORD meaningful = 0x7F | HEAP_CREATE_ENABLE_EXECUTE;
    for (DWORD bit = 1; bit; bit <<= 1) {
        context("bit %#x", (unsigned)bit);
        HANDLE heap = SUCCEEDS(HeapCreate(bit & ~meaningful, 0, 0));
        void *block = new_block(heap, 100, 1);
        CHECK(is_intact(heap, block, 100, 1));
        CHECK_CALL(HeapFree(heap, 0, opaque((char *)block + 16)), FALSE, ERROR_INVALID_PARAMETER);
        SUCCEEDS(HeapDestroy(heap));
    }
    HANDLE heap = SUCCEEDS(HeapCreate(~meaningful | HEAP_ZERO_MEMORY, 0, 0));
    soil(heap, 100);
    CHECK(is_zero(SUCCEEDS(HeapAlloc(heap, 0, 100)), 0, 100));
}

TEST(handles_are_multiples_of_64_kib_below_2_gib, .wine_skips = "its handles are addresses, and so many heaps take it too long")
{
    /* With the process heap, that makes one fewer than 30,000. */
    for (int live = 1; live <= 29999; live++) {
        uintptr_t handle = (uintptr_t)(live == 1 ? GetProcessHeap() : new_heap());
        CHECK_EQ(handle % (64 * KIB), 0);
        CHECK(handle < 0x80000000u);
    }
}

TEST(handles_stay_small_however_many_heaps_came_before, .wine_skips = "so many heaps take it too long")
{
    for (int i = 0; i < 100000; i++) {
        HANDLE heap = new_heap();
        CHECK((uintptr_t)heap % (64 * KIB) == 0 && (uintptr_t)heap < 0x80000000u);
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(a_hundred_thousand_heaps_can_live, .wine_skips = "so many heaps take it too long")
{
    SKIP_IF_TOO_SLOW();
    static HANDLE heaps[ON_32_BITS ? 62768 : 100000];
    static void *blocks[COUNT(heaps)];
    for (unsigned i = 0; i < COUNT(heaps); i++) {
        heaps[i] = new_heap();
        blocks[i] = new_block(heaps[i], 24, i);
    }
    for (unsigned i = 0; i < COUNT(heaps); i++) {
        CHECK(is_intact(heaps[i], blocks[i], 24, i));
        CHECK_EQ(HeapSize(heaps[(i + 1) % COUNT(heaps)], 0, blocks[i]), BAD_SIZE);
        SUCCEEDS(HeapDestroy(heaps[i]));
    }
}

TEST(invented_handles_are_refused, .wine_differs = "its HeapSize sets the last error for a bad heap")
{
    char *heap = new_heap();
    HANDLE invented[] = {
        NULL, INVALID_HANDLE_VALUE, (HANDLE)1, (HANDLE)0x7FFF0000, heap + 1, heap + 16, heap + 4096,
        inaccessible_page(), &heap, new_block(heap, 64, 1),
#if UINTPTR_MAX > UINT32_MAX
        heap + ((SIZE_T)1 << 32), heap + ((SIZE_T)1 << 48),
#endif
    };
    for (size_t i = 0; i < COUNT(invented); i++)
        expect_refused(invented[i]);
}

TEST(a_destroyed_handle_is_refused, .wine_differs = "it crashes reading through the handle")
{
    HANDLE heap = new_heap();
    soil(heap, 40); /* A cached block must not outlive its heap. */
    SUCCEEDS(HeapDestroy(heap));
    expect_refused(heap);
}

TEST(a_destroyed_handle_rests_for_64_creations, .wine_differs = "it reuses the address at once")
{
    HANDLE history[500];
    for (size_t i = 0; i < COUNT(history); i++) {
        history[i] = new_heap();
        for (size_t age = 1; age <= 64 && age <= i; age++)
            CHECK(history[i] != history[i - age]);
        SUCCEEDS(HeapDestroy(history[i]));
    }
}

TEST(destroying_a_heap_spares_the_others)
{
    HANDLE kept = new_heap();
    FOR_EACH_SIZE(size) {
        HANDLE doomed = new_heap();
        new_block(doomed, size, 1);
        void *block = new_block(kept, size, 2);
        new_block(doomed, size, 3);
        CHECK_CALL(HeapDestroy(doomed), TRUE, UNTOUCHED);
        new_block(kept, size, 4);
        CHECK(is_intact(kept, block, size, 2));
    }
}

TEST(blocks_die_with_their_heap, .wine_differs = "its HeapSize sets the last error for a bad block")
{
    FOR_EACH_SIZE(size) {
        HANDLE doomed = new_heap();
        void *block = new_block(doomed, size, 1);
        SUCCEEDS(HeapDestroy(doomed));
        HANDLE next = new_heap();
        CHECK_CALL(HeapSize(next, 0, block), BAD_SIZE, UNTOUCHED);
        CHECK_CALL(HeapFree(next, 0, block), FALSE, ERROR_INVALID_PARAMETER);
    }
}

#ifndef _WIN32
#include "harness/footprint.h"

TEST(destroying_releases_live_blocks)
{
    /* Over 400 MiB pass through, and none of it is freed block by block. */
    for (int round = 0; round < 32; round++) {
        HANDLE heap = new_heap();
        FOR_EACH_SIZE(size)
            new_block(heap, size, 1);
        for (int i = 0; i < 8000; i++)
            new_block(heap, 500, 1);
        SUCCEEDS(HeapDestroy(heap));
    }
    CHECK(resident() < 100 * MIB);
}

TEST(freed_memory_is_used_again)
{
    SKIP_IF_TOO_SLOW();
    for (int round = 0; round < 32; round++) {
        static void *blocks[8000];
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = new_block(GetProcessHeap(), 1500, 1);
        for (size_t i = 0; i < COUNT(blocks); i++)
            SUCCEEDS(HeapFree(GetProcessHeap(), 0, blocks[i]));
    }
    CHECK(resident() < 100 * MIB);
}
#endif
