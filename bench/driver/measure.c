/* Takes the samples. The allocators run back to back on each workload, so
 * that a slow spell of the machine falls on all of them, and each round
 * starts with a different one. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench.h"

#define TIMEOUT_SECONDS 60 /* for one sample at scale 1 */

bool take_sample(const struct allocator *allocator, const struct workload *workload,
                 struct settings settings, struct series *series)
{
    char scale[32], live[16], output[PATH_MAX + 128];
    snprintf(scale, sizeof scale, "%g", settings.scale);
    snprintf(live, sizeof live, "%u", settings.live_factor);
    bool with_new = workload->uses_new && strcmp(allocator->worker, MALLOC_WORKER) == 0;
    struct call call = {
        with_new ? NEW_WORKER : allocator->worker, allocator->preloaded ? allocator->library : NULL,
        {workload->name, scale, live, settings.alone ? "--alone" : NULL},
        .timeout_seconds = (unsigned)(TIMEOUT_SECONDS * fmax(settings.scale, settings.live_factor))};
    if (!run_program(&call, output, sizeof output))
        return false;

    int provider = 0;
    output[strcspn(output, "\r\n")] = '\0';
    sscanf(output, "ns_per_op=%lf ops=%*f peak_kib=%lf provider=%n",
           &series->ns_per_op[series->count], &series->peak_kib[series->count], &provider);
    if (!provider || strcmp(output + provider, allocator->path) != 0) {
        warnx("expected a sample from %s, got '%s'", allocator->path, output);
        return false;
    }
    series->count++;
    return true;
}

static bool runs_on(const struct workload *workload, size_t allocator)
{
    if (allocator == MI_HEAPS)
        return workload->mi_heaps;
    return allocator == OURS || allocator == WINE || !in_group(workload, "win32");
}

static bool measure_workload(struct bench *bench, struct workload *workload, unsigned round,
                             bool on_wine, FILE *csv)
{
    size_t runners[MAX_ALLOCATORS], count = 0;
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (bench->allocators[a].selected && !workload->series[a].failed &&
            (a == WINE) == on_wine && runs_on(workload, a))
            runners[count++] = a;

    struct settings settings = bench->settings;
    settings.scale *= on_wine ? WINE_SCALE : 1;
    bool complete = true;
    for (size_t turn = 0; turn < count; turn++) {
        size_t a = runners[(turn + round) % count];
        const struct allocator *allocator = &bench->allocators[a];
        struct series *series = &workload->series[a];
        if (!take_sample(allocator, workload, settings, series)) {
            warnx("%s failed on %s", allocator->name, workload->name);
            series->failed = true;
            complete = false;
        } else if (csv) {
            fprintf(csv, "%s,%s,%s,%u,%.4f,%.0f\n", workload->name, workload->group,
                    allocator->name, round + 1, series->ns_per_op[round], series->peak_kib[round]);
        }
    }
    return complete;
}

static void control_wine(const char *command)
{
    char output[256];
    struct call call = {WINE_WORKER, NULL, {command}, 3 * TIMEOUT_SECONDS, .quiet = true};
    if (!run_program(&call, output, sizeof output))
        warnx("%s %s failed", WINE_WORKER, command);
}

/* Apart from the rounds, so that Wine's background processes disturb nobody else. */
static bool measure_wine(struct bench *bench, FILE *csv)
{
    bool complete = true;
    fputs("Wine\n", stderr);
    control_wine("--start");
    for (size_t w = 0; w < bench->workload_count; w++)
        if (bench->workloads[w].selected)
            complete &= measure_workload(bench, &bench->workloads[w], 0, true, csv);
    control_wine("--wait");
    return complete;
}

bool measure(struct bench *bench)
{
    FILE *csv = NULL;
    if (bench->csv_path) {
        if (!(csv = fopen(bench->csv_path, "we")))
            err(1, "%s", bench->csv_path);
        fputs("workload,group,allocator,round,ns_per_op,peak_kib\n", csv);
    }

    bool complete = true;
    struct budget budget = budget_begin(bench, 1);
    for (unsigned round = 0; round < bench->rounds; round++) {
        fflush(stdout);
        fprintf(stderr, "Round %u of %u\n", round + 1, bench->rounds);
        for (size_t w = 0; w < bench->workload_count; w++)
            if (bench->workloads[w].selected)
                complete &= measure_workload(bench, &bench->workloads[w], round, false, csv);
        if (!budget_allows_another(&budget))
            bench->rounds = round + 1;
    }
    if (bench->allocators[WINE].selected)
        complete &= measure_wine(bench, csv);

    if (csv && fclose(csv) != 0) {
        warn("%s", bench->csv_path);
        complete = false;
    }
    return complete;
}
