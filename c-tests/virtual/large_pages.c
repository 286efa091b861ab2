/* MEM_LARGE_PAGES and GetLargePageMinimum. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/refusing.h"
#endif

enum { LARGE = MEM_RESERVE | MEM_COMMIT | MEM_LARGE_PAGES };

static SIZE_T large_page(void)
{
    SIZE_T size = GetLargePageMinimum();
    if (size == 0)
        skip("this kernel has no huge pages");
    return size;
}

TEST(the_minimum_is_the_kernels)
{
    SIZE_T unit = large_page();
    CHECK(unit > PAGE && (unit & (unit - 1)) == 0);
#ifndef _WIN32
    CHECK_EQ(unit, proc_bytes("/proc/meminfo", "Hugepagesize:"));
#endif
}

TEST(malformed_requests_are_refused)
{
    SIZE_T unit = large_page();
    char *odd = (char *)round_up((SIZE_T)free_range(3 * unit), unit) + GRANULE;
    CHECK_CALL(VirtualAlloc(NULL, unit + PAGE, LARGE, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(NULL, 0, LARGE, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(odd, unit, LARGE, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(NULL, unit, LARGE & ~MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(NULL, unit, LARGE & ~MEM_RESERVE, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(NULL, unit, LARGE | MEM_WRITE_WATCH, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
}

#ifndef _WIN32
static SIZE_T in_pool(const char *name) { return proc_bytes("/proc/meminfo", name) / KIB; }

TEST(more_than_the_pool_has_fails_so_that_the_caller_falls_back)
{
    SIZE_T unit = large_page(), size = (in_pool("HugePages_Total:") + 64) * unit;
    char *place = (char *)round_up((SIZE_T)free_range(size + unit), unit);
    if (proc_bytes("/proc/sys/vm/nr_overcommit_hugepages", "") != 0)
        skip("the pool grows on demand");
    CHECK_CALL(VirtualAlloc(NULL, size, LARGE, PAGE_READWRITE), NULL, ERROR_NO_SYSTEM_RESOURCES);
    CHECK_CALL(VirtualAlloc(place, size, LARGE, PAGE_READWRITE), NULL, ERROR_NO_SYSTEM_RESOURCES);
    CHECK_EQ(VirtualAlloc(place, size, MEM_RESERVE, PAGE_READWRITE), place);
    CHECK_CALL(VirtualAlloc(place, unit, LARGE, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
}

/* The suite leaves the machine's settings alone: `sysctl vm.nr_hugepages=4` lets the next cases run. */
static char *two_large_pages(DWORD protection)
{
    if (large_page() > 64 * MIB || in_pool("HugePages_Free:") < 4)
        skip("needs four free huge pages");
    return SUCCEEDS(VirtualAlloc(NULL, 2 * large_page(), LARGE, protection));
}

TEST(they_are_real_resident_and_handled_whole)
{
    SIZE_T unit = large_page();
    char *base = two_large_pages(PAGE_READONLY);
    DWORD old;
    CHECK_EQ((SIZE_T)base % unit, 0);
    CHECK_EQ(proc_bytes("/proc/self/status", "HugetlbPages:"), 2 * unit);
    CHECK_RUN(base, 2 * unit, PAGE_READONLY);
    CHECK(is_zero(base, 0, 2 * unit) && !can_write(base));
    CHECK_CALL(VirtualProtect(base, PAGE, PAGE_READWRITE, &old), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualFree(base, 0, MEM_DECOMMIT), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_EQ(protect(base, unit, PAGE_READWRITE), PAGE_READONLY);
    fill(base, unit, 1);
    CHECK_EQ(DiscardVirtualMemory(base, unit), ERROR_SUCCESS);
    CHECK_EQ(proc_bytes("/proc/self/status", "HugetlbPages:"), 2 * unit);
    fill(base, unit, 1);
    CHECK_EQ(DiscardVirtualMemory(base + PAGE, unit - PAGE), ERROR_SUCCESS);
    CHECK(is_filled(base, PAGE, 1) && !can_write(base + unit));
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    CHECK_EQ(proc_bytes("/proc/self/status", "HugetlbPages:"), 0);

    refuse(SYS_madvise, EFAULT);
    CHECK_CALL(VirtualAlloc(base, unit, LARGE, PAGE_READWRITE), NULL, ERROR_NO_SYSTEM_RESOURCES);
    CHECK_EQ(query(base).State, MEM_FREE);
}

TEST(low2g_keeps_them_low, .options = "low2g")
{
    CHECK((SIZE_T)two_large_pages(PAGE_READWRITE) + 2 * large_page() <= 2048 * MIB);
}
#endif
