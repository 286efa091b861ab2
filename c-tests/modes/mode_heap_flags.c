/* HeapCreate's checking flags: `check` for one heap. */
#include "modes.h"

#define BLOCK "block %p of %d bytes in heap %p"

/* Other options give every heap records, and must neither weaken this heap's checks nor spread them. */
static const char *const option_lists[] = {NULL, "stats", "leaks", "tolerant"};

#define ENDS(id, signal) \
    static void body_##id(void); \
    CHILD(id##_child) { body_##id(); } \
    TEST(id) \
    { \
        for (size_t i = 0; i < COUNT(option_lists); i++) \
            (signal ? expect_report : expect_end)("mode_heap_flags/" #id "_child", option_lists[i], signal); \
    } \
    static void body_##id(void)

static HANDLE checked_heap(void) { return SUCCEEDS(HeapCreate(HEAP_TAIL_CHECKING_ENABLED, 0, 0)); }

static void *overrun(HANDLE heap, const char *call)
{
    void *block = new_block(heap, 13, 1);
    poke(block, 13);
    promise("error: %s found an overrun: offset 13 of " BLOCK, call, block, 13, heap);
    promise_stack("allocated by HeapAlloc");
    return block;
}

ENDS(an_overrun_is_found_at_free, SIGABRT)
{
    HANDLE heap = checked_heap();
    HeapFree(heap, 0, overrun(heap, "HeapFree"));
}

ENDS(an_overrun_is_found_at_exit, SIGABRT) { overrun(checked_heap(), "exit"); }

ENDS(the_checks_outlast_a_lock_and_suit_a_maximum, SIGABRT)
{
    HANDLE heap = SUCCEEDS(HeapCreate(HEAP_TAIL_CHECKING_ENABLED, 0, MIB));
    SUCCEEDS(HeapFree(heap, 0, new_block(heap, 13, 1)));
    SUCCEEDS(HeapLock(heap));
    SUCCEEDS(HeapUnlock(heap));
    CHECK_EQ(HeapAlloc(heap, 0, MIB), NULL);
    HeapFree(heap, 0, overrun(heap, "HeapFree"));
}

ENDS(a_write_after_free_is_found, SIGABRT)
{
    HANDLE heap = SUCCEEDS(HeapCreate(HEAP_FREE_CHECKING_ENABLED, 0, 0));
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise("error: HeapDestroy found a write after free: offset 7 of " BLOCK, block, 40, heap);
    promise_stack("freed by HeapFree");
    SUCCEEDS(HeapFree(heap, 0, block));
    /* Another heap's free does not end the wait. */
    CHECK_EQ(LocalFree(SUCCEEDS(LocalAlloc(LMEM_FIXED, 40))), NULL);
    poke(stale, 7);
    HeapDestroy(heap);
}

ENDS(a_double_free_is_found, SIGABRT)
{
    HANDLE heap = checked_heap();
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise(BLOCK " was already freed", block, 40, heap);
    SUCCEEDS(HeapFree(heap, 0, block));
    HeapFree(heap, 0, stale);
}

static void misuse_unchecked(HANDLE heap, void *foreign)
{
    void *block = new_block(heap, 13, 1), *stale = opaque(block);
    poke(block, 13);
    CHECK(HeapValidate(heap, 0, NULL));
    SUCCEEDS(HeapFree(heap, 0, block));
    CHECK(is_filled(stale, 13, 1));
    CHECK_CALL(HeapFree(heap, 0, stale), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(HeapFree(heap, 0, opaque(foreign)), FALSE, ERROR_INVALID_PARAMETER);
}

ENDS(other_heaps_stay_unchecked, 0)
{
    HANDLE older = new_heap(), heap = checked_heap();
    void *block = new_block(heap, 40, 2);
    misuse_unchecked(older, block);
    misuse_unchecked(new_heap(), block);
    misuse_unchecked(GetProcessHeap(), block);
    CHECK(is_intact(heap, block, 40, 2));
    SUCCEEDS(HeapDestroy(heap));
    CHECK_CALL(HeapFree(heap, 0, opaque(block)), FALSE, ERROR_INVALID_HANDLE);
    /* This one takes over the checked heap's record. */
    misuse_unchecked(new_heap(), &heap);
}

TEST(other_heaps_reuse_blocks_at_once)
{
    HANDLE heap = checked_heap();
    void *waiting = new_block(heap, 40, 1), *reused = new_block(GetProcessHeap(), 40, 1);
    SUCCEEDS(HeapFree(heap, 0, opaque(waiting)));
    SUCCEEDS(HeapFree(GetProcessHeap(), 0, opaque(reused)));
    CHECK(new_block(heap, 40, 1) != waiting);
    CHECK_EQ(new_block(GetProcessHeap(), 40, 1), reused);
}

static void churn(unsigned index)
{
    for (unsigned round = 0; round < 30; round++) {
        HANDLE heap = (index + round) % 2 ? checked_heap() : new_heap();
        for (unsigned size = 1; size < 5000; size += 97) {
            void *block = SUCCEEDS(HeapReAlloc(heap, 0, new_block(heap, size, size), size + 9));
            CHECK(is_filled(block, size, size));
            if (size % 3)
                SUCCEEDS(HeapFree(heap, 0, block));
        }
        CHECK(HeapValidate(heap, 0, NULL));
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(threads_mix_both_kinds_of_heap) { run_threads(4, churn); }
