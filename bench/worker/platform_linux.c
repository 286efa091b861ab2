/* Threads, clock and memory figures on Linux. */
#define _GNU_SOURCE
#include "platform.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static pthread_barrier_t barrier;
static void (*thread_body)(unsigned index);

uint64_t clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

static cpu_set_t allowed_cores(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        fail("cannot read the processor affinity");
    return cores;
}

unsigned core_count(void)
{
    cpu_set_t cores = allowed_cores();
    return (unsigned)CPU_COUNT(&cores);
}

/* Not getrusage: its maximum carries over from the program before exec. */
unsigned long peak_resident_kib(void)
{
    char line[256];
    unsigned long kib = 0;
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        fail("cannot open /proc/self/status");
    while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lu", &kib) != 1)
        continue;
    fclose(status);
    return kib;
}

void *scratch_memory(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        fail("no memory for the workload's tables");
    return memory;
}

static void *thread_main(void *index)
{
    thread_body((unsigned)(uintptr_t)index);
    return NULL;
}

void threads_run(unsigned count, void (*body)(unsigned index))
{
    pthread_t threads[MAX_THREADS];
    thread_body = body;
    if (pthread_barrier_init(&barrier, NULL, count) != 0)
        fail("cannot make a barrier");
    for (unsigned i = 1; i < count; i++)
        if (pthread_create(&threads[i], NULL, thread_main, (void *)(uintptr_t)i) != 0)
            fail("cannot start a thread");
    body(0);
    for (unsigned i = 1; i < count; i++)
        pthread_join(threads[i], NULL);
}

void threads_meet(void) { pthread_barrier_wait(&barrier); }

void thread_pin(unsigned index)
{
    cpu_set_t cores = allowed_cores();
    unsigned seen = 0;
    for (int core = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &cores) && seen++ != index)
            CPU_CLR(core, &cores);
    if (sched_setaffinity(0, sizeof cores, &cores) != 0)
        fail("cannot bind a thread to a core");
}

void thread_yield(void) { sched_yield(); }

struct task {
    void (*body)(void *);
    void *argument;
};

static void *run_task(void *pointer)
{
    const struct task *task = pointer;
    task->body(task->argument);
    return NULL;
}

void thread_run_and_wait(void (*body)(void *), void *argument)
{
    struct task task = {body, argument};
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_task, &task) != 0)
        fail("cannot start a thread");
    pthread_join(thread, NULL);
}

static void *idle(void *unused)
{
    for (;;)
        pause();
    return unused;
}

void thread_start_idle(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, idle, NULL) != 0)
        fail("cannot start a thread");
}
