#include "harness.h"

#include "platform.h"

#define WARM_UP_DIVISOR 4

enum stage { SETTING_UP, WARMING_UP, TIMED };

static const struct workload *running;
static unsigned thread_count;
static size_t timed_steps, live_factor;
static struct progress {
    enum stage stage;
    uint64_t start_ns, end_ns;
} progress[MAX_THREADS];

/* Real functions, so that a profiler can be told to count between them. */
__attribute__((noinline)) void timed_pass_begins(struct progress *thread)
{
    thread->start_ns = clock_ns();
}

__attribute__((noinline)) void timed_pass_ends(struct progress *thread)
{
    thread->end_ns = clock_ns();
}

size_t next_pass(const struct actor *self)
{
    struct progress *thread = &progress[self->index];
    switch (thread->stage) {
    case SETTING_UP:
        thread->stage = WARMING_UP;
        threads_meet();
        return (timed_steps + WARM_UP_DIVISOR - 1) / WARM_UP_DIVISOR;
    case WARMING_UP:
        thread->stage = TIMED;
        threads_meet();
        timed_pass_begins(thread);
        return timed_steps;
    case TIMED:
        timed_pass_ends(thread);
        /* An early thread's exit work must not land in a late one's time. */
        threads_meet();
        break;
    }
    return 0;
}

static void run_actor(unsigned index)
{
    struct actor self = {index, thread_count, UINT64_C(0x9E3779B97F4A7C15) * (index + 1), live_factor};
    /* Meet before pinning: a thread not yet started would inherit the one core. */
    int core_each = thread_count > 1 && thread_count <= core_count();
    threads_meet();
    /* A pass is too short to wait for the scheduler to spread the threads. */
    if (core_each)
        thread_pin(index);
    running->body(&self);
}

unsigned workload_threads(const struct workload *workload)
{
    unsigned count = workload->threads ? workload->threads : 1;
    if (workload->threads_per_core)
        count = workload->threads_per_core * core_count();
    return count < MAX_THREADS ? count : MAX_THREADS;
}

/* Most real programs have a second thread, and some allocators are faster without one. */
static bool needs_idle_thread(const struct workload *workload, bool alone)
{
    bool beside_peers = workload->group != HEAPS && workload->group != WIN32_ONLY;
    return workload->idle_thread || (beside_peers && !alone && thread_count == 1);
}

struct timing workload_run(const struct workload *workload, struct settings settings)
{
    live_factor = settings.live_factor;
    double step_factor = workload->live == LIVE_AND_STEP ? (double)live_factor : 1;
    double steps = (double)workload->steps * settings.scale / step_factor;
    if (steps > (double)(SIZE_MAX / 2))
        fail("the scale is too large");
    running = workload;
    thread_count = workload_threads(workload);
    timed_steps = steps < 1 ? 1 : (size_t)steps;
    if (needs_idle_thread(workload, settings.alone))
        thread_start_idle();
    threads_run(thread_count, run_actor);

    uint64_t start = UINT64_MAX, end = 0;
    for (unsigned i = 0; i < thread_count; i++) {
        if (progress[i].start_ns < start)
            start = progress[i].start_ns;
        if (progress[i].end_ns > end)
            end = progress[i].end_ns;
    }
    double ops_per_step = step_factor * (workload->ops_per_step ? (double)workload->ops_per_step : 1);
    return (struct timing){(double)timed_steps * ops_per_step * thread_count, (double)(end - start)};
}
