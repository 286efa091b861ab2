/* What a workload is, and what the harness gives it. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum group {
    CORE,      /* in both geometric means */
    EXTRA,     /* in the mean over all workloads */
    HEAPS,     /* in neither mean; a peer's one heap is no measure for several */
    BUFFERS,   /* in neither mean; has targets of its own */
    WIN32_ONLY /* not run on the peers; compared with `baseline` */
};

/* What a workload does with its actor's `live_factor`. */
enum live {
    MORE_LIVE,     /* keeps that many times the blocks */
    LIVE_AND_STEP, /* the same, and a step has that many times the operations */
    FIXED_LIVE     /* nothing */
};

/* One thread of a running workload. */
struct actor {
    unsigned index; /* from 0 */
    unsigned count; /* threads in the workload */
    uint64_t seed;  /* depends on `index` alone, so every allocator sees one sequence */
    size_t live_factor;
};

struct workload {
    const char *name;
    const char *summary;
    enum group group;
    /* Runs on each thread: set up, then `while ((steps = next_pass(self)))`
     * do that many steps. It need not free what is live at the end. */
    void (*body)(const struct actor *self);
    size_t steps;              /* timed steps of each thread at scale 1 */
    size_t ops_per_step;       /* 0 means 1 */
    unsigned threads;          /* 0 means 1 */
    unsigned threads_per_core; /* if set, replaces `threads` */
    const char *baseline;      /* earlier workloads to compare ours with, with commas, or NULL */
    bool idle_thread;          /* one more thread sleeps; implied in CORE, EXTRA and BUFFERS */
    bool mi_heaps;             /* also runs on mimalloc's own heaps */
    bool uses_new;             /* a malloc runs it in worker-new */
    enum live live;
};

/* Gives the steps of the warm-up, then those of the timed pass, then 0. The
 * threads start each pass together. */
size_t next_pass(const struct actor *self);

/* The workloads in report order; NULL past the last. */
const struct workload *workload_at(size_t index);

#endif
