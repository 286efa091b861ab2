/* The project's speed and memory targets, each judged from this run. */
#include <err.h>
#include <math.h>

#include "table.h"

/* "Do not slow each other", with room for a timed run's noise. */
#define INTERFERENCE_LIMIT 1.10
/* "Stay level". Time gets more room: ten times the heaps miss the processor's caches more. */
#define LEVEL_TIME_LIMIT 1.25
#define LEVEL_MEMORY_LIMIT 1.10

enum bound { AT_MOST, BELOW, AT_LEAST };

/* The worst of the cases that a target covers. */
struct target {
    const char *what;
    enum bound bound;
    double limit;
    bool kib; /* otherwise a ratio */
    double worst;
    const char *where;
    unsigned cases, misses;
    bool partial; /* some case was not measured */
};

static struct target target(const char *what, enum bound bound, double limit)
{
    return (struct target){what, bound, limit, .worst = NAN};
}

static void consider(struct target *t, double value, const char *where)
{
    if (isnan(value)) {
        t->partial = true;
        return;
    }
    if (t->cases++ == 0 || (t->bound == AT_LEAST ? value < t->worst : value > t->worst)) {
        t->worst = value;
        t->where = where;
    }
    t->misses += t->bound == AT_LEAST ? value < t->limit
                 : t->bound == BELOW  ? value >= t->limit
                                      : value > t->limit;
}

static void judge(const struct target *t)
{
    static const char *const bounds[] = {"at most", "below", "at least"};
    const char *unit = t->kib ? " KiB" : "";
    cell("%s", t->what);
    cell("%s %.*f%s", bounds[t->bound], t->kib ? 0 : 2, t->limit, unit);
    cell_number(t->worst, t->kib ? 0 : 3, unit);
    cell("%s", t->where ? t->where : "");
    if (t->cases == 0)
        cell("not measured");
    else if (t->misses && t->cases > 1)
        cell("missed on %u of %u", t->misses, t->cases);
    else
        cell("%s%s", t->misses ? "missed" : "met", t->partial ? " (partial run)" : "");
    row_end();
}

static void judge_one(struct target t, double value)
{
    consider(&t, value, NULL);
    judge(&t);
}

static const struct workload *named(struct bench *bench, const char *name)
{
    const struct workload *workload = find_workload(bench, name);
    if (!workload)
        errx(1, "a target needs the workload %s", name);
    return workload;
}

static bool peer_missing(const struct bench *bench)
{
    for (size_t a = GLIBC; a <= TCMALLOC; a++)
        if (!bench->allocators[a].selected)
            return true;
    return false;
}

static void judge_means(const struct bench *bench)
{
    for (size_t a = MIMALLOC; a <= TCMALLOC; a++) {
        char what[64];
        snprintf(what, sizeof what, "Geometric mean / %s", bench->allocators[a].name);
        struct target mean = target(what, AT_MOST, 0.90);
        for (size_t w = 0; w < bench->workload_count; w++)
            mean.partial |= !bench->workloads[w].selected && in_means(&bench->workloads[w]);
        judge_one(mean, geometric_mean(bench, a, false));
    }
}

static void judge_workloads(struct bench *bench)
{
    struct target fastest = target("Any core or extra workload / its fastest peer", AT_MOST, 1.35),
                  glibc = target("Any core or extra workload / glibc", BELOW, 1),
                  wine = target("Wine / k32mem, every workload", AT_LEAST, 5),
                  memory = target("Peak memory, large workloads / mimalloc", AT_MOST, 1.10);
    fastest.partial = peer_missing(bench);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        consider(&wine, 1 / ratio_to_peer(workload, WINE), workload->name);
        if (!in_means(workload))
            continue;
        consider(&fastest, ratio_to_fastest(bench, workload), workload->name);
        consider(&glibc, ratio_to_peer(workload, GLIBC), workload->name);
        if (is_large(workload) || isnan(memory_ratio(workload, MIMALLOC)))
            consider(&memory, memory_ratio(workload, MIMALLOC), workload->name);
    }
    judge(&fastest);
    judge(&glibc);
    judge(&wine);
    judge(&memory);
}

