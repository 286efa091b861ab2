/* What the library must not do to the process that hosts it. */
#ifndef _WIN32
#include "harness/family.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static void use_every_family(void)
{
    FOR_EACH_SIZE(size) {
        HANDLE heap = new_heap();
        new_block(heap, size, 1);
        SUCCEEDS(HeapDestroy(heap));
        CHECK_EQ(GlobalFree(new_object(&global_family, GMEM_MOVEABLE, size, 1)), NULL);
    }
    CHECK_EQ(GlobalLock(inaccessible_page()), NULL);
}

TEST(never_calls_malloc)
{
    struct outcome outcome = run_program("own_malloc", NULL);
    CHECK_EQ(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "malloc calls: 0\n");
}

static void expect_caches_to_be_reclaimed(void)
{
    SKIP_IF(EMULATED, "qemu has no robust futexes");
    struct outcome outcome = run_program("keys_taken", NULL);
    context("%s%s", outcome.out, outcome.err);
    CHECK_EQ(outcome.status, 0);
    /* Ten rounds of threads each had 25 MiB of blocks. */
    int mib_at_end, mib_compacted;
    CHECK_EQ(sscanf(outcome.out, "%d %d", &mib_at_end, &mib_compacted), 2);
    CHECK(mib_at_end < 64);
    CHECK(mib_compacted < 10);
}

TEST(needs_no_low_pthread_key)
{
    expect_caches_to_be_reclaimed();
}

TEST(needs_no_pthread_key_at_all)
{
    setenv("TAKE_ALL_KEYS", "1", 1);
    expect_caches_to_be_reclaimed();
}

TEST(starts_no_thread)
{
    SKIP_IF(EMULATED, "qemu has a thread of its own");
    use_every_family();
    char status[8192] = "";
    FILE *file = fopen("/proc/self/status", "r");
    CHECK(file && fread(status, 1, sizeof status - 1, file) > 0);
    CHECK_CONTAINS(status, "Threads:\t1\n");
}

TEST(installs_no_signal_handler)
{
    use_every_family();
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        context("signal %d", number);
        if (sigaction(number, NULL, &action) == 0)
            CHECK(action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN);
    }
}

static bool is_executable(const void *address)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    CHECK(maps);
    size_t start, end;
    char permissions[5];
    do
        CHECK_EQ(fscanf(maps, "%zx-%zx %4s%*[^\n]", &start, &end, permissions), 3);
    while ((uintptr_t)address < start || (uintptr_t)address >= end);
    fclose(maps);
    return permissions[2] == 'x';
}

TEST(memory_is_not_executable)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        CHECK(!is_executable(new_block(heap, size, 1)));
        CHECK(!is_executable(new_object(&global_family, GMEM_FIXED, size, 1)));
        CHECK(!is_executable(data_of(new_object(&local_family, LMEM_MOVEABLE, size, 1))));
    }
}

/* From here on, any system call but the one that exits kills the process. */
static void forbid_system_calls(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    struct sock_fprog filter = {COUNT(rules), rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0)
        skip("seccomp filters are not available");
}

static void alternate_between(HANDLE first, HANDLE second, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        for (SIZE_T size = 0; size <= 512; size += 24) {
            void *one = SUCCEEDS(HeapAlloc(first, 0, size));
            void *other = SUCCEEDS(HeapAlloc(second, HEAP_ZERO_MEMORY, size));
            SUCCEEDS(HeapFree(first, 0, one));
            SUCCEEDS(HeapFree(second, 0, other));
        }
    }
}

TEST(warm_small_calls_make_no_system_call)
{
    HANDLE heap = new_heap();
    alternate_between(GetProcessHeap(), heap, 1000);
    forbid_system_calls();
    alternate_between(GetProcessHeap(), heap, 10000);
    _exit(EXIT_SUCCESS);
}
#endif
