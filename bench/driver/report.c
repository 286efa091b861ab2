/* The tables of measurements. */
#include <math.h>

#include "table.h"

#define EACH_SELECTED(workload, bench)                                                             \
    for (const struct workload *workload = (bench)->workloads;                                     \
         workload < (bench)->workloads + (bench)->workload_count; workload++)                      \
        if (workload->selected)

/* Leaves the row open for more columns. */
static void add_heading(const struct bench *bench, bool peers_only)
{
    cell("workload");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (peers_only ? is_peer(bench, a) : bench->allocators[a].selected)
            cell("%s", bench->allocators[a].name);
}

static void print_times(const struct bench *bench)
{
    table_begin("Nanoseconds per operation: median of %u at scale %g, live sets x%u%s"
                " (noise: the row's largest median deviation)",
                bench->rounds, bench->settings.scale, bench->settings.live_factor,
                bench->settings.alone ? ", no idle thread" : "");
    add_heading(bench, false);
    table_row("noise", NULL);
    EACH_SELECTED(workload, bench) {
        double noise = NAN;
        cell("%s", workload->name);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (bench->allocators[a].selected) {
                cell_time(&workload->series[a]);
                noise = fmax(noise, relative_deviation(&workload->series[a]));
            }
        cell_number(100 * noise, 0, "%");
        row_end();
    }
    table_end();
}

static void print_memory(const struct bench *bench)
{
    table_begin("Peak resident memory of the worker, MiB (ratio: to mimalloc, on large workloads)");
    add_heading(bench, false);
    table_row("ratio", NULL);
    EACH_SELECTED(workload, bench) {
        cell("%s", workload->name);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (bench->allocators[a].selected)
                cell_number(median_peak_kib(&workload->series[a]) / 1024, 1, "");
        bool large = compared_with_peers(workload) && is_large(workload);
        cell_ratio(large ? memory_ratio(workload, OURS, MIMALLOC) : NAN);
        row_end();
    }
    table_end();
}

static void add_mean(const struct bench *bench, size_t subject, bool core_only)
{
    cell("geomean, %s", core_only ? "core" : "all");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (is_peer(bench, a))
            cell_ratio(geometric_mean(bench, subject, a, core_only));
    row_end();
}

static void add_median(const struct bench *bench, size_t subject)
{
    cell("median, all");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (is_peer(bench, a))
            cell_ratio(median_ratio(bench, subject, a));
    row_end();
}

static void print_peer_ratios(const struct bench *bench, size_t subject)
{
    bool any = false;
    table_begin("%s's time divided by each peer's (below 1, ours is faster)",
                bench->allocators[subject].name);
    add_heading(bench, true);
    table_row("fastest", NULL);
    EACH_SELECTED(workload, bench) {
        double to_fastest = ratio_to_fastest(bench, workload->series, subject);
        if (!compared_with_peers(workload) || isnan(to_fastest))
            continue;
        any = true;
        cell("%s", workload->name);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (is_peer(bench, a))
                cell_ratio(ratio_to_peer(workload, subject, a));
        cell_ratio(to_fastest);
        row_end();
    }
    if (any) {
        add_mean(bench, subject, true);
        add_mean(bench, subject, false);
        add_median(bench, subject);
    }
    table_end();
}

static void print_heap_ratios(const struct bench *bench)
{
    table_begin("k32mem's heaps divided by mimalloc's own heaps");
    table_row("workload", "time", "peak memory", NULL);
    EACH_SELECTED(workload, bench) {
        if (isnan(ratio_to_peer(workload, OURS, MI_HEAPS)))
            continue;
        cell("%s", workload->name);
        cell_ratio(ratio_to_peer(workload, OURS, MI_HEAPS));
        cell_ratio(memory_ratio(workload, OURS, MI_HEAPS));
        row_end();
    }
    table_end();
}

static void print_baseline_ratios(const struct bench *bench)
{
    table_begin("k32mem against itself, in time per operation on each thread");
    table_row("workload", "ratio", "baseline", NULL);
    EACH_SELECTED(workload, bench) {
        for (size_t b = 0; b < workload->baseline_count; b++) {
            double ratio = ratio_to_baseline(workload, workload->baselines[b]);
            if (isnan(ratio))
                continue;
            cell("%s", workload->name);
            cell_ratio(ratio);
            table_row(workload->baselines[b]->name, NULL);
        }
    }
    table_end();
}

static void print_wine(const struct bench *bench)
{
    table_begin("Wine's time divided by k32mem's (Wine: one sample at scale %g)",
                bench->settings.scale * WINE_SCALE);
    table_row("workload", "ratio", NULL);
    EACH_SELECTED(workload, bench) {
        cell("%s", workload->name);
        cell_number(1 / ratio_to_peer(workload, OURS, WINE), 1, "");
        row_end();
    }
    table_end();
}

static void add_startup(const char *label, const struct series *sides,
                        double (*figure)(const struct series *), double unit)
{
    cell("%s", label);
    cell_number(figure(&sides[OURS]) / unit, 0, "");
    cell_number(figure(&sides[GLIBC]) / unit, 0, "");
    cell_number(figure(&sides[MIMALLOC]) / unit, 0, "");
    cell_ratio(figure(&sides[OURS]) / figure(&sides[GLIBC]));
    cell_ratio(figure(&sides[OURS]) / figure(&sides[MIMALLOC]));
    row_end();
}

static void print_startup(const struct bench *bench)
{
    table_begin("A program that makes one allocation, from start to exit: medians");
    table_row("figure", "k32mem", "glibc", "mimalloc", "to glibc", "to mimalloc", NULL);
    add_startup("microseconds", bench->startup, median_ns, 1e3);
    add_startup("resident KiB", bench->startup, median_peak_kib, 1);
    table_end();
}

static void print_software(const struct bench *bench)
{
    table_begin("Whole programs, ms from start to exit: median of %u", bench->program_rounds);
    cell("program");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (a == OUR_MALLOC || is_peer(bench, a))
            cell("%s", bench->allocators[a].name);
    table_row("to fastest", NULL);
    for (size_t job = 0; job < JOBS; job++) {
        cell("%s", job_names[job]);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (a == OUR_MALLOC || is_peer(bench, a))
                cell_number(median_ns(&bench->jobs[job][a]) / 1e6, 0, "");
        cell_ratio(ratio_to_fastest(bench, bench->jobs[job], OUR_MALLOC));
        row_end();
    }
    table_end();
}

void print_results(const struct bench *bench)
{
    print_times(bench);
    print_memory(bench);
    print_baseline_ratios(bench);
    for (size_t subject = 0; subject < SUBJECTS; subject++)
        print_peer_ratios(bench, subject);
    print_heap_ratios(bench);
    if (bench->allocators[WINE].selected)
        print_wine(bench);
    if (bench->with_startup)
        print_startup(bench);
    if (bench->with_software)
        print_software(bench);
}
