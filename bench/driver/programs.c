/* Times whole programs, start to exit, with us, with glibc and with mimalloc. */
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
    bool complete = true;
    fputs("Start-up\n", stderr);
    for (unsigned round = 0; round < bench->rounds; round++) {
        double ns[PROGRAM_SIDES][STARTS_PER_ROUND];
        for (unsigned start = 0; start < STARTS_PER_ROUND; start++)
            for (size_t turn = 0; turn < PROGRAM_SIDES; turn++) {
                size_t a = (turn + start) % PROGRAM_SIDES;
                if (bench->allocators[a].selected)
                    complete &= sample_startup(bench, a, &bench->startup[a], &ns[a][start]);
            }
        for (size_t a = 0; a < PROGRAM_SIDES; a++) {
            struct series *series = &bench->startup[a];
            if (!bench->allocators[a].selected)
                continue;
            complete &= sample_startup(bench, a, series, NULL);
            series->ns_per_op[series->count++] = median(ns[a], STARTS_PER_ROUND);
        }
    }
    return complete;
}

static bool measure_job(struct bench *bench, size_t job, const char *const *preloads)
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
    for (unsigned round = 0; round < bench->rounds; round++)
        for (size_t turn = 0; turn < PROGRAM_SIDES; turn++) {
            size_t a = (turn + round) % PROGRAM_SIDES;
            struct series *series = &bench->jobs[job][a];
            if (!bench->allocators[a].selected || series->failed)
                continue;
            call.preload = preloads[a];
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
    char path[PATH_MAX];
    struct allocator ours = {"k32mem", MALLOC_WORKER, .preloaded = true};
    if (!try_library(&ours, beside_driver("../lib/libk32mem_malloc.so", path))) {
        warnx("%s is missing or does not provide malloc", path);
        return false;
    }
    const char *preloads[PROGRAM_SIDES] = {
        [OURS] = ours.path, [MIMALLOC] = bench->allocators[MIMALLOC].path};
    bool complete = true;
    for (size_t job = 0; job < JOBS; job++) {
        fprintf(stderr, "Software: %s\n", job_names[job]);
        complete &= measure_job(bench, job, preloads);
    }
    return complete;
}
