/* Ours alone, with more operations on the same live set: neither the time of
 * one nor the memory should grow. */
#include <stdio.h>

#include "bench.h"
#include "table.h"

#define FACTOR 10

bool report_scaling(const struct bench *bench)
{
    bool complete = true;
    table_begin("k32mem at scales %g and %g, median of %u", bench->scale, bench->scale * FACTOR,
                bench->rounds);
    table_row("workload", "ns", "ns, larger", "ratio", "MiB", "MiB, larger", "ratio", NULL);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        struct series series[2] = {0};
        if (!workload->selected)
            continue;
        fprintf(stderr, "Scaling: %s\n", workload->name);
        for (unsigned turn = 0; turn < 2 * bench->rounds; turn++) {
            unsigned larger = (turn + turn / 2) % 2;
            if (!take_sample(&bench->allocators[OURS], workload,
                             bench->scale * (larger ? FACTOR : 1), &series[larger])) {
                series[larger].failed = true;
                complete = false;
            }
        }
        cell("%s", workload->name);
        cell_time(&series[0]);
        cell_time(&series[1]);
        cell_ratio(time_ratio(&series[1], &series[0]));
        cell_number(median_peak_kib(&series[0]) / 1024, 1, "");
        cell_number(median_peak_kib(&series[1]) / 1024, 1, "");
        cell_ratio(median_peak_kib(&series[1]) / median_peak_kib(&series[0]));
        row_end();
    }
    table_end();
    return complete;
}