static void judge_heaps(struct bench *bench)
{
    static const char *const many[] = {"100-heaps", "100-heaps-idle", "1000-heaps", "1000-heaps-idle"};
    static const char *const few[] = {"two-heaps", "small-heap"};
    static const char *const lifetimes[] = {"heap-lifetime", "heap-lifetime-idle"};
    struct target many_time = target("Many heaps, time / mimalloc's heaps", AT_MOST, 0.75),
                  many_memory = target("Many heaps, peak memory / mimalloc's heaps", AT_MOST, 0.50),
                  few_time = target("One or two heaps / mimalloc's heaps", AT_MOST, 1.30),
                  to_heaps = target("Create, fill, destroy / mimalloc's heaps", BELOW, 1),
                  to_peers = target("Create, fill, destroy / fastest peer", BELOW, 1);
    to_peers.partial = peer_missing(bench);
    for (size_t i = 0; i < sizeof many / sizeof *many; i++) {
        consider(&many_time, ratio_to_peer(named(bench, many[i]), MI_HEAPS), many[i]);
        consider(&many_memory, memory_ratio(named(bench, many[i]), MI_HEAPS), many[i]);
    }
    for (size_t i = 0; i < sizeof few / sizeof *few; i++)
        consider(&few_time, ratio_to_peer(named(bench, few[i]), MI_HEAPS), few[i]);
    for (size_t i = 0; i < sizeof lifetimes / sizeof *lifetimes; i++) {
        consider(&to_heaps, ratio_to_peer(named(bench, lifetimes[i]), MI_HEAPS), lifetimes[i]);
        consider(&to_peers, ratio_to_fastest(bench, named(bench, lifetimes[i])), lifetimes[i]);
    }
    judge(&many_time);
    judge(&many_memory);
    judge(&few_time);
    judge(&to_heaps);
    judge(&to_peers);
}

static void judge_level(struct bench *bench)
{
    const struct series *fewer = &named(bench, "1000-heaps")->series[OURS],
                        *more = &named(bench, "10000-heaps")->series[OURS];
    judge_one(target("10,000 heaps / 1,000, time per operation", AT_MOST, LEVEL_TIME_LIMIT),
              time_ratio(more, fewer));
    judge_one(target("10,000 heaps / 1,000, peak memory per heap", AT_MOST, LEVEL_MEMORY_LIMIT),
              (median_peak_kib(more) / 10000) / (median_peak_kib(fewer) / 1000));
}

static void judge_buffers(const struct bench *bench)
{
    struct target time = target("Large buffers, time / fastest peer", AT_MOST, 1.30),
                  memory = target("Large buffers, peak memory / mimalloc", AT_MOST, 1.25);
    time.partial = peer_missing(bench);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (!in_group(workload, "buffers"))
            continue;
        consider(&time, ratio_to_fastest(bench, workload), workload->name);
        consider(&memory, memory_ratio(workload, MIMALLOC), workload->name);
    }
    judge(&time);
    judge(&memory);
}

static void judge_baselines(struct bench *bench)
{
    static const struct {
        const char *what, *workload, *baseline;
        double limit;
    } rows[] = {
        {"Fixed GlobalAlloc / HeapAlloc", "global-fixed", "one-size", 1.1},
        {"Fixed LocalAlloc / HeapAlloc", "local-fixed", "one-size", 1.1},
        {"Moveable cycle / fixed pair", "moveable", "one-size", 2.5},
        {"The same, beside an idle thread", "moveable-idle", "one-size-idle", 2.5},
        {"Moveable, two threads / one beside an idle one", "moveable-threads", "moveable-idle",
         INTERFERENCE_LIMIT},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        judge_one(target(rows[i].what, AT_MOST, rows[i].limit),
                  ratio_to_baseline(named(bench, rows[i].workload), named(bench, rows[i].baseline)));
}

static void judge_programs(const struct bench *bench)
{
    const struct series *startup = bench->startup;
    struct target memory = target("Start-up memory over glibc's", BELOW, 512),
                  glibc = target("Python, sqlite3, g++ / glibc", AT_MOST, 1),
                  mimalloc = target("Python, sqlite3, g++ / mimalloc", AT_MOST, 1.03);
    memory.kib = true;
    judge_one(target("Start-up time / mimalloc", AT_MOST, 1),
              time_ratio(&startup[OURS], &startup[MIMALLOC]));
    judge_one(memory, median_peak_kib(&startup[OURS]) - median_peak_kib(&startup[GLIBC]));
    for (size_t job = 0; job < JOBS; job++) {
        const struct series *sides = bench->jobs[job];
        consider(&glibc, time_ratio(&sides[OURS], &sides[GLIBC]), job_names[job]);
        consider(&mimalloc, time_ratio(&sides[OURS], &sides[MIMALLOC]), job_names[job]);
    }
    judge(&glibc);
    judge(&mimalloc);
}

void print_verdicts(struct bench *bench)
{
    table_begin("Targets");
    table_row("what", "target", "measured", "worst case", "verdict", NULL);
    judge_means(bench);
    judge_workloads(bench);
    judge_heaps(bench);
    judge_level(bench);
    judge_buffers(bench);
    judge_baselines(bench);
    judge_programs(bench);
    table_end();
}
