/* Runs one workload: starts its threads, warms up, and times one pass. */
#ifndef BENCH_HARNESS_H
#define BENCH_HARNESS_H

#include "workload.h"

struct timing {
    double operations; /* of all threads */
    double elapsed_ns; /* from the first thread's start to the last one's end */
};

struct settings {
    double scale;
    size_t live_factor;
    bool alone; /* no idle thread, unless the workload itself asks for one */
};

unsigned workload_threads(const struct workload *workload);

/* Once per process: the allocator's state afterwards would colour another run. */
struct timing workload_run(const struct workload *workload, struct settings settings);

#endif
