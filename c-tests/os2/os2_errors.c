/* The last error, bad input to the heap calls, and threads. */
#include "harness/os2_support.h"

/* windows.h cannot be included here. */
uint32_t GetLastError(void);
void SetLastError(uint32_t error);

TEST(anchor_blocks)
{
    HAB anchor = WinInitialize(0);
    CHECK(anchor);
    CHECK_EQ(WinInitialize(1), NULL);
    CHECK_EQ(WinTerminate(NULL), FALSE);
    CHECK_EQ(WinTerminate(&anchor), FALSE);
    CHECK_EQ(WinTerminate(anchor), TRUE);
}

TEST(the_latest_error_survives_success_and_is_read_once)
{
    HAB anchor = WinInitialize(0);
    CHECK_EQ(WinCreateHeap(0, 64, 0, 0, 0, HM_VALIDSIZE), NULL);
    CHECK_EQ(WinLockHeap(NULL), NULL);
    new_pm_block(new_pm_heap(64, 0), 8, 1);
    ERRORID error = WinGetLastError(anchor);
    CHECK_EQ(error, 0x0008100C);
    CHECK_EQ(ERRORIDERROR(error), PMERR_INVALID_HHEAP);
    CHECK_EQ(ERRORIDSEV(error), SEVERITY_ERROR);
    CHECK_EQ(WinGetLastError(anchor), 0);
}

TEST(errno_and_the_windows_error_are_untouched)
{
    SetLastError(1234);
    errno = 5678;
    HHEAP heap = new_pm_heap(256, HM_MOVEABLE);
    NPBYTE hole = WinAllocMem(heap, 8), block = WinAllocMem(heap, 8);
    FREE(heap, hole, 8);
    /* Finding this address unwritable takes a system call that fails. */
    header_of(block)->ppmem = (NPBYTE *)8;
    REFUSED(WinAllocMem(heap, 0xFFFF), NULL, PMERR_HEAP_MAX_SIZE_REACHED);
    CHECK_EQ(DosFreeSeg(0), ERROR_ACCESS_DENIED);
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK_EQ(errno, 5678);
    CHECK_EQ(GetLastError(), 1234);
}

TEST(dead_and_invented_handles)
{
    HHEAP live = new_pm_heap(256, 0), dead = new_pm_heap(256, 0), evicted = new_pm_heap(0, 0);
    NPBYTE block = new_pm_block(live, 16, 1);
    CHECK_EQ(WinDestroyHeap(dead), NULL);
    CHECK_EQ(WinDestroyHeap(evicted), NULL);
    const HHEAP bad[] = {
        NULL, dead, evicted, block, (NPBYTE)live + 1, MAKEP(new_segment(64, 0), 0), &live, (HHEAP)-1,
        inaccessible_page(),
#if UINTPTR_MAX > UINT32_MAX
        (HHEAP)((uintptr_t)live | (uintptr_t)1 << 32),
#endif
    };
    for (unsigned i = 0; i < COUNT(bad); i++) {
        context("handle %u", i);
        REFUSED(WinAllocMem(bad[i], 8), NULL, PMERR_INVALID_HHEAP);
        BLOCK_REFUSED(bad[i], block, 16, PMERR_INVALID_HHEAP);
        REFUSED(WinAvailMem(bad[i], TRUE, 0), 0xFFFF, PMERR_INVALID_HHEAP);
        REFUSED(WinLockHeap(bad[i]), NULL, PMERR_INVALID_HHEAP);
        REFUSED(WinDestroyHeap(bad[i]), bad[i], PMERR_INVALID_HHEAP);
    }
    CHECK(is_filled(block, 16, 1));
    FREE(live, block, 16);
}

TEST(every_offset_but_a_live_block_is_refused_and_changes_nothing)
{
    for (USHORT options = 0; options <= HM_MOVEABLE; options++) {
        HHEAP heap = WinCreateHeap(0, 512, 0, 0, 64, options);
        NPBYTE freed = new_pm_block(heap, 32, 1), live = new_pm_block(heap, 32, 2);
        FREE(heap, freed, 32);
        BYTE before[512];
        memcpy(before, heap, sizeof before);
        USHORT available = WinAvailMem(heap, FALSE, 0);
        for (unsigned offset = 0; offset < SEGMENT; offset += 4) {
            context("options %d, offset %u", options, offset);
            if (offset != LOUSHORT(live))
                BLOCK_REFUSED(heap, MAKEP(SELECTOROF(heap), offset), 32, PMERR_INVALID_HEAP_POINTER);
        }
        CHECK(memcmp(before, heap, sizeof before) == 0);
        CHECK_EQ(WinAvailMem(heap, FALSE, 0), available);
        CHECK_EQ(WinAllocMem(heap, 32), freed);
        CHECK(WinAllocMem(heap, 32) > live);
    }
}

