/* A system call that a sandbox refuses with an error never leads to a wrong answer. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/refusing.h"

#include <sys/resource.h>

/* Writable, read-only, inaccessible, free, writable. */
static char *varied_pages(void)
{
    char *pages = map_pages(5, PROT_READ | PROT_WRITE);
    CHECK_EQ(mprotect(pages + PAGE, PAGE, PROT_READ), 0);
    CHECK_EQ(mprotect(pages + 2 * PAGE, PAGE, PROT_NONE), 0);
    CHECK_EQ(munmap(pages + 3 * PAGE, PAGE), 0);
    return pages;
}

TEST(pointers_are_judged)
{
    const unsigned calls[] = {SYS_rt_sigprocmask, SYS_futex, SYS_ioctl};
    char *pages = varied_pages();
    for (size_t i = 0; i < COUNT(calls); i++) {
        refuse(calls[i], i % 2 ? ENOSYS : EPERM);
        for (size_t page = 0; page < 4; page++) {
            context("%zu calls refused, page %zu", i + 1, page);
            CHECK_CALL(IsBadReadPtr(pages + page * PAGE, 1), page > 1, UNTOUCHED);
            CHECK_CALL(IsBadStringPtrA(pages + page * PAGE, 1), page > 1, UNTOUCHED);
            CHECK_CALL(IsBadWritePtr(pages + page * PAGE, 1), page > 0, UNTOUCHED);
        }
    }
    refuse(SYS_openat, EPERM);
    CHECK(IsBadReadPtr(pages + 2 * PAGE, 1) && IsBadWritePtr(pages + PAGE, 1));
}

TEST(foreign_memory_is_described_protected_and_locked)
{
    char *pages = varied_pages();
    DWORD old;
    refuse(SYS_msync, EPERM);
    refuse(SYS_ioctl, ENOSYS);
    CHECK_RUN(pages + PAGE, PAGE, PAGE_READONLY);
    CHECK_EQ(query(pages + 3 * PAGE).State, MEM_FREE);
    CHECK_CALL(VirtualProtect(pages, 5 * PAGE, PAGE_READONLY, &old), FALSE, ERROR_INVALID_ADDRESS);
    CHECK(can_write(pages));
    CHECK_EQ(protect(pages + PAGE, 2 * PAGE, PAGE_READWRITE), PAGE_READONLY);
    CHECK_CALL(VirtualLock(pages, 2 * PAGE), TRUE, UNTOUCHED);
    CHECK_CALL(VirtualLock(pages, 4 * PAGE), FALSE, ERROR_INVALID_ADDRESS);
}

TEST(an_unreadable_list_of_mappings_is_not_an_empty_one)
{
    MEMORY_BASIC_INFORMATION info;
    refuse(SYS_ioctl, EPERM);
    refuse(SYS_read, EPERM);
    CHECK_CALL(VirtualQuery(&info, &info, sizeof info), 0, ERROR_NOT_SUPPORTED);
}

TEST(the_machine_is_described)
{
    MEMORYSTATUSEX before = {.dwLength = sizeof before}, after = before;
    SYSTEM_INFO system_before, system_after;
    ULONGLONG installed_before, installed_after;
    CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){2000 * MIB, 2000 * MIB}), 0);
    void *stack_base = query(__builtin_frame_address(0)).AllocationBase;
    SUCCEEDS(GlobalMemoryStatusEx(&before));
    SUCCEEDS(GetPhysicallyInstalledSystemMemory(&installed_before));
    GetSystemInfo(&system_before);

    refuse(SYS_sysinfo, EPERM);
    refuse(SYS_sched_getaffinity, ENOSYS);
    refuse(SYS_prlimit64, EPERM);
    SUCCEEDS(GlobalMemoryStatusEx(&after));
    SUCCEEDS(GetPhysicallyInstalledSystemMemory(&installed_after));
    GetSystemInfo(&system_after);
    CHECK(after.ullTotalPhys == before.ullTotalPhys && after.ullTotalPageFile == before.ullTotalPageFile);
    CHECK(installed_after == installed_before);
    CHECK_EQ(after.ullTotalVirtual, 2000 * MIB);
    CHECK_EQ(system_after.dwNumberOfProcessors, system_before.dwNumberOfProcessors);
    CHECK_EQ(query(__builtin_frame_address(0)).AllocationBase, stack_base);

    refuse(SYS_openat, EPERM);
    CHECK_CALL(GlobalMemoryStatusEx(&after), FALSE, ERROR_NOT_SUPPORTED);
    CHECK_CALL(GetPhysicallyInstalledSystemMemory(&installed_after), FALSE, ERROR_NOT_SUPPORTED);
}

TEST(forbidden_code_is_not_called_a_shortage)
{
    char *address = free_range(GRANULE);
    refuse(SYS_mprotect, EPERM);
#ifdef SYS_mmap2
    refuse(SYS_mmap2, EPERM);
#else
    refuse(SYS_mmap, EPERM);
#endif
    const DWORD both = MEM_RESERVE | MEM_COMMIT;
    CHECK_CALL(VirtualAlloc(NULL, PAGE, both, PAGE_EXECUTE_READWRITE), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(VirtualAlloc(address, PAGE, both, PAGE_EXECUTE_READWRITE), NULL, ERROR_ACCESS_DENIED);
}
#endif
