/* `check`. Since `guard` promises the same reports, most cases run under both. */
#include "modes.h"

#define BLOCK "block %p of %d bytes in heap %p"

#define REPORTED(id, signal) \
    static void fault_##id(void); \
    CHILD(id##_child) { fault_##id(); } \
    TEST(id) { expect_report("mode_check/" #id "_child", "check", signal); } \
    static void fault_##id(void)
#define REPORTED_BY_BOTH(id, signal) \
    TEST(id##_under_guard) { expect_report("mode_check/" #id "_child", "guard", signal); } \
    REPORTED(id, signal)

static void *damaged(HANDLE heap, int size, int offset, const char *call)
{
    void *block = new_block(heap, size, 1);
    poke(block, offset);
    promise("k32mem: error: %s found an %s: offset %d of " BLOCK, call, offset < 0 ? "underrun" : "overrun",
            offset, block, size, heap);
    promise("  in %s:", call);
    promise_stack("allocated by HeapAlloc");
    return block;
}

REPORTED_BY_BOTH(overrun_at_free, SIGABRT)
{
    HANDLE heap = new_heap();
    HeapFree(heap, 0, damaged(heap, 13, 13, "HeapFree"));
}

REPORTED_BY_BOTH(underrun_at_free, SIGABRT)
{
    HANDLE heap = new_heap();
    HeapFree(heap, 0, damaged(heap, 64, -16, "HeapFree"));
}

REPORTED(overrun_of_a_large_block, SIGABRT)
{
    HANDLE heap = new_heap();
    HeapFree(heap, 0, damaged(heap, 4 * MIB, 4 * MIB + 31, "HeapFree"));
}

REPORTED_BY_BOTH(overrun_of_an_empty_block, SIGABRT)
{
    HANDLE heap = new_heap();
    HeapFree(heap, 0, damaged(heap, 0, 0, "HeapFree"));
}

REPORTED_BY_BOTH(overrun_at_reallocation, SIGABRT)
{
    HANDLE heap = new_heap();
    opaque(HeapReAlloc(heap, 0, damaged(heap, 13, 14, "HeapReAlloc"), 500));
}

REPORTED_BY_BOTH(overrun_at_destruction, SIGABRT)
{
    HANDLE heap = new_heap();
    damaged(heap, 13, 13, "HeapDestroy");
    HeapDestroy(heap);
}

REPORTED_BY_BOTH(overrun_at_exit, SIGABRT)
{
    damaged(GetProcessHeap(), 13, 13, "exit");
}

REPORTED_BY_BOTH(validation_reports_and_returns, 0)
{
    HANDLE heap = new_heap();
    void *sound = new_block(heap, 13, 2);
    CHECK(HeapValidate(heap, 0, NULL));
    void *block = damaged(heap, 13, 13, "HeapValidate");
    CHECK_CALL(HeapValidate(heap, 0, block), FALSE, UNTOUCHED);
    CHECK_CALL(HeapValidate(heap, 0, NULL), FALSE, UNTOUCHED);
    CHECK(HeapValidate(heap, 0, sound));
    _exit(0); /* The check at exit would abort. */
}

REPORTED_BY_BOTH(overrun_after_shrinking_in_place, SIGABRT)
{
    HANDLE heap = new_heap();
    void *block = SUCCEEDS(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, new_block(heap, 500, 1), 20));
    promise("HeapFree found an overrun: offset 20 of " BLOCK, block, 20, heap);
    promise_stack("allocated by HeapReAlloc");
    poke(block, 20);
    HeapFree(heap, 0, block);
}

REPORTED_BY_BOTH(overrun_of_moveable_data, SIGABRT)
{
    HGLOBAL object = GlobalAlloc(GMEM_MOVEABLE, 10);
    promise("GlobalFree found an overrun: offset 10 of " BLOCK, data_of(object), 10, GetProcessHeap());
    promise_stack("allocated by GlobalAlloc");
    poke(data_of(object), 10);
    GlobalFree(object);
}

static void write_after_free(HANDLE heap, const char *call)
{
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise("error: %s found a write after free: offset 7 of " BLOCK, call, block, 40, heap);
    promise_stack("allocated by HeapAlloc");
    promise_stack("freed by HeapFree");
    SUCCEEDS(HeapFree(heap, 0, block));
    poke(stale, 7);
}

REPORTED(write_after_free_before_reuse, SIGABRT)
{
    HANDLE heap = new_heap();
    write_after_free(heap, "HeapFree");
    for (int i = 0; i < DELAYED_BLOCKS; i++)
        HeapFree(heap, 0, new_block(heap, 40, 1));
}

REPORTED(write_after_free_at_validation, 0)
{
    HANDLE heap = new_heap();
    write_after_free(heap, "HeapValidate");
    CHECK(!HeapValidate(heap, 0, NULL));
    _exit(0);
}

REPORTED_BY_BOTH(double_free, SIGABRT)
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise("error: HeapFree refused %p: " BLOCK " was already freed", block, block, 40, heap);
    promise_stack("in HeapFree");
    promise_stack("allocated by HeapAlloc");
    promise_stack("freed by HeapFree");
    HeapFree(heap, 0, block);
    new_block(heap, 40, 2); /* Without the delay this would take the address. */
    HeapFree(heap, 0, stale);
}

REPORTED_BY_BOTH(free_of_the_place_before_a_move, SIGABRT)
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise(BLOCK " was already freed", block, 40, heap);
    promise_stack("freed by HeapReAlloc");
    SUCCEEDS(HeapReAlloc(heap, 0, block, 41));
    HeapFree(heap, 0, stale);
}

REPORTED_BY_BOTH(reallocation_after_free, SIGABRT)
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1), *stale = opaque(block);
    promise("error: HeapReAlloc refused %p: " BLOCK " was already freed", block, block, 40, heap);
    HeapFree(heap, 0, block);
    opaque(HeapReAlloc(heap, 0, stale, 80));
}

