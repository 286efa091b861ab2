/* Medians, which one disturbed sample cannot move. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double median_of(const double *values, unsigned count)
{
    double sorted[MAX_SAMPLES];
    _Static_assert(MAX_WORKLOADS <= MAX_SAMPLES, "there may be a value for each workload");
    if (count == 0)
        return NAN;
    memcpy(sorted, values, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, compare);
    return (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
}

/* `values` has one entry for each sample of the series. */
static double median(const struct series *series, const double *values)
{
    return series->failed ? NAN : median_of(values, series->count);
}

double median_ns(const struct series *series) { return median(series, series->ns_per_op); }

double median_peak_kib(const struct series *series) { return median(series, series->peak_kib); }

/* The median distance of a time from the median time, as a fraction of it. */
double relative_deviation(const struct series *series)
{
    double distances[MAX_SAMPLES], middle = median_ns(series);
    if (series->count < 2)
        return NAN;
    for (unsigned i = 0; i < series->count; i++)
        distances[i] = fabs(series->ns_per_op[i] - middle);
    return median(series, distances) / middle;
}
