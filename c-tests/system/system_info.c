/* GetSystemInfo, the memory status calls and GetTickCount. */
#include "harness/pages.h"

#include <time.h>
#include <unistd.h>

static MEMORYSTATUSEX memory_status(void)
{
    MEMORYSTATUSEX status;
    memset(&status, 0xA5, sizeof status);
    status.dwLength = sizeof status;
    CHECK_CALL(GlobalMemoryStatusEx(&status), TRUE, UNTOUCHED);
    return status;
}

static SYSTEM_INFO system_info(void)
{
    SYSTEM_INFO info;
    memset(&info, 0xA5, sizeof info);
    CHECK_CALL((GetSystemInfo(&info), 0), 0, UNTOUCHED);
    return info;
}

static bool is_near(uint64_t one, uint64_t other, uint64_t tolerance)
{
    return max(one, other) - min(one, other) <= tolerance;
}

TEST(the_address_space_is_described)
{
    SYSTEM_INFO info = system_info();
    CHECK_EQ(info.dwPageSize, PAGE);
    CHECK_EQ(info.dwAllocationGranularity, GRANULE);
    CHECK_EQ(info.lpMinimumApplicationAddress, GRANULE);
    uintptr_t highest = (uintptr_t)info.lpMaximumApplicationAddress;
    CHECK((uintptr_t)&info < highest && (uintptr_t)reserve(PAGE) < highest);
    CHECK_EQ((highest + 1) % PAGE, 0);
}

TEST(the_processors_are_described)
{
    SYSTEM_INFO info = system_info();
    CHECK(info.dwNumberOfProcessors >= 1);
    CHECK_EQ(__builtin_popcountll(info.dwActiveProcessorMask), min(info.dwNumberOfProcessors, 8 * sizeof(DWORD_PTR)));
#ifndef _WIN32
    CHECK((long)info.dwNumberOfProcessors <= sysconf(_SC_NPROCESSORS_CONF));
#endif
#ifdef __x86_64__
    CHECK_EQ(info.wProcessorArchitecture, PROCESSOR_ARCHITECTURE_AMD64);
    CHECK_EQ(info.dwProcessorType, 8664);
#elif defined(__i386__)
    CHECK_EQ(info.wProcessorArchitecture, PROCESSOR_ARCHITECTURE_INTEL);
    CHECK_EQ(info.dwProcessorType, 586);
#endif
    CHECK_EQ(info.wReserved, 0);
}

TEST(the_memory_figures_fit_together)
{
    MEMORYSTATUSEX status = memory_status();
    CHECK_EQ(status.dwLength, sizeof status);
    CHECK(status.ullAvailPhys > 0 && status.ullAvailPhys <= status.ullTotalPhys);
    CHECK(status.ullAvailPageFile <= status.ullTotalPageFile);
    CHECK(status.ullAvailVirtual > 0 && status.ullAvailVirtual <= status.ullTotalVirtual);
    CHECK(is_near(status.dwMemoryLoad, 100 - 100 * status.ullAvailPhys / status.ullTotalPhys, 1));
    UNLESS(EMULATED, "the runner caps qemu's addresses")
        CHECK(is_near(status.ullTotalVirtual, (uintptr_t)system_info().lpMaximumApplicationAddress, MIB));
    CHECK_EQ(status.ullAvailExtendedVirtual, 0);
}

TEST(a_reservation_uses_up_addresses, .wine_differs = "it does not count reservations")
{
    DWORDLONG before = memory_status().ullAvailVirtual;
    reserve(512 * MIB);
    CHECK(is_near(before - memory_status().ullAvailVirtual, 512 * MIB, 64 * MIB));
}

TEST(the_length_must_be_set)
{
    const DWORD lengths[] = {0, sizeof(MEMORYSTATUSEX) - 1, sizeof(MEMORYSTATUSEX) + 1};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        MEMORYSTATUSEX status = {.dwLength = lengths[i]};
        CHECK_CALL(GlobalMemoryStatusEx(&status), FALSE, ERROR_INVALID_PARAMETER);
        CHECK(is_zero(&status, sizeof status.dwLength, sizeof status));
    }
}

