/* What the worker needs from the system, on Linux and on Windows. */
#ifndef BENCH_PLATFORM_H
#define BENCH_PLATFORM_H

#include <stddef.h>
#include <stdint.h>

#define MAX_THREADS 256

/* Prints the reason and ends the worker with a failure status. */
__attribute__((noreturn, cold)) void fail(const char *reason);

uint64_t clock_ns(void);
unsigned core_count(void);
unsigned long peak_resident_kib(void);

/* Zeroed memory for a workload's own tables, taken straight from the system
 * so that it does not disturb the allocator under test. Never freed. */
void *scratch_memory(size_t size);

/* Runs body(0) on the calling thread and body(1) to body(count - 1) on new
 * ones, and waits for all of them. */
void threads_run(unsigned count, void (*body)(unsigned index));
/* Sleeps until every thread of threads_run has called it. */
void threads_meet(void);
/* Binds the calling thread to the index-th core that the process may use. */
void thread_pin(unsigned index);
void thread_yield(void);
/* Runs body(argument) on a new thread, and waits until that has ended. */
void thread_run_and_wait(void (*body)(void *), void *argument);
/* Starts a thread that sleeps until the process ends. */
void thread_start_idle(void);

/* The file that really serves the calls under test, and its version or "-". */
const char *provider_path(void);
const char *provider_version(void);

#endif