REPORTED_BY_BOTH(interior_pointer, SIGABRT)
{
    HANDLE heap = new_heap();
    char *block = new_block(heap, 40, 1);
    promise("HeapFree refused %p: an interior pointer, at offset 16 of " BLOCK, block + 16, block, 40, heap);
    HeapFree(heap, 0, opaque(block + 16));
}

REPORTED_BY_BOTH(wrong_heap, SIGABRT)
{
    HANDLE heap = new_heap(), other = new_heap();
    void *block = new_block(heap, 40, 1);
    promise("wrong heap: " BLOCK " was given to heap %p", block, 40, heap, other);
    HeapFree(other, 0, block);
}

REPORTED_BY_BOTH(malloc_pointer, SIGABRT)
{
    void *foreign = opaque(calloc(1, 40));
    promise("error: LocalFree refused %p: not a live", foreign);
    promise_stack("in LocalFree");
    LocalFree(foreign);
}

REPORTED_BY_BOTH(handle_freed_twice, SIGABRT)
{
    HGLOBAL object = GlobalAlloc(GMEM_MOVEABLE, 10), stale = opaque(object);
    promise("error: GlobalFree refused %p", object);
    promise_stack("in GlobalFree");
    GlobalFree(object);
    GlobalFree(stale);
}

REPORTED_BY_BOTH(free_in_a_destroyed_heap, SIGABRT)
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1);
    promise("error: HeapFree refused %p", block);
    HeapDestroy(heap);
    HeapFree(heap, 0, block);
}

REPORTED_BY_BOTH(crossed_families_warn, 0)
{
    HANDLE local = LocalAlloc(LMEM_FIXED, 11), global = GlobalAlloc(GMEM_MOVEABLE, 12), heap = GetProcessHeap();
    promise("warning: GlobalFree was given LocalAlloc memory: " BLOCK, local, 11, heap);
    promise_stack("allocated by LocalAlloc");
    promise("warning: LocalFree was given GlobalAlloc memory: " BLOCK, data_of(global), 12, heap);
    CHECK_CALL(global_family.Free(local), NULL, UNTOUCHED);
    CHECK_CALL(local_family.Free(global), NULL, UNTOUCHED);
}

REPORTED_BY_BOTH(freeing_a_locked_handle_warns, 0)
{
    HLOCAL object = LocalAlloc(LMEM_MOVEABLE, 12);
    SUCCEEDS(LocalLock(object));
    promise("warning: LocalFree freed a handle that is still locked (count 2): " BLOCK, LocalLock(object), 12,
            GetProcessHeap());
    promise_stack("allocated by LocalAlloc");
    CHECK_CALL(LocalFree(object), NULL, UNTOUCHED);
}

TEST(warnings_need_the_option)
{
    expect_silence("mode_check/crossed_families_warn_child", "leaks");
    expect_silence("mode_check/freeing_a_locked_handle_warns_child", "leaks");
}

TEST(fill_patterns, .options = "check")
{
    HANDLE heap = new_heap();
    void *block = SUCCEEDS(HeapReAlloc(heap, 0, new_block(heap, 20, 1), 50)), *stale = opaque(block);
    CHECK(is_filled(block, 20, 1));
    for (int i = 20; i < 50; i++)
        CHECK_EQ(peek(block, i), 0xCD);
    CHECK_EQ(peek(block, -1), 0xAB);
    CHECK_EQ(peek(block, 50), 0xAB);
    SUCCEEDS(HeapFree(heap, 0, block));
    for (int i = 0; i < 50; i++)
        CHECK_EQ(peek(stale, i), 0xDD);
    CHECK_EQ(peek(SUCCEEDS(HeapAlloc(heap, 0, 1)), 0), 0xCD);
}

FAMILY_TEST(correct_use_is_silent, .options = "check")
{
    FOR_EACH_SIZE(size) {
        HANDLE object = new_object(api, GMEM_MOVEABLE, size, 1);
        SUCCEEDS(api->ReAlloc(object, size + 3, GMEM_MOVEABLE | GMEM_ZEROINIT));
        CHECK(is_filled(data_of(object), size, 1) && is_zero(data_of(object), size, size + 3));
        CHECK_EQ(api->Free(object), NULL);
    }
    CHECK_EQ(api->Free(NULL), NULL);
    CHECK(HeapFree(GetProcessHeap(), 0, NULL));
}
