/* Ours against itself. With more operations on the same live set, neither the
 * time of one nor the memory should grow. A larger live set misses the
 * processor's caches on any allocator, so mimalloc's growth is shown beside ours. */
#include <stdio.h>

#include "bench.h"
#include "table.h"

#define FACTOR 10

/* Fills pair[0] at the run's own settings and pair[1] at the larger ones. */
static bool sample_pair(const struct bench *bench, size_t a, const struct workload *workload,
                        struct settings larger, struct series pair[2])
{
    for (unsigned turn = 0; bench->allocators[a].selected && turn < 2 * bench->rounds; turn++) {
        unsigned side = (turn + turn / 2) % 2;
        pair[side].failed |= !take_sample(&bench->allocators[a], workload,
                                          side ? larger : bench->settings, &pair[side]);
    }
    return !pair[0].failed && !pair[1].failed;
}

static void add_times(const struct series pair[2])
{
    cell_time(&pair[0]);
    cell_time(&pair[1]);
    cell_ratio(time_ratio(&pair[1], &pair[0]));
}

static bool report_operations(const struct bench *bench)
{
    bool complete = true;
    struct settings larger = bench->settings;
    larger.scale *= FACTOR;
    table_begin("k32mem at scales %g and %g, median of %u", bench->settings.scale, larger.scale,
                bench->rounds);
    table_row("workload", "ns", "ns, larger", "ratio", "MiB", "MiB, larger", "ratio", NULL);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        struct series ours[2] = {0};
        if (!workload->selected)
            continue;
        fprintf(stderr, "Operations: %s\n", workload->name);
        complete &= sample_pair(bench, OURS, workload, larger, ours);
        cell("%s", workload->name);
        add_times(ours);
        cell_number(median_peak_kib(&ours[0]) / 1024, 1, "");
        cell_number(median_peak_kib(&ours[1]) / 1024, 1, "");
        cell_ratio(median_peak_kib(&ours[1]) / median_peak_kib(&ours[0]));
        row_end();
    }
    table_end();
    return complete;
}

static bool report_live_sets(const struct bench *bench)
{
    bool complete = true;
    struct settings larger = bench->settings;
    larger.live_factor *= FACTOR;
    table_begin("k32mem, then mimalloc, at %d times the live set, median of %u", FACTOR,
                bench->rounds);
    table_row("workload", "ns", "ns, larger", "ratio", "mimalloc", "larger", "ratio", NULL);
    for (size_t w = 0; w < bench->workload_count; w++) {
        const struct workload *workload = &bench->workloads[w];
        struct series ours[2] = {0}, peer[2] = {0};
        if (!workload->selected || !workload->has_live_set || !in_means(workload))
            continue;
        fprintf(stderr, "Live set: %s\n", workload->name);
        complete &= sample_pair(bench, OURS, workload, larger, ours);
        complete &= sample_pair(bench, MIMALLOC, workload, larger, peer);
        cell("%s", workload->name);
        add_times(ours);
        add_times(peer);
        row_end();
    }
    table_end();
    return complete;
}

bool report_scaling(const struct bench *bench)
{
    bool complete = report_operations(bench);
    return report_live_sets(bench) && complete;
}
