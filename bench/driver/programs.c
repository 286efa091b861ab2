/* Times whole programs, start to exit. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../timing.h"
#include "bench.h"

#define TIMEOUT_SECONDS 120
#define STARTS_PER_ROUND 200
#define SOFTWARE_SHARE 0.4 /* of a time limit; the workloads have the rest */

const char *const job_names[JOBS] = {"python", "sqlite3", "g++"};

/* Times and memory come from separate runs, because reading the memory takes time. */
static bool sample_startup(const struct bench *bench, size_t a, struct series *series, double *ns)
{
    char output[64];
    struct call call = {a == OURS ? "startup-win32" : "startup-malloc",
                        a == MIMALLOC ? bench->allocators[a].path : NULL,
                        {ns ? NULL : "--resident"}, .timeout_seconds = TIMEOUT_SECONDS};
    series->failed |= !run_program(&call, output, sizeof output);
    if (ns)
        *ns = call.elapsed_ns;
    else
        series->peak_kib[series->count] = atof(output);
    return !series->failed;
}

bool measure_startup(struct bench *bench)
{
    static const size_t sides[] = {OURS, GLIBC, MIMALLOC};
    bool complete = true;
    fputs("Start-up\n", stderr);
    for (unsigned round = 0; round < bench->program_rounds; round++) {
        double ns[MAX_ALLOCATORS][STARTS_PER_ROUND];
        for (unsigned start = 0; start < STARTS_PER_ROUND; start++)
            for (size_t turn = 0; turn < COUNT(sides); turn++) {
                size_t a = sides[(turn + start) % COUNT(sides)];
                if (bench->allocators[a].selected)
                    complete &= sample_startup(bench, a, &bench->startup[a], &ns[a][start]);
            }
        for (size_t side = 0; side < COUNT(sides); side++) {
            size_t a = sides[side];
            struct series *series = &bench->startup[a];
            if (!bench->allocators[a].selected)
                continue;
            complete &= sample_startup(bench, a, series, NULL);
            series->ns_per_op[series->count++] = median(ns[a], STARTS_PER_ROUND);
        }
    }
    return complete;
}

struct job {
    char script[64], expected[OUTPUT_BYTES];
    bool works;
};

/* Warms the file cache, and keeps the output that every sample must match. */
static void prepare_job(struct job *job, const char *name)
{
    snprintf(job->script, sizeof job->script, "software/%s.sh", name);
    struct call call = {job->script, .timeout_seconds = TIMEOUT_SECONDS};
    job->works = run_program(&call, job->expected, sizeof job->expected);
    if (!job->works)
        printf("Skipping %s: it is missing or fails by itself.\n", name);
}

/* One sample on each of the `allocators` that has not failed. `series` is indexed by allocator. */
static bool sample_job(const struct bench *bench, const struct job *job, const size_t *allocators,
                       size_t allocator_count, struct series *series)
{
    size_t sides[MAX_ALLOCATORS], count = 0;
    for (size_t i = 0; i < allocator_count; i++)
        if (!series[allocators[i]].failed)
            sides[count++] = allocators[i];

    struct run runs[MAX_ALLOCATORS];
    for (size_t i = 0; i < count; i++) {
        const struct allocator *allocator = &bench->allocators[sides[i]];
        runs[i].call = (struct call){job->script, allocator->preloaded ? allocator->path : NULL,
                                     .timeout_seconds = (unsigned)count * TIMEOUT_SECONDS};
    }
    run_in_turns(runs, count);

    bool complete = true;
    for (size_t i = 0; i < count; i++) {
        struct series *side = &series[sides[i]];
        if (!runs[i].succeeded || strcmp(runs[i].output, job->expected) != 0) {
            warnx("%s failed on %s", bench->allocators[sides[i]].name, job->script);
            side->failed = true;
            complete = false;
        }
        side->peak_kib[side->count] = runs[i].call.peak_kib;
        side->ns_per_op[side->count++] = runs[i].call.elapsed_ns;
    }
    return complete;
}

bool measure_software(struct bench *bench)
{
    size_t sides[MAX_ALLOCATORS], count = 0;
    /* These programs can reach either subject only through our malloc. */
    struct allocator *ours = &bench->allocators[OUR_MALLOC];
    if (bench->allocators[OURS].selected || ours->selected) {
        if (!locate(ours)) {
            warnx("%s is missing or does not provide malloc", ours->candidates[0]);
            return false;
        }
        sides[count++] = OUR_MALLOC;
    }
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (is_peer(bench, a))
            sides[count++] = a;

    struct job jobs[JOBS];
    for (size_t job = 0; job < JOBS; job++)
        prepare_job(&jobs[job], job_names[job]);

    bool complete = true, alone = true;
    for (size_t w = 0; w < bench->workload_count; w++)
        alone &= !bench->workloads[w].selected;
    struct budget budget = budget_begin(bench, alone ? 1 : SOFTWARE_SHARE);
    for (unsigned round = 0; round < bench->program_rounds; round++) {
        fprintf(stderr, "Software: round %u of %u\n", round + 1, bench->program_rounds);
        for (size_t job = 0; job < JOBS; job++)
            if (jobs[job].works)
                complete &= sample_job(bench, &jobs[job], sides, count, bench->jobs[job]);
        if (!budget_allows_another(&budget))
            bench->program_rounds = round + 1;
    }
    return complete;
}
