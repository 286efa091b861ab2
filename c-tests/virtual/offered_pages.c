/* DiscardVirtualMemory, OfferVirtualMemory and ReclaimVirtualMemory. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/refusing.h"
#endif

#define NOT_IN_WINE .wine_skips = "its kernel32 lacks the call"

static DWORD offer(void *address, SIZE_T size) { return OfferVirtualMemory(address, size, VmOfferPriorityNormal); }

TEST(discarding_loses_no_byte_outside_the_range, NOT_IN_WINE)
{
    char *base = new_pages(4, 1);
    fill(base + 2 * PAGE + 10, 2 * PAGE - 10, 2);
    CHECK_CALL(DiscardVirtualMemory(base + PAGE, PAGE + 10), ERROR_SUCCESS, UNTOUCHED);
    CHECK(is_filled(base, PAGE, 1) && is_filled(base + 2 * PAGE + 10, 2 * PAGE - 10, 2));
}

TEST(discarded_pages_stay_committed, NOT_IN_WINE)
{
    char *base = new_pages(3, 1);
    CHECK_CALL(DiscardVirtualMemory(base + PAGE, 2 * PAGE), ERROR_SUCCESS, UNTOUCHED);
    CHECK_RUN(base, 3 * PAGE, PAGE_READWRITE);
    CHECK(is_filled(base, PAGE, 1) && can_write(base + PAGE));
}

TEST(bad_ranges_are_not_discarded, NOT_IN_WINE)
{
    char *base = new_pages(3, 1);
    protect(base + PAGE, PAGE, PAGE_READONLY);
    SUCCEEDS(VirtualFree(base + 2 * PAGE, PAGE, MEM_DECOMMIT));
    CHECK_CALL(DiscardVirtualMemory(base, 0), ERROR_INVALID_PARAMETER, UNTOUCHED);
    CHECK_CALL(DiscardVirtualMemory(base, BAD_SIZE), ERROR_INVALID_PARAMETER, UNTOUCHED);
    CHECK_CALL(DiscardVirtualMemory(base + 1, PAGE), ERROR_INVALID_PARAMETER, UNTOUCHED);
    CHECK_CALL(DiscardVirtualMemory(base, 2 * PAGE), ERROR_ACCESS_DENIED, UNTOUCHED);
    CHECK_CALL(DiscardVirtualMemory(base + 2 * PAGE, PAGE), ERROR_INVALID_ADDRESS, UNTOUCHED);
    CHECK_CALL(DiscardVirtualMemory(NULL, PAGE), ERROR_INVALID_ADDRESS, UNTOUCHED);
    CHECK(is_filled(base, 2 * PAGE, 1));
}

TEST(offered_pages_are_inaccessible_and_come_back_whole, NOT_IN_WINE)
{
    char *base = new_pages(4, 1);
    CHECK_CALL(offer(base + PAGE, 2 * PAGE), ERROR_SUCCESS, UNTOUCHED);
    CHECK(can_write(base) && !can_read(base + PAGE) && can_write(base + 3 * PAGE));
    CHECK_CALL(ReclaimVirtualMemory(base + 2 * PAGE, PAGE), ERROR_SUCCESS, UNTOUCHED);
    CHECK_RUN(base + PAGE, PAGE, PAGE_NOACCESS);
    CHECK_CALL(ReclaimVirtualMemory(base + PAGE, PAGE), ERROR_SUCCESS, UNTOUCHED);
    CHECK_RUN(base, 4 * PAGE, PAGE_READWRITE);
    CHECK(is_filled(base, 4 * PAGE, 1));
}

TEST(bad_offers_and_reclaims_change_nothing, NOT_IN_WINE)
{
    char *base = new_pages(3, 1);
    protect(base + PAGE, PAGE, PAGE_READONLY);
    SUCCEEDS(VirtualFree(base + 2 * PAGE, PAGE, MEM_DECOMMIT));
    CHECK_EQ(OfferVirtualMemory(base, PAGE, (OFFER_PRIORITY)0), ERROR_INVALID_PARAMETER);
    CHECK_EQ(OfferVirtualMemory(base, PAGE, (OFFER_PRIORITY)5), ERROR_INVALID_PARAMETER);
    CHECK_EQ(offer(base, 0), ERROR_INVALID_PARAMETER);
    CHECK_EQ(offer(base, PAGE - 1), ERROR_INVALID_PARAMETER);
    CHECK_EQ(offer(base + 1, PAGE), ERROR_INVALID_PARAMETER);
    CHECK_EQ(offer(base, 2 * PAGE), ERROR_ACCESS_DENIED);
    CHECK_EQ(offer(base + 2 * PAGE, PAGE), ERROR_INVALID_ADDRESS);
    CHECK_EQ(offer(NULL, PAGE), ERROR_INVALID_ADDRESS);
    CHECK_EQ(ReclaimVirtualMemory(base, PAGE), ERROR_INVALID_ADDRESS);
    CHECK(is_filled(base, 2 * PAGE, 1));

    CHECK_EQ(offer(base, PAGE), ERROR_SUCCESS);
    CHECK_EQ(ReclaimVirtualMemory(base, 1), ERROR_INVALID_PARAMETER);
    CHECK_EQ(ReclaimVirtualMemory(base, 2 * PAGE), ERROR_INVALID_ADDRESS);
    SUCCEEDS(VirtualFree(base, PAGE, MEM_DECOMMIT));
    CHECK_EQ(ReclaimVirtualMemory(base, PAGE), ERROR_INVALID_ADDRESS);
    CHECK_RUN(base, PAGE, 0);
}

#ifndef _WIN32
/* Does to the pages what a shortage of memory would. */
static void squeeze(void *address, SIZE_T size)
{
    if (madvise(address, size, MADV_PAGEOUT) != 0)
        skip("no MADV_PAGEOUT");
}

