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
    for (size_t a = MIMALLOC; a <= SNMALLOC_CHECKS; a++)
        if (!bench->allocators[a].selected)
            return true;
    return false;
}

/* The target, under the name of the calls through which it was measured. */
static void judge_subject(struct target t, size_t subject)
{
    char what[96];
    snprintf(what, sizeof what, "%s: %s", subject == OURS ? "HeapAlloc" : "malloc", t.what);
    t.what = what;
    judge(&t);
}

static void judge_means(const struct bench *bench, size_t subject)
{
    struct target mean = target("geometric mean / each fast peer", AT_MOST, 0.90),
                  median = target("median workload / each fast peer", AT_MOST, 1);
    for (size_t w = 0; w < bench->workload_count; w++)
        mean.partial |= !bench->workloads[w].selected && in_means(&bench->workloads[w]);
    median.partial = mean.partial;
    for (size_t a = MIMALLOC; a <= JEMALLOC; a++) {
        consider(&mean, geometric_mean(bench, subject, a, false), bench->allocators[a].name);
        consider(&median, median_ratio(bench, subject, a), bench->allocators[a].name);
    }
    judge_subject(mean, subject);
    judge_subject(median, subject);
}

static void judge_workloads(const struct bench *bench, size_t subject)
{
    struct target fastest = target("any workload / its fastest peer", AT_MOST, 1.30),
                  glibc = target("any workload / glibc", BELOW, 1),
                  secure = target("any workload / mimalloc-secure", BELOW, 1),
                  checks = target("any workload / snmalloc-checks", BELOW, 1),
                  memory = target("peak memory, large workloads / mimalloc", AT_MOST, 1.10);
    fastest.partial = peer_missing(bench);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (!in_means(workload))
            continue;
        consider(&fastest, ratio_to_fastest(bench, workload->series, subject), workload->name);
        consider(&glibc, ratio_to_peer(workload, subject, GLIBC), workload->name);
        consider(&secure, ratio_to_peer(workload, subject, MIMALLOC_SECURE), workload->name);
        consider(&checks, ratio_to_peer(workload, subject, SNMALLOC_CHECKS), workload->name);
        double peak = memory_ratio(workload, subject, MIMALLOC);
        if (is_large(workload) || isnan(peak))
            consider(&memory, peak, workload->name);
    }
    judge_subject(fastest, subject);
    judge_subject(glibc, subject);
    judge_subject(secure, subject);
    judge_subject(checks, subject);
    judge_subject(memory, subject);
}

static void judge_wine(const struct bench *bench)
{
    struct target wine = target("Wine / k32mem, every workload", AT_LEAST, 5);
    for (size_t w = 0; w < bench->workload_count; w++)
        consider(&wine, ratio_to_peer(&bench->workloads[w], WINE, OURS), bench->workloads[w].name);
    judge(&wine);
}

static void judge_heaps(struct bench *bench)
{
    static const char *const many[] = {"100-heaps", "100-heaps-idle", "1000-heaps", "1000-heaps-idle"};
    static const char *const few[] = {"two-heaps", "small-heap"};
    static const char *const lifetimes[] = {"heap-lifetime-alone", "heap-lifetime-idle"};
    struct target many_time = target("Many heaps, time / mimalloc's heaps", AT_MOST, 0.75),
                  many_memory = target("Many heaps, peak memory / mimalloc's heaps", AT_MOST, 0.50),
                  few_time = target("One or two heaps / mimalloc's heaps", AT_MOST, 1.30),
                  to_heaps = target("Create, fill, destroy / mimalloc's heaps", BELOW, 1),
                  to_peers = target("Create, fill, destroy / fastest peer", BELOW, 1);
    to_peers.partial = peer_missing(bench);
    for (size_t i = 0; i < sizeof many / sizeof *many; i++) {
        consider(&many_time, ratio_to_peer(named(bench, many[i]), OURS, MI_HEAPS), many[i]);
        consider(&many_memory, memory_ratio(named(bench, many[i]), OURS, MI_HEAPS), many[i]);
    }
    for (size_t i = 0; i < sizeof few / sizeof *few; i++)
        consider(&few_time, ratio_to_peer(named(bench, few[i]), OURS, MI_HEAPS), few[i]);
    for (size_t i = 0; i < sizeof lifetimes / sizeof *lifetimes; i++) {
        const struct workload *workload = named(bench, lifetimes[i]);
        consider(&to_heaps, ratio_to_peer(workload, OURS, MI_HEAPS), workload->name);
        consider(&to_peers, ratio_to_fastest(bench, workload->series, OURS), workload->name);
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
        consider(&time, ratio_to_fastest(bench, workload->series, OURS), workload->name);
        consider(&memory, memory_ratio(workload, OURS, MIMALLOC), workload->name);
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
        {"Fixed GlobalAlloc / HeapAlloc", "global-fixed", "one-size-alone", 1.1},
        {"Fixed LocalAlloc / HeapAlloc", "local-fixed", "one-size-alone", 1.1},
        {"Moveable cycle / fixed pair", "moveable", "one-size-alone", 2.5},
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
                  fastest = target("Python, sqlite3, g++ / fastest peer", AT_MOST, 1.02);
    fastest.partial = peer_missing(bench);
    memory.kib = true;
    judge_one(target("Start-up time / mimalloc", AT_MOST, 1),
              time_ratio(&startup[OURS], &startup[MIMALLOC]));
    judge_one(memory, median_peak_kib(&startup[OURS]) - median_peak_kib(&startup[GLIBC]));
    for (size_t job = 0; job < JOBS; job++) {
        const struct series *sides = bench->jobs[job];
        consider(&glibc, time_ratio(&sides[OUR_MALLOC], &sides[GLIBC]), job_names[job]);
        consider(&fastest, ratio_to_fastest(bench, sides, OUR_MALLOC), job_names[job]);
    }
    judge(&glibc);
    judge(&fastest);
}

void print_verdicts(struct bench *bench)
{
    table_begin("Targets");
    table_row("what", "target", "measured", "worst case", "verdict", NULL);
    for (size_t subject = 0; subject < SUBJECTS; subject++) {
        judge_means(bench, subject);
        judge_workloads(bench, subject);
    }
    judge_wine(bench);
    judge_heaps(bench);
    judge_level(bench);
    judge_buffers(bench);
    judge_baselines(bench);
    judge_programs(bench);
    table_end();
}
