/* Threads, clocks, the environment and random bytes. */
#include "harness/support.h"

#include <mmsystem.h>
#include <ntsecapi.h>
#include <time.h>
#include <wincrypt.h>

#ifndef _WIN32
#include <conio.h>
#include <signal.h>
#include <unistd.h>
#endif

static DWORD ids[2];

static void look_at_own_thread(unsigned index)
{
    ULONG_PTR low, high;
    GetCurrentThreadStackLimits(&low, &high);
    CHECK(low < (ULONG_PTR)&low && (ULONG_PTR)&low < high);
    ids[index] = GetCurrentThreadId();
}

TEST(a_thread_knows_its_id_and_stack)
{
    look_at_own_thread(1);
    run_threads(1, look_at_own_thread);
    CHECK(ids[0] && ids[1] && ids[0] != ids[1]);
    CHECK((DWORD)SwitchToThread() <= TRUE);
    CHECK(!IsDebuggerPresent());
}

TEST(the_clocks_agree_about_a_sleep)
{
    LARGE_INTEGER frequency, before, after;
    CHECK(QueryPerformanceFrequency(&frequency) && QueryPerformanceCounter(&before));
    ULONGLONG ticks = GetTickCount64();
    DWORD media = timeGetTime();
    CHECK_CALL(SleepEx(50, TRUE), 0, UNTOUCHED);
    CHECK(QueryPerformanceCounter(&after));
    LONGLONG milliseconds = (after.QuadPart - before.QuadPart) * 1000 / frequency.QuadPart;
    CHECK(milliseconds >= 49 && milliseconds < 10000);
    CHECK(GetTickCount64() - ticks >= 30 && timeGetTime() - media >= 30);
    CHECK(GetTickCount() - (DWORD)ticks < 10000);

    FILETIME now;
    GetSystemTimeAsFileTime(&now);
    LONGLONG seconds = ((ULONGLONG)now.dwHighDateTime << 32 | now.dwLowDateTime) / 10000000;
    CHECK(llabs(seconds - 11644473600 - time(NULL)) < 10);
}

TEST(a_variable_is_copied_or_measured)
{
    char value[8];
    CHECK_EQ(putenv("K32MEM_SAMPLE=fives"), 0);
    CHECK_EQ(GetEnvironmentVariableA("K32MEM_SAMPLE", value, 5), 6);
    CHECK_EQ(GetEnvironmentVariableA("K32MEM_SAMPLE", value, 6), 5);
    CHECK_CONTAINS(value, "fives");
    CHECK_CALL(GetEnvironmentVariableA("K32MEM_ABSENT", value, 8), 0, ERROR_ENVVAR_NOT_FOUND);
}

TEST(random_bytes_differ)
{
    BYTE one[32] = {0}, other[32] = {0};
    HCRYPTPROV provider;
    CHECK(CryptAcquireContext(&provider, NULL, NULL, PROV_RSA_FULL, CRYPT_VERIFYCONTEXT));
    CHECK(CryptGenRandom(provider, sizeof one, one) && RtlGenRandom(other, sizeof other));
    CHECK(!is_zero(one, 16, 32) && !is_zero(other, 16, 32) && memcmp(one, other, 32) != 0);
    CHECK(CryptReleaseContext(provider, 0));
    UNLESS_WINE("its handle is a pointer") CHECK(!CryptGenRandom(provider, sizeof one, one));
}

#ifndef _WIN32
CHILD(debugs)
{
    OutputDebugStringA("narrow ");
    OutputDebugStringW(L"wid\u00E9");
    DebugBreak();
}

TEST(debugging_text_goes_to_standard_error)
{
    struct outcome outcome = run_child("surroundings/debugs", NULL);
    CHECK_CONTAINS(outcome.err, "narrow wid\xC3\xA9");
    CHECK_EQ(outcome.signal, SIGTRAP);
}

TEST(a_key_comes_from_standard_input)
{
    int ends[2];
    CHECK(pipe(ends) == 0 && dup2(ends[0], 0) == 0 && write(ends[1], "k", 1) == 1 && close(ends[1]) == 0);
    CHECK_EQ(_getch(), 'k');
    CHECK_EQ(_getch(), -1);
}

static LONG CALLBACK commit_the_page(EXCEPTION_POINTERS *exception)
{
    VirtualAlloc((PVOID)exception->ExceptionRecord->ExceptionInformation[1], 1, MEM_COMMIT, PAGE_READWRITE);
    return EXCEPTION_CONTINUE_EXECUTION;
}

TEST(linking_the_library_turns_faults_on)
{
    volatile char *page = VirtualAlloc(NULL, 1, MEM_RESERVE, PAGE_NOACCESS);
    AddVectoredExceptionHandler(1, commit_the_page);
    *page = 5;
    CHECK_EQ(*page, 5);
}
#endif
