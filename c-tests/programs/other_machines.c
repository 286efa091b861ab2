/* Stands in for the kernel of a machine with many processors, swap, a container and strict overcommit. */
#include "program.h"

#include <dlfcn.h>
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <unistd.h>
#include <windows.h>

#define MIB (1ull << 20)

static struct {
    const char *path, *text;
} files[16];

static void set_file(const char *path, const char *text)
{
    size_t i = 0;
    while (files[i].path && strcmp(files[i].path, path) != 0)
        i++;
    files[i].path = path;
    files[i].text = text;
}

static int open_file(const char *path)
{
    for (size_t i = 0; files[i].path; i++) {
        int ends[2];
        if (strcmp(files[i].path, path) != 0)
            continue;
        REQUIRE(pipe(ends) == 0 && write(ends[1], files[i].text, strlen(files[i].text)) > 0);
        close(ends[1]);
        return ends[0];
    }
    errno = ENOENT;
    return -1;
}

long syscall(long number, ...)
{
    UNPACK_ARGUMENTS(number, words);
    if (number == SYS_openat)
        return open_file((const char *)words[1]);
    long (*real)(long, ...) = dlsym(RTLD_NEXT, "syscall");
    return real(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

int sysinfo(struct sysinfo *info)
{
    *info = (struct sysinfo){.totalram = 8000, .freeram = 1000, .totalswap = 4000, .freeswap = 3000, .mem_unit = MIB};
    return 0;
}

int sched_getaffinity(pid_t thread, size_t size, cpu_set_t *set)
{
    enum { POSSIBLE = 8192 };
    (void)thread;
    if (size < POSSIBLE / 8) {
        errno = EINVAL;
        return -1;
    }
    CPU_ZERO_S(size, set);
    for (int processor = POSSIBLE - 12; processor < POSSIBLE; processor++)
        CPU_SET_S(processor, size, set);
    return 0;
}

static BOOL page_file_is(unsigned total, unsigned available)
{
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    return GlobalMemoryStatusEx(&status) && status.ullTotalPageFile == total * MIB &&
           status.ullAvailPageFile == available * MIB;
}

static void outwait_last_answer(void)
{
    usleep(20000);
}

int main(void)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    REQUIRE(system.dwNumberOfProcessors == 12);

    set_file("/proc/meminfo", "MemAvailable: 6144000 kB\nCommitLimit: 204800 kB\nCommitted_AS: 51200 kB\n");
    REQUIRE(page_file_is(12000, 9000));

    set_file("/proc/thread-self/cgroup", "0::/job\n");
    set_file("/sys/fs/cgroup/job/memory.max", "524288000\n");
    set_file("/sys/fs/cgroup/job/memory.current", "104857600\n");
    outwait_last_answer();
    REQUIRE(page_file_is(4500, 3400));
    set_file("/sys/fs/cgroup/job/memory.swap.max", "0\n");
    outwait_last_answer();
    REQUIRE(page_file_is(500, 400));

    set_file("/proc/sys/vm/overcommit_memory", "2\n");
    outwait_last_answer();
    REQUIRE(page_file_is(200, 150));
    set_file("/proc/meminfo", "MemAvailable: 6144000 kB\nCommitLimit: 204800 kB\nCommitted_AS: 409600 kB\n");
    REQUIRE(page_file_is(200, 0));
    return 0;
}
