/* Critical sections, SRW locks, InitOnce and mutexes. */
#include "harness/support.h"

#ifndef _WIN32
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

enum { THREADS = 4, TURNS = 20000 };

static CRITICAL_SECTION section;
static SRWLOCK srw = SRWLOCK_INIT;
static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
static HANDLE mutex;
static volatile LONG first, second;

/* Now and then the holder gives way, so that the others really sleep. */
static void bump(int turn)
{
    LONG seen = first;
    first = seen + 1;
    if (turn % 2000 == 0)
        Sleep(1);
    second = seen + 1;
}

static void cannot_enter(unsigned index)
{
    (void)index;
    CHECK(!TryEnterCriticalSection(&section));
}

TEST(a_section_is_recursive_and_shows_its_owner)
{
    CHECK(InitializeCriticalSectionAndSpinCount(&section, 0x80000400));
    CHECK_EQ(section.LockCount, -1);
    EnterCriticalSection(&section);
    CHECK(TryEnterCriticalSection(&section));
    CHECK_EQ(section.RecursionCount, 2);
    CHECK_EQ(section.OwningThread, GetCurrentThreadId());
    LeaveCriticalSection(&section);
    run_threads(1, cannot_enter);
    LeaveCriticalSection(&section);
    CHECK_EQ(section.OwningThread, 0);
    CHECK_EQ(section.LockCount, -1);
    DeleteCriticalSection(&section);
}

static void count_in_section(unsigned index)
{
    meet();
    for (int turn = index; turn < TURNS + (int)index; turn++) {
        EnterCriticalSection(&section);
        bump(turn);
        LeaveCriticalSection(&section);
    }
}

TEST(a_section_excludes)
{
    InitializeCriticalSection(&section);
    run_threads(THREADS, count_in_section);
    CHECK_EQ(second, THREADS * TURNS);
}

TEST(readers_share_and_a_writer_does_not)
{
    AcquireSRWLockShared(&srw);
    CHECK(TryAcquireSRWLockShared(&srw));
    ReleaseSRWLockShared(&srw);
    CHECK(!TryAcquireSRWLockExclusive(&srw));
    ReleaseSRWLockShared(&srw);
    CHECK(TryAcquireSRWLockExclusive(&srw));
    CHECK(!TryAcquireSRWLockShared(&srw));
    CHECK(!TryAcquireSRWLockExclusive(&srw));
    ReleaseSRWLockExclusive(&srw);
    CHECK_EQ(srw.Ptr, NULL);
}

static void read_and_write(unsigned index)
{
    (void)index;
    meet();
    for (int turn = 0; turn < TURNS; turn++) {
        AcquireSRWLockExclusive(&srw);
        bump(turn);
        ReleaseSRWLockExclusive(&srw);
        AcquireSRWLockShared(&srw);
        LONG seen = first;
        if (turn % 2000 == 1000)
            Sleep(1);
        CHECK_EQ(second, seen);
        ReleaseSRWLockShared(&srw);
    }
}

TEST(readers_never_see_half_a_write)
{
    run_threads(THREADS, read_and_write);
    CHECK_EQ(second, THREADS * TURNS);
}

static BOOL CALLBACK succeed_the_second_time(PINIT_ONCE which, PVOID parameter, PVOID *context)
{
    CHECK_EQ(which, &once);
    Sleep(10);
    if (++first == 1)
        return FALSE;
    *context = parameter;
    return TRUE;
}

static void initialise(unsigned index)
{
    PVOID context = NULL;
    (void)index;
    meet();
    if (InitOnceExecuteOnce(&once, succeed_the_second_time, &section, &context))
        CHECK_EQ(context, &section);
    else
        InterlockedIncrement(&second);
}

TEST(initialisation_is_repeated_only_after_a_failure)
{
    run_threads(THREADS, initialise);
    CHECK_EQ(first, 2);
    CHECK_EQ(second, 1);
}