TEST(the_older_status_call_agrees)
{
    MEMORYSTATUS old = {0};
    CHECK_CALL((GlobalMemoryStatus(&old), 0), 0, UNTOUCHED);
    MEMORYSTATUSEX status = memory_status();
    CHECK_EQ(old.dwLength, sizeof old);
    CHECK_EQ(old.dwTotalPhys, min(status.ullTotalPhys, SIZE_MAX));
    CHECK_EQ(old.dwTotalPageFile, min(status.ullTotalPageFile, SIZE_MAX));
    CHECK_EQ(old.dwTotalVirtual, status.ullTotalVirtual);
    /* Other processes move these between the two calls. */
    CHECK(is_near(old.dwAvailPhys, min(status.ullAvailPhys, SIZE_MAX), status.ullTotalPhys / 10));
    CHECK(is_near(old.dwMemoryLoad, status.dwMemoryLoad, 10));
}

TEST(installed_memory_is_in_kibibytes)
{
    ULONGLONG installed = 0;
    CHECK_CALL(GetPhysicallyInstalledSystemMemory(&installed), TRUE, UNTOUCHED);
    CHECK(installed >= memory_status().ullTotalPhys / KIB);
#ifndef _WIN32
    CHECK(installed < 2 * proc_bytes("/proc/meminfo", "MemTotal:") / KIB);
#endif
    CHECK_CALL(GetPhysicallyInstalledSystemMemory(opaque(NULL)), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(null_results_do_not_crash, .wine_differs = "it crashes")
{
    GetSystemInfo(opaque(NULL));
    GlobalMemoryStatus(opaque(NULL));
    CHECK_FAILS(GlobalMemoryStatusEx(opaque(NULL)));
}

static uint64_t milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

TEST(ticks_are_milliseconds)
{
    const DWORD resolution = 20;
    uint64_t start = milliseconds();
    DWORD first = GetTickCount(), second;
    usleep(200000);
    CHECK_CALL((second = GetTickCount(), 0), 0, UNTOUCHED);
    CHECK(second - first >= 200 - resolution);
    CHECK(second - first <= milliseconds() - start + resolution);
}

#ifndef _WIN32
TEST(a_poll_sees_memory_go_and_come_back)
{
    /* Other processes move the figure, so take the first quiet moment. */
    for (int tries = 0;; tries++) {
        CHECK(tries < 20);
        DWORDLONG before = memory_status().ullAvailPhys;
        /* The kernel does not count the free pages that it holds for each processor, so go beyond those. */
        char *pages = new_pages((128 * MIB << min(tries, 3)) / PAGE, 1);
        DWORDLONG during = memory_status().ullAvailPhys;
        SUCCEEDS(VirtualFree(pages, 0, MEM_RELEASE));
        if (during + 8 * MIB < before && during + 8 * MIB < memory_status().ullAvailPhys)
            break;
    }
}

TEST(polling_keeps_no_descriptor)
{
    int lowest = dup(STDOUT_FILENO);
    close(lowest);
    memory_status();
    query(&lowest);
    CHECK_EQ(dup(STDOUT_FILENO), lowest);
}

TEST(other_machines_are_described)
{
    struct outcome outcome = run_program("other_machines", NULL);
    context("%s", outcome.err);
    CHECK_EQ(outcome.status, 0);
}

TEST(reclaimable_cache_counts_as_available)
{
    MEMORYSTATUSEX status = memory_status();
    uint64_t total = proc_bytes("/proc/meminfo", "MemTotal:");
    CHECK(status.ullTotalPhys <= total);
    if (status.ullTotalPhys < total)
        skip("a container's limit hides the machine's figures");
    /* Other processes move the figure, so take the first quiet moment. */
    for (int tries = 0; !is_near(status.ullAvailPhys, proc_bytes("/proc/meminfo", "MemAvailable:"), 8 * MIB); tries++) {
        CHECK(tries < 100);
        status = memory_status();
    }
}
#endif
