/* The list of workloads. It comes from the worker, so that adding one needs
 * no change to the driver. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "bench.h"

struct workload *find_workload(struct bench *bench, const char *name)
{
    for (size_t i = 0; i < bench->workload_count; i++)
        if (strcmp(bench->workloads[i].name, name) == 0)
            return &bench->workloads[i];
    return NULL;
}

bool in_group(const struct workload *workload, const char *group)
{
    return strcmp(workload->group, group) == 0;
}

static void add_workload(struct bench *bench, const char *line)
{
    if (bench->workload_count == MAX_WORKLOADS)
        errx(1, "more than %d workloads; raise MAX_WORKLOADS", MAX_WORKLOADS);
    struct workload *workload = &bench->workloads[bench->workload_count];
    char also_on[16], live[8], baselines[64], *rest = baselines;
    if (sscanf(line, "%31s %7s %u %15s %7s %63s %127[^\n]", workload->name, workload->group,
               &workload->threads, also_on, live, baselines, workload->summary) != 7)
        errx(1, "cannot read the worker's line '%s'", line);
    workload->mi_heaps = strcmp(also_on, "mi-heaps") == 0;
    workload->uses_new = strcmp(also_on, "new") == 0;
    workload->has_live_set = strcmp(live, "live") == 0;
    for (char *name; (name = strsep(&rest, ",")) && strcmp(name, "-") != 0;) {
        struct workload *baseline = find_workload(bench, name);
        if (!baseline || workload->baseline_count == MAX_BASELINES)
            errx(1, "%s needs at most %d baselines, all earlier", workload->name, MAX_BASELINES);
        workload->baselines[workload->baseline_count++] = baseline;
    }
    bench->workload_count++;
}

void load_workloads(struct bench *bench)
{
    char output[MAX_WORKLOADS * 256];
    struct call call = {WIN32_WORKER, .arguments = {"--list"}};
    if (!run_program(&call, output, sizeof output))
        errx(1, "cannot list the workloads");
    for (char *line = strtok(output, "\n"); line; line = strtok(NULL, "\n"))
        add_workload(bench, line);
}
