/* The driver's data: what to run, and what was measured. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define MAX_ALLOCATORS 17
#define MAX_WORKLOADS 64
#define MAX_SAMPLES 101
#define MAX_BASELINES 2
#define JOBS 3
#define OUTPUT_BYTES 4096
#define WINE_SCALE 0.1 /* of the others' operations, to keep the run short */

/* Indexes of the known allocators. */
enum {
    OURS, OUR_MALLOC,                       /* the subjects */
    MIMALLOC, SNMALLOC, TCMALLOC, JEMALLOC, /* the fast peers */
    GLIBC, MIMALLOC_SECURE, SNMALLOC_CHECKS, MI_HEAPS, WINE,
    SUBJECTS = OUR_MALLOC + 1
};

#define WIN32_WORKER "worker-win32"
#define MALLOC_WORKER "worker-malloc"
#define NEW_WORKER "worker-new"
#define MI_HEAPS_WORKER "worker-mi-heaps"
#define WINE_WORKER "wine.sh"

struct allocator {
    const char *name;
    const char *worker;
    bool preloaded;
    const char *candidates[4]; /* libraries to try in order; ends with NULL */
    const char *built;         /* instead, a library that make puts near the driver */
    bool selected;
    const char *library; /* the candidate that was found */
    char path[PATH_MAX]; /* where the loader found it */
    char version[80];
};

/* The samples of one workload on one allocator. */
struct series {
    unsigned count;
    bool failed;
    double ns_per_op[MAX_SAMPLES];
    double peak_kib[MAX_SAMPLES];
};

struct workload {
    char name[32];
    char group[8]; /* core, extra, heaps, buffers or win32 */
    char summary[128];
    unsigned threads;
    bool mi_heaps; /* also runs on mimalloc's own heaps */
    bool uses_new; /* a malloc runs it in NEW_WORKER */
    bool has_live_set;
    struct workload *baselines[MAX_BASELINES];
    size_t baseline_count;
    bool selected;
    struct series series[MAX_ALLOCATORS];
};

/* How a worker runs its workload. */
struct settings {
    double scale;
    unsigned live_factor;
    bool alone; /* without the idle second thread */
};

struct bench {
    struct allocator allocators[MAX_ALLOCATORS];
    struct workload workloads[MAX_WORKLOADS];
    size_t allocator_count, workload_count;
    unsigned rounds, program_rounds;
    struct settings settings;
    unsigned time_limit; /* seconds, or 0 */
    double start_ns;
    const char *csv_path;
    bool scaling, with_startup, with_software;
    struct series startup[MAX_ALLOCATORS], jobs[JOBS][MAX_ALLOCATORS];
};

/* options.c */
void parse_options(struct bench *bench, int argc, char **argv);

/* allocators.c */
void add_known_allocators(struct bench *bench);
void add_peer(struct bench *bench, const char *name, const char *library);
struct allocator *find_allocator(struct bench *bench, const char *name);
/* True if, in a worker started for it, one of its libraries really serves the calls. */
bool locate(struct allocator *allocator);
/* Deselects, with a note, the selected peers that are not installed. */
void locate_allocators(struct bench *bench);

/* workloads.c */
void load_workloads(struct bench *bench);
struct workload *find_workload(struct bench *bench, const char *name);
bool in_group(const struct workload *workload, const char *group);

/* process.c */
struct call {
    const char *program; /* beside the driver */
    const char *preload; /* or NULL */
    const char *arguments[4];
    unsigned timeout_seconds; /* 0 for none */
    bool quiet;               /* discard its standard error */
    double elapsed_ns;        /* set by the run */
    double peak_kib;          /* the same: of the largest process, the forked driver included */
};
/* Runs the program and keeps what it prints. False if it did not succeed. */
bool run_program(struct call *call, char *output, size_t capacity);
struct run {
    struct call call;
    char output[OUTPUT_BYTES];
    bool succeeded;
};
/* Runs up to MAX_ALLOCATORS programs in short turns, one at a time. Each is timed only in its turns. */
void run_in_turns(struct run *runs, size_t count);
const char *beside_driver(const char *name, char path[PATH_MAX]);

/* budget.c */
struct budget {
    double deadline_ns, round_start_ns;
};
/* For rounds that must end when `share` of the time limit has passed. */
struct budget budget_begin(const struct bench *bench, double share);
/* Call it after each round: true if one more as long would fit. */
bool budget_allows_another(struct budget *budget);

/* measure.c: false if any sample failed. */
bool measure(struct bench *bench);
bool take_sample(const struct allocator *allocator, const struct workload *workload,
                 struct settings settings, struct series *series);

/* programs.c: false if any sample failed. */
extern const char *const job_names[JOBS];
bool measure_startup(struct bench *bench);
bool measure_software(struct bench *bench);

/* scaling.c: false if any sample failed. */
bool report_scaling(const struct bench *bench);

/* statistics.c: each gives NAN if the series is empty or a sample failed. */
double median_of(const double *values, unsigned count);
double median_ns(const struct series *series);
double median_peak_kib(const struct series *series);
double relative_deviation(const struct series *series);

/* ratios.c */
/* A selected malloc, with its one heap. */
bool is_peer(const struct bench *bench, size_t allocator);
bool compared_with_peers(const struct workload *workload);
/* Also says whether the targets for any workload cover it. */
bool in_means(const struct workload *workload);
double time_ratio(const struct series *series, const struct series *other);
/* `sides` is indexed by allocator. */
double ratio_to_fastest(const struct bench *bench, const struct series *sides, size_t subject);
double ratio_to_peer(const struct workload *workload, size_t subject, size_t peer);
/* Per thread, so that threads which do not slow each other give 1. */
double ratio_to_baseline(const struct workload *workload, const struct workload *baseline);
double geometric_mean(const struct bench *bench, size_t subject, size_t peer, bool core_only);
double median_ratio(const struct bench *bench, size_t subject, size_t peer);
bool is_large(const struct workload *workload);
double memory_ratio(const struct workload *workload, size_t subject, size_t peer);

/* setup.c, report.c, verdicts.c, manual.c and chart.c */
void print_setup(const struct bench *bench);
void print_results(const struct bench *bench);
void print_verdicts(struct bench *bench);
void print_headline(const struct bench *bench);
void print_figures(const struct bench *bench);
void draw_chart(const struct bench *bench, FILE *file);

#endif
