/* The ratios that the tables, the verdicts and the chart share. NAN stands for
 * a figure that was not measured, and spreads to all that would have used it. */
#include <math.h>

#include "bench.h"

#define LARGE_KIB (30 * 1024)

bool is_peer(const struct bench *bench, size_t allocator)
{
    return allocator >= SUBJECTS && allocator != MI_HEAPS && allocator != WINE &&
           bench->allocators[allocator].selected;
}

bool compared_with_peers(const struct workload *workload)
{
    return workload->selected && !in_group(workload, "win32") && !in_group(workload, "heaps");
}

bool in_means(const struct workload *workload)
{
    return in_group(workload, "core") || in_group(workload, "extra");
}

double time_ratio(const struct series *series, const struct series *other)
{
    return median_ns(series) / median_ns(other);
}

double ratio_to_peer(const struct workload *workload, size_t subject, size_t peer)
{
    return time_ratio(&workload->series[subject], &workload->series[peer]);
}

double ratio_to_fastest(const struct bench *bench, const struct series *sides, size_t subject)
{
    double worst = NAN;
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (is_peer(bench, a))
            worst = fmax(worst, time_ratio(&sides[subject], &sides[a]));
    return worst;
}

double ratio_to_baseline(const struct workload *workload, const struct workload *baseline)
{
    return time_ratio(&workload->series[OURS], &baseline->series[OURS]) * workload->threads /
           baseline->threads;
}

double geometric_mean(const struct bench *bench, size_t subject, size_t peer, bool core_only)
{
    double log_sum = 0;
    unsigned count = 0;
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (workload->selected && (core_only ? in_group(workload, "core") : in_means(workload))) {
            log_sum += log(ratio_to_peer(workload, subject, peer));
            count++;
        }
    }
    return count ? exp(log_sum / count) : NAN;
}

double median_ratio(const struct bench *bench, size_t subject, size_t peer)
{
    double ratios[MAX_WORKLOADS];
    unsigned count = 0;
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        if (workload->selected && in_means(workload) &&
            isnan(ratios[count++] = ratio_to_peer(workload, subject, peer)))
            return NAN;
    }
    return median_of(ratios, count);
}

bool is_large(const struct workload *workload)
{
    return median_peak_kib(&workload->series[MIMALLOC]) > LARGE_KIB;
}

double memory_ratio(const struct workload *workload, size_t subject, size_t peer)
{
    return median_peak_kib(&workload->series[subject]) / median_peak_kib(&workload->series[peer]);
}
