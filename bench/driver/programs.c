/* Times whole programs, start to exit. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../timing.h"
#include "bench.h"

#define TIMEOUT_SECONDS 120
#define STARTS_PER_ROUND 200
#define OUTPUT_BYTES 4096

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

static bool measure_job(struct bench *bench, size_t job, const size_t *sides, size_t count)
{
    char script[64], expected[OUTPUT_BYTES], output[OUTPUT_BYTES];
    snprintf(script, sizeof script, "software/%s.sh", job_names[job]);
    struct call call = {script, .timeout_seconds = TIMEOUT_SECONDS};
    /* Warms the file cache, and gives the output that every sample must match. */
    if (!run_program(&call, expected, sizeof expected)) {
        printf("Skipping %s: it is missing or fails by itself.\n", job_names[job]);
        return true;
    }

    bool complete = true;
    for (unsigned round = 0; round < bench->program_rounds; round++)
        for (size_t turn = 0; turn < count; turn++) {
            size_t a = sides[(turn + round) % count];
            struct series *series = &bench->jobs[job][a];
            if (series->failed)
                continue;
            call.preload = bench->allocators[a].preloaded ? bench->allocators[a].path : NULL;
            if (!run_program(&call, output, sizeof output) || strcmp(output, expected) != 0) {
                warnx("%s failed on %s", bench->allocators[a].name, job_names[job]);
                series->failed = true;
                complete = false;
            }
            series->ns_per_op[series->count++] = call.elapsed_ns;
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

    bool complete = true;
    for (size_t job = 0; job < JOBS; job++) {
        fprintf(stderr, "Software: %s\n", job_names[job]);
        complete &= measure_job(bench, job, sides, count);
    }
    return complete;
}
