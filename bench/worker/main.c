/* The worker: takes one sample of one workload and prints it on one line. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "platform.h"

void fail(const char *reason)
{
    fprintf(stderr, "worker: %s\n", reason);
    _Exit(1);
}

static void list_workloads(void)
{
    static const char *const groups[] = {[CORE] = "core", [EXTRA] = "extra", [HEAPS] = "heaps",
                                         [BUFFERS] = "buffers", [WIN32_ONLY] = "win32"};
    const struct workload *workload;
    for (size_t i = 0; (workload = workload_at(i)); i++)
        printf("%-19s %-7s %3u %-8s %-5s %-14s %s\n", workload->name, groups[workload->group],
               workload_threads(workload),
               workload->mi_heaps ? "mi-heaps" : workload->uses_new ? "new" : "-",
               workload->live == FIXED_LIVE || workload->group == WIN32_ONLY ? "fixed" : "live",
               workload->baseline ? workload->baseline : "-", workload->summary);
}

static const struct workload *find_workload(const char *name)
{
    const struct workload *workload;
    for (size_t i = 0; (workload = workload_at(i)); i++)
        if (strcmp(workload->name, name) == 0)
            return workload;
    fail("no such workload; try --list");
}

static double parse_scale(const char *text)
{
    char *end;
    double scale = strtod(text, &end);
    if (*end || !(scale > 0))
        fail("the scale must be a positive number");
    return scale;
}

static size_t parse_live_factor(const char *text)
{
    char *end;
    long factor = strtol(text, &end, 10);
    if (*end || factor < 1 || factor > 100)
        fail("the live set's factor must be from 1 to 100");
    return (size_t)factor;
}

static void take_sample(const struct workload *workload, struct settings settings)
{
    struct timing timing = workload_run(workload, settings);
    unsigned long peak_kib = peak_resident_kib();
    printf("ns_per_op=%.4f ops=%.0f peak_kib=%lu provider=%s\n",
           timing.elapsed_ns / timing.operations, timing.operations, peak_kib, provider_path());
}

int main(int argc, char **argv)
{
    bool alone = argc > 2 && strcmp(argv[argc - 1], "--alone") == 0;
    argc -= alone;
    if (argc == 2 && strcmp(argv[1], "--list") == 0) {
        list_workloads();
    } else if (argc == 2 && strcmp(argv[1], "--identify") == 0) {
        printf("%s\t%s\n", provider_path(), provider_version());
    } else if (argc >= 2 && argc <= 4 && argv[1][0] != '-') {
        take_sample(find_workload(argv[1]),
                    (struct settings){argc > 2 ? parse_scale(argv[2]) : 1,
                                      argc > 3 ? parse_live_factor(argv[3]) : 1, alone});
    } else {
        fprintf(stderr, "usage: %s WORKLOAD [SCALE [LIVE]] [--alone] | --list | --identify\n", argv[0]);
        return 2;
    }
    return 0;
}
