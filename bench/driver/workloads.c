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
    char baseline[32];
    if (sscanf(line, "%31s %7s %u %31s %127[^\n]", workload->name, workload->group,
               &workload->threads, baseline, workload->summary) != 5)
        errx(1, "cannot read the worker's line '%s'", line);
    workload->baseline = find_workload(bench, baseline);
    if (!workload->baseline && strcmp(baseline, "-") != 0)
        errx(1, "the baseline of %s is not an earlier workload", workload->name);
    bench->workload_count++;
}

void load_workloads(struct bench *bench)
{
    char output[MAX_WORKLOADS * 256];
    struct worker_call call = {WIN32_WORKER, .arguments = {"--list"}};
    if (!call_worker(&call, output, sizeof output))
        errx(1, "cannot list the workloads");
    for (char *line = strtok(output, "\n"); line; line = strtok(NULL, "\n"))
        add_workload(bench, line);
}