TEST(a_foreign_pointer_with_a_live_offset_is_refused)
{
    HHEAP heap = new_pm_heap(256, 0), other = new_pm_heap(256, 0);
    NPBYTE block = new_pm_block(heap, 16, 1), foreign = new_pm_block(other, 16, 2);
    CHECK_EQ(LOUSHORT(block), LOUSHORT(foreign));
    BLOCK_REFUSED(heap, foreign, 16, PMERR_INVALID_HEAP_POINTER);
    /* Only an offset with its top bit set can have been sign-extended. */
    BLOCK_REFUSED(heap, (uintptr_t)block | ~(uintptr_t)0xFFFF, 16, PMERR_INVALID_HEAP_POINTER);
    FREE(heap, block, 16);
    FREE(other, foreign, 16);
}

TEST(null_can_be_freed_but_not_resized)
{
    HHEAP heap = new_pm_heap(256, 0);
    FREE(heap, NULL, 16);
    REFUSED(WinReallocMem(heap, NULL, 0, 16), NULL, PMERR_INVALID_HEAP_POINTER);
}

TEST(a_plain_heap_checks_sizes_in_steps_of_four)
{
    HHEAP heap = new_pm_heap(256, 0);
    for (USHORT size = 1; size < 40; size++) {
        context("size %d", size);
        NPBYTE block = new_pm_block(heap, 18, 1);
        if (size < 17 || size > 20) {
            BLOCK_REFUSED(heap, block, size, PMERR_INVALID_HEAP_SIZE_PARM);
            CHECK(is_filled(block, 18, 1));
            FREE(heap, block, 18);
        } else {
            FREE(heap, block, size);
        }
    }
}

TEST(writing_over_the_whole_segment_harms_no_record)
{
    HHEAP heap = WinCreateHeap(0, 512, 0, 0, 64, 0);
    NPBYTE freed = WinAllocMem(heap, 32), live = WinAllocMem(heap, 32);
    FREE(heap, freed, 32);
    memset(WinLockHeap(heap), 0xFF, 512);
    CHECK_EQ(WinAllocMem(heap, 32), freed);
    FREE(heap, live, 32);
    CHECK_EQ(WinAvailMem(heap, TRUE, 0), 512 - CONTROL - 32);
}

static void fail_on_one_thread(unsigned index)
{
    if (index == 0)
        WinLockHeap(NULL);
    meet();
    if (index == 1)
        CHECK_EQ(WinGetLastError(NULL), 0);
    meet();
    if (index == 0)
        CHECK_EQ(ERRORIDERROR(WinGetLastError(NULL)), PMERR_INVALID_HHEAP);
}

TEST(each_thread_has_its_own_error)
{
    run_threads(2, fail_on_one_thread);
}

static void use_own_heaps(unsigned index)
{
    meet();
    for (unsigned round = 0; round < 300; round++) {
        SEL selector = round % 2 ? new_segment(128, 0) : 0;
        HHEAP heap = WinCreateHeap(selector, 128, 64, 0, 64, HM_MOVEABLE);
        NPBYTE blocks[32];
        for (unsigned i = 0; i < COUNT(blocks); i++) {
            blocks[i] = new_pm_block(heap, 40, index * 100 + i);
            SETMEMBACKPTR(blocks[i]);
        }
        for (unsigned i = 0; i < COUNT(blocks); i += 2)
            FREE(heap, blocks[i], 40);
        CHECK(WinAvailMem(heap, TRUE, 0) >= 16 * 40);
        for (unsigned i = 1; i < COUNT(blocks); i += 2)
            CHECK(is_filled(blocks[i], 40, index * 100 + i));
        CHECK_EQ(WinDestroyHeap(heap), NULL);
        if (selector)
            CHECK_EQ(DosFreeSeg(selector), NO_ERROR);
    }
}

TEST(threads_create_use_and_destroy_their_own_heaps)
{
    run_threads(4, use_own_heaps);
}
