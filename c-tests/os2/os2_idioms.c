/* The ways in which 16-bit programs treat handles, pointers and offsets. */
#include "harness/os2_support.h"

TEST(near_pointers_of_the_data_segment_are_used_directly)
{
    struct note { struct note near *next; double value; } near *notes = NULL;
    HHEAP heap = WinCreateHeap(0, 0, 0, 0, 0, 0);
    for (int i = 1; i <= 1000; i++) {
        struct note near *note = (struct note near *)WinAllocMem(heap, sizeof *note);
        *note = (struct note){notes, i};
        notes = note;
    }
    for (int i = 1000; i; i--, notes = notes->next)
        CHECK(notes->value == i);
    CHECK_EQ(notes, NULL);
}

TEST(a_library_takes_its_selector_from_a_static)
{
    static char data[64] = "left alone";
    SEL guess = (SEL)((uintptr_t)data >> 16);
    /* With all other selectors issued, only a deliberate gap keeps the guess from naming one. */
    SEL last = 0;
    while (DosAllocSeg(2048, &last, 0) == NO_ERROR)
        CHECK(last != guess);
    CHECK_EQ(DosFreeSeg(last), NO_ERROR);

    HHEAP heap = WinCreateHeap(guess, 1024, 0, 0, 0, HM_MOVEABLE | HM_VALIDSIZE);
    CHECK_EQ(heap, MAKEP(last, 0));
    NPBYTE hole = new_pm_block(heap, 300, 1), unregistered = new_pm_block(heap, 300, 2);
    FREE(heap, hole, 300);
    new_pm_block(heap, 2000, 3);
    CHECK(is_filled(unregistered, 300, 2));
    FREE(heap, unregistered, 300);
    CHECK(strcmp(opaque(data), "left alone") == 0);
}

TEST(a_pointer_is_kept_in_a_window_word)
{
    HHEAP heap = WinCreateHeap(0, 0, 0, 0, 0, 0);
    NPBYTE block = new_pm_block(heap, 20, 1);
    USHORT word = (USHORT)(uintptr_t)block;
    CHECK(is_filled(K32MEM_NEARPTR(word), 20, 1));
    FREE(heap, (uintptr_t)word, 20);
    CHECK_EQ(WinAllocMem(heap, 20), block);
}

TEST(far_pointers_are_built_from_the_handle)
{
    HHEAP heap = WinCreateHeap(0, 512, 256, 0, 128, HM_MOVEABLE);
    PBYTE text = MAKEP(SELECTOROF(heap), WinAllocMem(heap, 11));
    CHECK(LOUSHORT(text) != 0);
    CHECK_EQ(HIUSHORT(WinLockHeap(heap)), HIUSHORT(text));
    fill(text, 11, 1);
    CHECK_EQ(((PUSHORT)text)[-1], 11);
    text = MAKEP(SELECTOROF(heap), WinReallocMem(heap, text, 0, 75));
    CHECK_EQ(((PUSHORT)text)[-1], 75);
    CHECK(is_filled(text, 11, 1));
    CHECK_EQ(LOUSHORT(MAKEP(SELECTOROF(heap), WinAllocMem(heap, 0xFFFF))), 0);
}

TEST(an_offset_passes_through_a_signed_short)
{
    HHEAP heap = new_pm_heap(512, 0);
    new_pm_block(heap, 40000, 1);
    SHORT offset = (SHORT)(intptr_t)new_pm_block(heap, 16, 2);
    CHECK(offset < 0);
    offset = (SHORT)(intptr_t)WinReallocMem(heap, (NPBYTE)(intptr_t)offset, 16, 32);
    CHECK(is_filled(MAKEP(SELECTOROF(heap), offset), 16, 2));
    FREE(heap, (uintptr_t)(ULONG)offset, 32);
}

TEST(bare_offsets_go_with_the_locked_base)
{
    HHEAP heap = WinCreateHeap(0, 2048, 0, 0, 255, 0);
    PVOID base = WinLockHeap(heap);
    CHECK_EQ(OFFSETOF(heap), 0);
    PBYTE record = MAKEP(SELECTOROF(base), new_pm_block(heap, 30, 1));
    OFFSETOF(record) = LOUSHORT(WinReallocMem(heap, (NPBYTE)(uintptr_t)OFFSETOF(record), 30, 9000));
    CHECK_EQ(SELECTOROF(record), SELECTOROF(heap));
    CHECK_EQ(WinLockHeap(heap), base);
    CHECK(is_filled(record, 30, 1));
    FREE(heap, (uintptr_t)OFFSETOF(record), 9000);
}

TEST(handles_and_pointers_survive_32_bits)
{
    ULONG heap = (ULONG)(uintptr_t)new_pm_heap(256, 0);
    ULONG block = (ULONG)(uintptr_t)new_pm_block((HHEAP)(uintptr_t)heap, 16, 1);
    CHECK(is_filled((PVOID)(uintptr_t)block, 16, 1));
    FREE((HHEAP)(uintptr_t)heap, (uintptr_t)block, 16);
}

TEST(the_old_offset_is_freed_with_the_new_size_after_a_shrink)
{
    HHEAP heap = NULL;
    REFUSED(WinAvailMem(heap, FALSE, 0), 0xFFFF, PMERR_INVALID_HHEAP);
    heap = WinCreateHeap(0, 1024, 0, 0, 100, 0);
    USHORT offset = LOUSHORT(WinAllocMem(heap, 500));
    CHECK(WinReallocMem(heap, (NPBYTE)(uintptr_t)offset, 500, 50));
    FREE(heap, (uintptr_t)offset, 50);
    CHECK_EQ(WinAvailMem(heap, TRUE, 0), 1024 - CONTROL);
}
