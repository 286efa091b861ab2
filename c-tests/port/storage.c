/* Tls and Fls slots. */
#include "harness/support.h"

#include <stdio.h>

#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

static DWORD tls, fls;
static volatile LONG sum;

static void WINAPI add(PVOID value) { InterlockedExchangeAdd(&sum, (LONG)(LONG_PTR)value); }

static void keep_own_values(unsigned index)
{
    CHECK_CALL(TlsGetValue(tls), NULL, NO_ERROR);
    CHECK_EQ(FlsGetValue(fls), NULL);
    CHECK(TlsSetValue(tls, &index));
    CHECK(FlsSetValue(fls, (PVOID)(UINT_PTR)(index + 1)));
    meet();
    CHECK_EQ(TlsGetValue(tls), &index);
}

TEST(each_thread_has_its_values_and_ends_with_callbacks)
{
    tls = TlsAlloc();
    fls = FlsAlloc(add);
    CHECK(TlsSetValue(tls, &tls));
    /* The second threads take over the tables of the first. */
    run_threads(4, keep_own_values);
    run_threads(4, keep_own_values);
    CHECK_EQ(sum, 2 * (1 + 2 + 3 + 4));
    CHECK_EQ(TlsGetValue(tls), &tls);
}

static void free_under_the_other(unsigned index)
{
    CHECK(TlsSetValue(tls, &tls) && FlsSetValue(fls, (PVOID)10));
    meet();
    if (index == 0) {
        CHECK(TlsFree(tls) && FlsFree(fls));
        CHECK_EQ(sum, 20);
        CHECK_EQ(TlsAlloc(), tls);
    }
    meet();
    CHECK_EQ(TlsGetValue(tls), NULL);
}

TEST(freeing_an_index_reaches_every_thread)
{
    tls = TlsAlloc();
    fls = FlsAlloc(add);
    run_threads(2, free_under_the_other);
    CHECK_EQ(sum, 20);
}

TEST(indexes_run_out_and_bad_ones_are_refused)
{
    DWORD count = 0, last = 0;
    for (; (tls = TlsAlloc()) != TLS_OUT_OF_INDEXES; count++)
        last = tls;
    CHECK(count > 1000 && last == 1087);
    CHECK(TlsSetValue(last, &last) && TlsGetValue(last) == &last && TlsFree(last));
    CHECK_CALL(TlsFree(last), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(TlsGetValue(1088), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(FlsSetValue(FLS_OUT_OF_INDEXES, NULL), FALSE, ERROR_INVALID_PARAMETER);
}

static void WINAPI say(PVOID text)
{
    fputs(text, stdout);
    fflush(stdout);
}

CHILD(exits)
{
    FlsSetValue(FlsAlloc(say), "called back");
    ExitProcess(7);
}

TEST(the_exiting_thread_gets_its_callbacks)
{
    struct outcome outcome = run_child("storage/exits", NULL);
    CHECK_EQ(outcome.status, 7);
    CHECK_CONTAINS(outcome.out, "called back");
}

#ifndef _WIN32
TEST(a_forked_child_keeps_its_values_and_locks)
{
    CRITICAL_SECTION section;
    int status;
    InitializeCriticalSection(&section);
    EnterCriticalSection(&section);
    CHECK(TlsSetValue(tls = TlsAlloc(), &tls));
    pid_t child = fork();
    if (child == 0)
        _exit(!(TlsGetValue(tls) == &tls && TryEnterCriticalSection(&section) &&
                GetCurrentProcessId() == (DWORD)getpid() && GetStdHandle(STD_ERROR_HANDLE) != INVALID_HANDLE_VALUE));
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}
#endif
