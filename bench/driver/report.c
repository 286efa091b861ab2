/* The tables. NAN stands for a figure that was not measured; it prints as a
 * dash and spreads to every ratio and mean that would have used it. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench.h"

#define LABEL "%-20s"
#define CELL_WIDTH 10

static void print_processor(void)
{
    char line[256], model[200];
    FILE *info = fopen("/proc/cpuinfo", "r");
    if (!info)
        return;
    while (fgets(line, sizeof line, info))
        if (sscanf(line, "model name : %199[^\n]", model) == 1) {
            printf("%-10s %s\n", "processor", model);
            break;
        }
    fclose(info);
}

void print_setup(const struct bench *bench)
{
    print_processor();
    for (size_t a = 0; a < bench->allocator_count; a++) {
        const struct allocator *allocator = &bench->allocators[a];
        if (!allocator->selected)
            continue;
        printf("%-10s %s", allocator->name, allocator->path);
        if (strcmp(allocator->version, "-") != 0)
            printf(" (%s)", allocator->version);
        putchar('\n');
    }
}

static void print_text(const char *text) { printf(" %*s", CELL_WIDTH, text); }

static void print_number(double value, int decimals, const char *suffix)
{
    if (isnan(value))
        print_text("-");
    else
        printf(" %*.*f%s", CELL_WIDTH - (int)strlen(suffix), decimals, value, suffix);
}

static void print_ratio(double ratio) { print_number(ratio, 2, ""); }

static void print_time(const struct series *series)
{
    double ns = median_ns(series);
    if (series->failed)
        print_text("failed");
    else if (ns >= 1e6)
        print_number(ns / 1e6, 1, " ms");
    else
        print_number(ns, ns < 1000 ? 1 : 0, "");
}

/* Leaves the line open for more columns. */
static void print_heading(const struct bench *bench, size_t first_allocator)
{
    printf(LABEL, "workload");
    for (size_t a = first_allocator; a < bench->allocator_count; a++)
        if (bench->allocators[a].selected)
            print_text(bench->allocators[a].name);
}

static void print_times(const struct bench *bench)
{
    printf("\nNanoseconds per operation: median of %u at scale %g"
           " (noise: the row's largest median deviation)\n",
           bench->rounds, bench->scale);
    print_heading(bench, OURS);
    print_text("noise");
    putchar('\n');
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        double noise = NAN;
        if (!workload->selected)
            continue;
        printf(LABEL, workload->name);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (bench->allocators[a].selected) {
                print_time(&workload->series[a]);
                noise = fmax(noise, relative_deviation(&workload->series[a]));
            }
        print_number(100 * noise, 0, "%");
        putchar('\n');
    }
}

static void print_memory(const struct bench *bench)
{
    puts("\nPeak resident memory of the worker, MiB");
    print_heading(bench, OURS);
    putchar('\n');
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (!workload->selected)
            continue;
        printf(LABEL, workload->name);
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (bench->allocators[a].selected)
                print_number(median_peak_kib(&workload->series[a]) / 1024, 1, "");
        putchar('\n');
    }
}

static double ratio_to_peer(const struct workload *workload, size_t peer)
{
    return median_ns(&workload->series[OURS]) / median_ns(&workload->series[peer]);
}

static bool in_mean(const struct workload *workload, bool core_only)
{
    return workload->selected && (core_only ? in_group(workload, "core") : !in_group(workload, "win32"));
}

static void print_geometric_mean(const struct bench *bench, bool core_only)
{
    double log_sums[MAX_ALLOCATORS] = {0};
    unsigned count = 0;
    for (size_t w = 0; w < bench->workload_count; w++) {
        if (!in_mean(&bench->workloads[w], core_only))
            continue;
        count++;
        for (size_t a = OURS + 1; a < bench->allocator_count; a++)
            log_sums[a] += log(ratio_to_peer(&bench->workloads[w], a));
    }
    if (count == 0)
        return;

    char label[32];
    snprintf(label, sizeof label, "geomean, %s (%u)", core_only ? "core" : "all", count);
    printf(LABEL, label);
    for (size_t a = OURS + 1; a < bench->allocator_count; a++)
        if (bench->allocators[a].selected)
            print_ratio(exp(log_sums[a] / count));
    putchar('\n');
}

static void print_peer_ratios(const struct bench *bench)
{
    puts("\nk32mem's time divided by each peer's (below 1, k32mem is faster)");
    print_heading(bench, OURS + 1);
    print_text("fastest");
    putchar('\n');
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        double worst = NAN;
        if (!in_mean(workload, false))
            continue;
        printf(LABEL, workload->name);
        for (size_t a = OURS + 1; a < bench->allocator_count; a++)
            if (bench->allocators[a].selected) {
                print_ratio(ratio_to_peer(workload, a));
                worst = fmax(worst, ratio_to_peer(workload, a));
            }
        print_ratio(worst);
        putchar('\n');
    }
    print_geometric_mean(bench, true);
    print_geometric_mean(bench, false);
}

/* What one operation costs the thread that does it, so that threads which do
 * not slow each other give a ratio of 1 to a single thread. */
static double our_ns_per_thread(const struct workload *workload)
{
    return median_ns(&workload->series[OURS]) * workload->threads;
}

static void print_baseline_ratios(const struct bench *bench)
{
    bool first = true;
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (!workload->selected || !workload->baseline || !workload->baseline->selected)
            continue;
        if (first)
            puts("\nk32mem against itself, in time per operation on each thread");
        first = false;
        printf(LABEL, workload->name);
        print_ratio(our_ns_per_thread(workload) / our_ns_per_thread(workload->baseline));
        printf(" x %s\n", workload->baseline->name);
    }
}

void print_results(const struct bench *bench)
{
    bool any_peer = false;
    for (size_t a = OURS + 1; a < bench->allocator_count; a++)
        any_peer |= bench->allocators[a].selected;

    print_times(bench);
    print_memory(bench);
    if (!bench->allocators[OURS].selected)
        return;
    print_baseline_ratios(bench);
    if (any_peer)
        print_peer_ratios(bench);
}
