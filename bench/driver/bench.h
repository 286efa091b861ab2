/* The driver's data: what to run, and what was measured. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#define MAX_ALLOCATORS 12
#define MAX_WORKLOADS 64
#define MAX_ROUNDS 101

/* k32mem's index among the allocators. */
#define OURS 0

enum worker { WIN32_WORKER, MALLOC_WORKER };

struct allocator {
    const char *name;
    enum worker worker;
    bool preloaded;
    const char *candidates[4]; /* libraries to try in order; ends with NULL */
    bool selected;
    const char *library; /* the candidate that was found */
    char path[PATH_MAX]; /* where the loader found it */
    char version[80];
};

/* The samples of one workload on one allocator. */
struct series {
    unsigned count;
    bool failed;
    double ns_per_op[MAX_ROUNDS];
    double peak_kib[MAX_ROUNDS];
};

struct workload {
    char name[32];
    char group[8]; /* core, extra or win32 */
    char summary[128];
    unsigned threads;
    struct workload *baseline;
    bool selected;
    struct series series[MAX_ALLOCATORS];
};

struct bench {
    struct allocator allocators[MAX_ALLOCATORS];
    struct workload workloads[MAX_WORKLOADS];
    size_t allocator_count, workload_count;
    unsigned rounds;
    double scale;
    const char *csv_path;
};

/* options.c */
void parse_options(struct bench *bench, int argc, char **argv);

/* allocators.c */
void add_known_allocators(struct bench *bench);
void add_peer(struct bench *bench, const char *name, const char *library);
struct allocator *find_allocator(struct bench *bench, const char *name);
/* Deselects, with a note, the selected peers that are not installed. */
void locate_allocators(struct bench *bench);

/* workloads.c */
void load_workloads(struct bench *bench);
struct workload *find_workload(struct bench *bench, const char *name);
bool in_group(const struct workload *workload, const char *group);

/* worker.c */
struct worker_call {
    enum worker worker;
    const char *preload; /* or NULL */
    const char *arguments[2];
    unsigned timeout_seconds; /* 0 for none */
    bool quiet;               /* discard its standard error */
};
/* Runs a fresh worker and keeps what it prints. False if it did not succeed. */
bool call_worker(const struct worker_call *call, char *output, size_t capacity);

/* measure.c: false if any sample failed. */
bool measure(struct bench *bench);

/* statistics.c: each gives NAN if the series is empty or a sample failed. */
double median_ns(const struct series *series);
double median_peak_kib(const struct series *series);
double relative_deviation(const struct series *series);

/* report.c */
void print_setup(const struct bench *bench);
void print_results(const struct bench *bench);

#endif