TEST(the_first_of_racing_initialisers_wins)
{
    BOOL pending;
    PVOID context;
    CHECK_CALL(InitOnceBeginInitialize(&once, INIT_ONCE_CHECK_ONLY, &pending, &context), FALSE, ERROR_GEN_FAILURE);
    for (int racer = 0; racer < 2; racer++)
        CHECK(InitOnceBeginInitialize(&once, INIT_ONCE_ASYNC, &pending, &context) && pending);
    CHECK_CALL(InitOnceBeginInitialize(&once, 0, &pending, &context), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(InitOnceComplete(&once, INIT_ONCE_ASYNC, (PVOID)1), FALSE, ERROR_INVALID_PARAMETER);
    CHECK(InitOnceComplete(&once, INIT_ONCE_ASYNC, &section));
    CHECK_CALL(InitOnceComplete(&once, INIT_ONCE_ASYNC, &srw), FALSE, ERROR_GEN_FAILURE);
    CHECK(InitOnceBeginInitialize(&once, 0, &pending, &context) && !pending);
    CHECK_EQ(context, &section);
}

static void wait_in_vain(unsigned index)
{
    (void)index;
    CHECK_EQ(WaitForSingleObject(mutex, 0), WAIT_TIMEOUT);
    ULONGLONG start = GetTickCount64();
    CHECK_EQ(WaitForSingleObject(mutex, 40), WAIT_TIMEOUT);
    CHECK(GetTickCount64() - start >= 20);
    CHECK_CALL(ReleaseMutex(mutex), FALSE, ERROR_NOT_OWNER);
}

TEST(a_mutex_is_recursive_and_has_an_owner)
{
    mutex = CreateMutex(NULL, TRUE, NULL);
    CHECK_CALL(WaitForSingleObject(mutex, 0), WAIT_OBJECT_0, UNTOUCHED);
    SUCCEEDS(ReleaseMutex(mutex));
    run_threads(1, wait_in_vain);
    SUCCEEDS(ReleaseMutex(mutex));
    CHECK_CALL(ReleaseMutex(mutex), FALSE, ERROR_NOT_OWNER);
    CHECK(CloseHandle(mutex));
    CHECK_CALL(WaitForSingleObject(mutex, 0), WAIT_FAILED, ERROR_INVALID_HANDLE);
    UNLESS_WINE("it has names") CHECK_CALL(CreateMutexA(NULL, FALSE, "name"), NULL, ERROR_NOT_SUPPORTED);
}

static void take_and_end(unsigned index)
{
    (void)index;
    CHECK_EQ(WaitForSingleObject(mutex, INFINITE), WAIT_OBJECT_0);
    CHECK(CloseHandle(CreateMutexW(NULL, TRUE, NULL)));
}

TEST(a_thread_that_ends_abandons_its_mutexes)
{
    mutex = CreateMutex(NULL, FALSE, NULL);
    run_threads(1, take_and_end);
    CHECK_EQ(WaitForSingleObject(mutex, 5000), WAIT_ABANDONED);
    CHECK(ReleaseMutex(mutex));
    CHECK_EQ(WaitForSingleObject(mutex, 0), WAIT_OBJECT_0);
}

static void count_in_mutex(unsigned index)
{
    (void)index;
    meet();
    for (int turn = 0; turn < 500; turn++) {
        CHECK_EQ(WaitForSingleObject(mutex, INFINITE), WAIT_OBJECT_0);
        bump(turn * 20);
        CHECK(ReleaseMutex(mutex));
    }
}

TEST(a_mutex_excludes)
{
    mutex = CreateMutex(NULL, FALSE, NULL);
    run_threads(THREADS, count_in_mutex);
    CHECK_EQ(second, THREADS * 500);
}

#ifndef _WIN32
static void take_each_lock(unsigned index)
{
    (void)index;
    EnterCriticalSection(&section);
    LeaveCriticalSection(&section);
    AcquireSRWLockExclusive(&srw);
    ReleaseSRWLockExclusive(&srw);
    AcquireSRWLockShared(&srw);
    ReleaseSRWLockShared(&srw);
    CHECK(WaitForSingleObject(mutex, INFINITE) == WAIT_OBJECT_0 && ReleaseMutex(mutex));
}

TEST(uncontended_locks_make_no_system_call)
{
    struct sock_filter only_exit[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    struct sock_fprog filter = {COUNT(only_exit), only_exit};
    InitializeCriticalSection(&section);
    mutex = CreateMutex(NULL, FALSE, NULL);
    run_threads(1, take_each_lock);
    take_each_lock(0);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
        skip("seccomp filters are not available");
    take_each_lock(0);
    _exit(0);
}
#endif
