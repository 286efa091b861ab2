/* Reading, writing, prefetching and measuring this process's memory. */
#include "harness/pages.h"

#include <psapi.h>
#include <stdatomic.h>

#ifndef _WIN32
#include "harness/refusing.h"

#include <fcntl.h>
#include <unistd.h>
#endif

#define SELF GetCurrentProcess()

static void check_copying(void)
{
    char *from = new_pages(3, 1), *to = new_pages(3, 2);
    SIZE_T count = 0;
    SUCCEEDS(ReadProcessMemory(SELF, from, to + 1, 2 * PAGE, &count));
    CHECK(count == 2 * PAGE && is_filled(to + 1, 2 * PAGE, 1) && is_filled(to, 1, 2));
    SUCCEEDS(WriteProcessMemory(SELF, to, from, 3 * PAGE, &count));
    CHECK(count == 3 * PAGE && is_filled(to, 3 * PAGE, 1));
    SUCCEEDS(ReadProcessMemory(SELF, from, to, 1, NULL));
    SUCCEEDS(ReadProcessMemory(SELF, from, to, 0, &count));
    CHECK_EQ(count, 0);
}

static void check_bad_addresses(void)
{
    char *pages = new_pages(2, 1), *end = pages + PAGE, buffer[8] = {0};
    SIZE_T count = 1;
    SUCCEEDS(VirtualFree(end, PAGE, MEM_DECOMMIT));
    CHECK_CALL(ReadProcessMemory(NULL, pages, buffer, 8, &count), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(WriteProcessMemory(NULL, pages, buffer, 8, &count), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(ReadProcessMemory(SELF, pages, end - 4, 0, &count), TRUE, UNTOUCHED);
    CHECK_CALL(ReadProcessMemory(SELF, pages, end, 8, &count), FALSE, ERROR_NOACCESS);
    CHECK_CALL(WriteProcessMemory(SELF, pages, end - 4, 8, &count), FALSE, ERROR_PARTIAL_COPY);
    CHECK_FAILS(ReadProcessMemory(SELF, opaque(NULL), buffer, 8, &count));
    UNLESS_WINE("these codes and counts are our own promise") {
        count = 1;
        CHECK_CALL(ReadProcessMemory(SELF, end - 4, buffer, 8, &count), FALSE, ERROR_PARTIAL_COPY);
        CHECK_EQ(count, 0);
        CHECK_CALL(ReadProcessMemory(SELF, pages, buffer, BAD_SIZE, &count), FALSE, ERROR_NOACCESS);
        CHECK_CALL(ReadProcessMemory(SELF, pages, buffer, 8, (SIZE_T *)end), FALSE, ERROR_NOACCESS);
        CHECK_CALL(WriteProcessMemory(SELF, end - 4, "12345678", 8, &count), FALSE, ERROR_NOACCESS);
        protect(pages, PAGE, PAGE_READONLY);
        CHECK_CALL(WriteProcessMemory(SELF, pages, "12345678", 8, &count), FALSE, ERROR_NOACCESS);
    }
    CHECK(is_filled(pages, PAGE, 1));
}

__attribute__((noinline)) static int patched(void) { return 7; }

static void check_writing_to_code(void)
{
    char *pages = new_pages(2, 1), *code = opaque((void *)patched), before = *code, after = (char)~before;
    protect(pages + PAGE, PAGE, PAGE_EXECUTE_READ);
    SUCCEEDS(WriteProcessMemory(SELF, pages + PAGE - 4, "12345678", 8, NULL));
    CHECK(memcmp(pages + PAGE - 4, "12345678", 8) == 0 && can_write(pages) && !can_write(pages + PAGE));
    CHECK_RUN(pages + PAGE, PAGE, PAGE_EXECUTE_READ);

    SUCCEEDS(WriteProcessMemory(SELF, code, &after, 1, NULL));
    CHECK(*(volatile char *)code == after && !can_write(code));
    SUCCEEDS(WriteProcessMemory(SELF, code, &before, 1, NULL));
    CHECK_EQ(((int (*)(void))code)(), 7);
}

TEST(bytes_are_copied) { check_copying(); }
TEST(bad_addresses_are_errors_and_not_faults) { check_bad_addresses(); }
TEST(code_can_be_written_and_stays_protected) { check_writing_to_code(); }

TEST(prefetching_changes_nothing_and_checks_its_arguments)
{
    char *pages = new_pages(2, 1);
    WIN32_MEMORY_RANGE_ENTRY ranges[] = {{pages + 1, PAGE}, {reserve(PAGE), PAGE}, {pages, 0}};
    SUCCEEDS(PrefetchVirtualMemory(SELF, 2, ranges, 0));
    CHECK(is_filled(pages, 2 * PAGE, 1));
    CHECK_CALL(PrefetchVirtualMemory(SELF, 3, ranges, 0), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(PrefetchVirtualMemory(SELF, 0, ranges, 0), FALSE, ERROR_INVALID_PARAMETER);
    UNLESS_WINE("it accepts any flags, and the rest is our own promise") {
        CHECK_CALL(PrefetchVirtualMemory(SELF, 1, ranges, 2), FALSE, ERROR_INVALID_PARAMETER);
        CHECK_CALL(PrefetchVirtualMemory(NULL, 1, ranges, 0), FALSE, ERROR_INVALID_HANDLE);
        CHECK_CALL(PrefetchVirtualMemory(SELF, BAD_SIZE, ranges, 0), FALSE, ERROR_INVALID_PARAMETER);
        CHECK_CALL(PrefetchVirtualMemory(SELF, 1, inaccessible_page(), 0), FALSE, ERROR_NOACCESS);
    }
}

enum { ROUNDS = 2000 };
static atomic_int flags[ROUNDS][2];
static int seen[ROUNDS][2];

/* Each stores and then loads, and only one has a barrier. */
static void store_then_load(unsigned side)
{
    meet();
    for (int round = 0; round < ROUNDS; round++) {
        /* Keeps the two in step, without starving the other on one processor. */
        for (int spin = 0; round && spin < 20000 && !flags[round - 1][!side]; spin++) {}
        atomic_store_explicit(&flags[round][side], 1, memory_order_relaxed);
        if (side)
            FlushProcessWriteBuffers();
        atomic_signal_fence(memory_order_seq_cst);
        seen[round][side] = atomic_load_explicit(&flags[round][!side], memory_order_relaxed);
    }
}

TEST(a_flush_is_a_barrier_for_other_threads, .wine_skips = "a race would judge it by chance")
{
    run_threads(2, store_then_load);
    for (int round = 0; round < ROUNDS; round++)
        CHECK(seen[round][0] || seen[round][1]);
}

static PROCESS_MEMORY_COUNTERS_EX counters(void)
{
    PROCESS_MEMORY_COUNTERS_EX now;
    SUCCEEDS(GetProcessMemoryInfo(SELF, (PROCESS_MEMORY_COUNTERS *)&now, sizeof now));
    return now;
}

TEST(the_counters_follow_commits_and_touches)
{
    PROCESS_MEMORY_COUNTERS_EX start = counters();
    char *base = SUCCEEDS(VirtualAlloc(NULL, 16 * MIB, MEM_COMMIT, PAGE_READWRITE));
    PROCESS_MEMORY_COUNTERS_EX committed = counters();
    memset(opaque(base), 1, 16 * MIB);
    PROCESS_MEMORY_COUNTERS_EX touched = counters();
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    PROCESS_MEMORY_COUNTERS_EX end = counters();
    CHECK(committed.WorkingSetSize < start.WorkingSetSize + 4 * MIB);
    CHECK(touched.WorkingSetSize > start.WorkingSetSize + 12 * MIB);
    CHECK(end.PeakWorkingSetSize > end.WorkingSetSize + 12 * MIB);
    UNLESS_WINE("how commits and faults are counted is our own promise") {
        CHECK(committed.PrivateUsage >= start.PrivateUsage + 16 * MIB && end.PrivateUsage == end.PagefileUsage);
        CHECK(end.PeakPagefileUsage >= end.PagefileUsage + 15 * MIB && touched.PageFaultCount > start.PageFaultCount);
    }
}

TEST(the_counters_keep_to_their_size)
{
    PROCESS_MEMORY_COUNTERS_EX longer = {.PrivateUsage = 5};
    PROCESS_MEMORY_COUNTERS *basic = (PROCESS_MEMORY_COUNTERS *)&longer;
    SUCCEEDS(GetProcessMemoryInfo(SELF, basic, sizeof *basic));
    CHECK(longer.cb == sizeof *basic && longer.PrivateUsage == 5);
    CHECK_CALL(GetProcessMemoryInfo(SELF, basic, sizeof *basic - 1), FALSE, ERROR_INSUFFICIENT_BUFFER);
    CHECK_CALL(GetProcessMemoryInfo(NULL, basic, sizeof *basic), FALSE, ERROR_INVALID_HANDLE);
    UNLESS_WINE("our own promise") CHECK_CALL(GetProcessMemoryInfo(SELF, NULL, sizeof *basic), FALSE, ERROR_NOACCESS);
}

#ifndef _WIN32
TEST(copying_survives_refused_calls)
{
    refuse(SYS_process_vm_readv, EPERM);
    refuse(SYS_pwritev, EPERM);
    check_copying();
    check_bad_addresses();
    check_writing_to_code();
}

TEST(code_is_written_even_if_it_may_not_become_writable)
{
    char *page = new_pages(1, 1), byte = 0;
    int memory = open("/proc/self/mem", O_RDONLY);
    protect(page, PAGE, PAGE_NOACCESS);
    if (pread(memory, &byte, 1, (off_t)(SIZE_T)page) != 1)
        skip("this kernel gives debuggers no way past protections");
    protect(page, PAGE, PAGE_EXECUTE_READ);
    refuse(SYS_mprotect, EPERM);
    SUCCEEDS(WriteProcessMemory(SELF, page, "x", 1, NULL));
    refuse(SYS_pwritev, EPERM);
    CHECK_CALL(WriteProcessMemory(SELF, page, "y", 1, NULL), FALSE, ERROR_ACCESS_DENIED);
    CHECK_EQ(*page, 'x');
}

TEST(counters_that_cannot_be_had_are_not_made_up)
{
    PROCESS_MEMORY_COUNTERS basic;
    refuse(SYS_read, EPERM);
    CHECK_CALL(GetProcessMemoryInfo(SELF, &basic, sizeof basic), FALSE, ERROR_NOT_SUPPORTED);
}
#endif
