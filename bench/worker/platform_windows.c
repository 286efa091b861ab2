/* Threads, clock and memory figures on Windows and Wine. */
#define PSAPI_VERSION 2
#include "platform.h"

#include <windows.h>

#include <psapi.h>

static struct {
    SRWLOCK lock;
    CONDITION_VARIABLE opened;
    unsigned expected, arrived, generation;
} barrier;
static void (*thread_body)(unsigned index);

uint64_t clock_ns(void)
{
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceFrequency(&per_second);
    QueryPerformanceCounter(&ticks);
    return (uint64_t)((double)ticks.QuadPart * 1e9 / (double)per_second.QuadPart);
}

static DWORD_PTR allowed_cores(void)
{
    DWORD_PTR process, system;
    if (!GetProcessAffinityMask(GetCurrentProcess(), &process, &system))
        fail("cannot read the processor affinity");
    return process;
}

unsigned core_count(void) { return (unsigned)__builtin_popcountll(allowed_cores()); }

unsigned long peak_resident_kib(void)
{
    PROCESS_MEMORY_COUNTERS counters;
    if (!GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters))
        fail("cannot read the peak working set");
    return (unsigned long)(counters.PeakWorkingSetSize / 1024);
}

void *scratch_memory(size_t size)
{
    void *memory = VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    if (!memory)
        fail("no memory for the workload's tables");
    return memory;
}

static DWORD WINAPI thread_main(void *index)
{
    thread_body((unsigned)(uintptr_t)index);
    return 0;
}

void threads_run(unsigned count, void (*body)(unsigned index))
{
    HANDLE threads[MAX_THREADS];
    thread_body = body;
    InitializeSRWLock(&barrier.lock);
    InitializeConditionVariable(&barrier.opened);
    barrier.expected = count;
    for (unsigned i = 1; i < count; i++) {
        threads[i] = CreateThread(NULL, 0, thread_main, (void *)(uintptr_t)i, 0, NULL);
        if (!threads[i])
            fail("cannot start a thread");
    }
    body(0);
    for (unsigned i = 1; i < count; i++) {
        WaitForSingleObject(threads[i], INFINITE);
        CloseHandle(threads[i]);
    }
}

void threads_meet(void)
{
    AcquireSRWLockExclusive(&barrier.lock);
    unsigned generation = barrier.generation;
    if (++barrier.arrived == barrier.expected) {
        barrier.arrived = 0;
        barrier.generation++;
        WakeAllConditionVariable(&barrier.opened);
    }
    while (barrier.generation == generation)
        SleepConditionVariableSRW(&barrier.opened, &barrier.lock, INFINITE, 0);
    ReleaseSRWLockExclusive(&barrier.lock);
}

void thread_pin(unsigned index)
{
    DWORD_PTR cores = allowed_cores();
    while (index--)
        cores &= cores - 1;
    if (!SetThreadAffinityMask(GetCurrentThread(), cores & -cores))
        fail("cannot bind a thread to a core");
}

void thread_yield(void) { SwitchToThread(); }

struct task {
    void (*body)(void *);
    void *argument;
};

static DWORD WINAPI run_task(void *pointer)
{
    const struct task *task = pointer;
    task->body(task->argument);
    return 0;
}

void thread_run_and_wait(void (*body)(void *), void *argument)
{
    struct task task = {body, argument};
    HANDLE thread = CreateThread(NULL, 0, run_task, &task, 0, NULL);
    if (!thread)
        fail("cannot start a thread");
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
}

static DWORD WINAPI idle(void *unused)
{
    (void)unused;
    Sleep(INFINITE);
    return 0;
}

void thread_start_idle(void)
{
    if (!CreateThread(NULL, 0, idle, NULL, 0, NULL))
        fail("cannot start a thread");
}

const char *provider_path(void) { return "kernel32.dll"; }

const char *provider_version(void) { return "-"; }