TEST(reclaiming_tells_the_truth_and_makes_pages_safe_again)
{
    enum { COUNT = 256 };
    char *base = new_pages(COUNT, 1);
    unsigned lost = 0;
    memset(base, 0, COUNT * PAGE);
    for (SIZE_T i = 1; i < COUNT; i++)
        base[i * PAGE + PAGE - i] = 7;
    CHECK_EQ(offer(base, COUNT * PAGE), ERROR_SUCCESS);
    CHECK_EQ(ReclaimVirtualMemory(base + COUNT / 2 * PAGE, COUNT / 2 * PAGE), ERROR_SUCCESS);
    squeeze(base, COUNT * PAGE);
    CHECK_EQ(ReclaimVirtualMemory(base, PAGE), ERROR_SUCCESS); /* Zeros cannot be lost. */
    for (SIZE_T i = 1; i < COUNT; i++) {
        context("page %zu", i);
        DWORD result = i < COUNT / 2 ? ReclaimVirtualMemory(base + i * PAGE, PAGE) : ERROR_SUCCESS;
        CHECK_EQ(result, base[i * PAGE + PAGE - i] == 7 ? ERROR_SUCCESS : ERROR_BUSY);
        lost += result == ERROR_BUSY;
    }
    UNLESS(EMULATED, "qemu ignores the advice to take pages")
        CHECK(lost > 0);
    CHECK_RUN(base, COUNT * PAGE, PAGE_READWRITE);
}

TEST(discarding_gives_memory_back_also_inside_a_heap_block)
{
    char *block = new_block(GetProcessHeap(), 17 * MIB, 1), *start = (char *)round_up((SIZE_T)block + 1, PAGE);
    uint64_t before = proc_bytes("/proc/self/status", "RssAnon:");
    CHECK_EQ(DiscardVirtualMemory(start, 16 * MIB), ERROR_SUCCESS);
    CHECK(proc_bytes("/proc/self/status", "RssAnon:") < before - 12 * MIB);
    CHECK(is_filled(block, start - block, 1) && start[16 * MIB] != 0);
}

TEST(refused_calls_lose_nothing)
{
    char *base = new_pages(2, 1);
    refuse(SYS_madvise, EPERM);
    CHECK_EQ(offer(base, PAGE), ERROR_SUCCESS);
    CHECK_EQ(ReclaimVirtualMemory(base, PAGE), ERROR_SUCCESS);
    refuse(SYS_mprotect, ENOMEM);
    CHECK_CALL(offer(base, PAGE), ERROR_NOT_ENOUGH_MEMORY, UNTOUCHED);
    CHECK_EQ(ReclaimVirtualMemory(base, PAGE), ERROR_INVALID_ADDRESS);
    CHECK(is_filled(base, 2 * PAGE, 1));
}
#endif
