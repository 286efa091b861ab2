/* What a decommit and a reset give back to the kernel, and what they leave alone. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/footprint.h"

#include <sys/resource.h>

/* The bytes of a range that count against the system's commit limit. */
static SIZE_T charged(const char *base, SIZE_T size)
{
    char line[512];
    size_t start, end, inside = 0, total = 0, low = (uintptr_t)base, high = low + size;
    FILE *file = fopen("/proc/self/smaps", "r");
    CHECK(file);
    while (fgets(line, sizeof line, file)) {
        if (sscanf(line, "%zx-%zx ", &start, &end) == 2)
            inside = start < high && end > low ? min(end, high) - max(start, low) : 0;
        else if (strncmp(line, "VmFlags:", 8) == 0 && strstr(line, " ac "))
            total += inside;
    }
    fclose(file);
    return total;
}

TEST(a_decommit_returns_the_commit_charge)
{
    char *base = new_pages(16, 1);
    CHECK_EQ(charged(base, 16 * PAGE), 16 * PAGE);
    protect(base + 4 * PAGE, PAGE, PAGE_NOACCESS);
    SUCCEEDS(VirtualFree(base + PAGE, 14 * PAGE, MEM_DECOMMIT));
    CHECK_EQ(charged(base, 16 * PAGE), 2 * PAGE);
    SUCCEEDS(VirtualFree(base, 0, MEM_DECOMMIT));
    CHECK_EQ(charged(base, 16 * PAGE), 0);
}

TEST(a_failed_commit_keeps_no_charge)
{
    SKIP_IF(EMULATED, "qemu ignores limits on memory");
    char *base = reserve(256 * MIB), *kept = base + 4 * PAGE;
    fill(SUCCEEDS(VirtualAlloc(kept, PAGE, MEM_COMMIT, PAGE_READWRITE)), PAGE, 1);
    rlim_t room = proc_bytes("/proc/self/status", "VmData:") + 16 * MIB;
    CHECK_EQ(setrlimit(RLIMIT_DATA, &(struct rlimit){room, room}), 0);
    CHECK_FAILS(VirtualAlloc(base, 256 * MIB, MEM_COMMIT, PAGE_READWRITE));
    CHECK_EQ(charged(base, 256 * MIB), PAGE);
    CHECK(is_filled(kept, PAGE, 1));
}

TEST(a_decommit_returns_the_kernels_mappings)
{
    enum { ROUNDS = 2000 };
    char *base = reserve(2 * ROUNDS * PAGE);
    SIZE_T before = mappings();
    for (char *page = base; page < base + 2 * ROUNDS * PAGE; page += 2 * PAGE) {
        *(char *)SUCCEEDS(VirtualAlloc(page, PAGE, MEM_COMMIT, PAGE_READWRITE)) = 1;
        SUCCEEDS(VirtualFree(page, PAGE, MEM_DECOMMIT));
    }
    CHECK(mappings() <= before + 4);
}

/* There the kernel refuses to map anything, even over what is mapped. */
TEST(a_decommit_works_beyond_the_limit_on_addresses)
{
    char *base = new_pages(3, 1);
    SUCCEEDS(VirtualLock(base + PAGE, PAGE));
    struct rlimit usual;
    CHECK_EQ(getrlimit(RLIMIT_AS, &usual), 0);
    CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){PAGE, usual.rlim_max}), 0);
    BOOL decommitted = VirtualFree(base + PAGE, PAGE, MEM_DECOMMIT);
    CHECK_EQ(setrlimit(RLIMIT_AS, &usual), 0);
    CHECK(decommitted);
    CHECK_CONTAINS(kernel_permissions(base + PAGE), "---p");
    CHECK_EQ(proc_bytes("/proc/self/status", "VmLck:"), 0);
    SUCCEEDS(VirtualAlloc(base, 3 * PAGE, MEM_COMMIT, PAGE_READWRITE));
    CHECK(is_filled(base, PAGE, 1) && is_zero(base, PAGE, 2 * PAGE));
}

TEST(a_decommit_can_cut_huge_pages)
{
    char *base = SUCCEEDS(VirtualAlloc(NULL, 32 * MIB, MEM_COMMIT, PAGE_READWRITE));
    char *cut = base + 3 * MIB + PAGE, *rest = cut + 24 * MIB;
    if (madvise(base, 32 * MIB, MADV_HUGEPAGE) != 0)
        skip("the kernel has no huge pages");
    fill(base, 32 * MIB, 1);
    fill(rest, MIB, 2);
    SIZE_T before = resident();
    SUCCEEDS(VirtualFree(cut, 24 * MIB, MEM_DECOMMIT));
    CHECK(resident() < before - 22 * MIB);
    CHECK(is_filled(base, cut - base, 1) && is_filled(rest, MIB, 2));
    CHECK(is_zero(SUCCEEDS(VirtualAlloc(cut, 24 * MIB, MEM_COMMIT, PAGE_READWRITE)), 0, 24 * MIB));
}

TEST(a_reset_gives_up_whole_pages_only)
{
    const SIZE_T offsets[] = {0, 1, PAGE - 1, PAGE, PAGE + 1, 3 * PAGE - 1, 3 * PAGE, 3 * PAGE + 1, 4 * PAGE};
    SIZE_T given_up = 0;
    for (size_t last = 1; last < COUNT(offsets); last++) {
        for (size_t first = 0; first < last; first++) {
            SIZE_T start = offsets[first], end = offsets[last];
            context("bytes %zu to %zu", start, end);
            char *base = new_pages(4, 1);
            memset(base, 7, 4 * PAGE);
            CHECK_CALL(VirtualAlloc(base + start, end - start, MEM_RESET, PAGE_NOACCESS), base + start / PAGE * PAGE,
                       UNTOUCHED);
            /* This stands in for a shortage of memory. */
            madvise(base, 4 * PAGE, MADV_PAGEOUT);
            for (SIZE_T at = 0; at < 4 * PAGE; at += PAGE) {
                if (at < start || at + PAGE > end)
                    CHECK(base[at] == 7 && base[at + PAGE - 1] == 7);
                given_up += base[at] == 0;
            }
        }
    }
    if (given_up == 0)
        skip("the kernel took no page");
}
#endif
