/* The command line. */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

#define DEFAULT_ROUNDS 5
#define MAX_SCALE 10000
#define MAX_LIVE_FACTOR 100

static void print_usage(FILE *stream)
{
    fprintf(stream,
            "usage: bench [OPTION]...\n"
            "  -w, --workloads LIST   names, core, extra, heaps, buffers, win32, startup or\n"
            "                         software, with commas\n"
            "  -a, --allocators LIST  of k32mem, k32mem-malloc, mimalloc, snmalloc, tcmalloc,\n"
            "                         jemalloc, glibc, mimalloc-secure, snmalloc-checks,\n"
            "                         mi-heaps, wine and added peers; mallocs is all but the\n"
            "                         last two named\n"
            "  -r, --rounds N         samples of each workload on each allocator (default %d)\n"
            "  -R, --program-rounds N the same for the whole programs (default: as --rounds)\n"
            "  -t, --time-limit N     takes fewer rounds if need be, to end within N seconds\n"
            "  -s, --scale X          multiplies the number of operations (default 1)\n"
            "  -L, --live N           multiplies the live sets (default 1)\n"
            "  -1, --alone            leaves out the idle second thread\n"
            "  -p, --peer NAME=FILE   adds a malloc to preload, or replaces a peer's library\n"
            "  -c, --csv FILE         also writes every sample to FILE\n"
            "  -x, --scaling          instead, compares k32mem with itself at ten times the\n"
            "                         operations, and at ten times the live set\n"
            "  -l, --list             describes the workloads\n",
            DEFAULT_ROUNDS);
}

static void list_workloads(const struct bench *bench)
{
    for (size_t i = 0; i < bench->workload_count; i++) {
        const struct workload *workload = &bench->workloads[i];
        printf("%-19s %-8s %s\n", workload->name, workload->group, workload->summary);
    }
}

static unsigned parse_count(const char *what, const char *text, int most)
{
    char *end;
    long count = strtol(text, &end, 10);
    if (*end || count < 1 || count > most)
        errx(2, "%s must be from 1 to %d, not '%s'", what, most, text);
    return (unsigned)count;
}

static double parse_scale(const char *text)
{
    char *end;
    double scale = strtod(text, &end);
    if (*end || !(scale > 0 && scale <= MAX_SCALE))
        errx(2, "the scale must be above 0 and at most %d, not '%s'", MAX_SCALE, text);
    return scale;
}

static void parse_peer(struct bench *bench, char *text)
{
    char *equals = strchr(text, '=');
    if (!equals || equals == text || !equals[1])
        errx(2, "a peer is NAME=FILE, not '%s'", text);
    *equals = '\0';
    add_peer(bench, text, equals + 1);
}

/* In both of these a NULL list selects everything. */
static void select_workloads(struct bench *bench, char *list)
{
    for (size_t i = 0; i < bench->workload_count; i++)
        bench->workloads[i].selected = !list;
    bench->with_startup = bench->with_software = !list;
    for (char *name; (name = strsep(&list, ","));) {
        bool startup = strcmp(name, "startup") == 0, software = strcmp(name, "software") == 0;
        bool known = startup || software;
        bench->with_startup |= startup;
        bench->with_software |= software;
        for (size_t i = 0; i < bench->workload_count; i++) {
            struct workload *workload = &bench->workloads[i];
            if (strcmp(workload->name, name) != 0 && !in_group(workload, name))
                continue;
            known = workload->selected = true;
            /* With no peer to compare it with, it means nothing without its baseline. */
            for (size_t b = 0; !compared_with_peers(workload) && b < workload->baseline_count; b++)
                workload->baselines[b]->selected = true;
        }
        if (!known)
            errx(2, "no workload or group is called '%s'; try --list", name);
    }
}

static void select_allocators(struct bench *bench, char *list)
{
    for (size_t i = 0; i < bench->allocator_count; i++)
        bench->allocators[i].selected = !list;
    for (char *name; (name = strsep(&list, ","));) {
        if (strcmp(name, "mallocs") == 0) {
            for (size_t i = 0; i < bench->allocator_count; i++)
                bench->allocators[i].selected |= i != MI_HEAPS && i != WINE;
            continue;
        }
        struct allocator *allocator = find_allocator(bench, name);
        if (!allocator)
            errx(2, "no allocator is called '%s'; try --help", name);
        allocator->selected = true;
    }
}

void parse_options(struct bench *bench, int argc, char **argv)
{
    static const struct option options[] = {
        {"workloads", required_argument, NULL, 'w'}, {"allocators", required_argument, NULL, 'a'},
        {"rounds", required_argument, NULL, 'r'},    {"scale", required_argument, NULL, 's'},
        {"peer", required_argument, NULL, 'p'},      {"csv", required_argument, NULL, 'c'},
        {"list", no_argument, NULL, 'l'},            {"help", no_argument, NULL, 'h'},
        {"scaling", no_argument, NULL, 'x'},         {"program-rounds", required_argument, NULL, 'R'},
        {"live", required_argument, NULL, 'L'},      {"alone", no_argument, NULL, '1'},
        {"time-limit", required_argument, NULL, 't'}, {0},
    };
    char *workloads = NULL, *allocators = NULL;

    bench->rounds = DEFAULT_ROUNDS;
    bench->settings = (struct settings){.scale = 1, .live_factor = 1};
    for (int option; (option = getopt_long(argc, argv, "w:a:r:R:t:s:L:p:c:1xlh", options, NULL)) != -1;) {
        switch (option) {
        case 'w': workloads = optarg; break;
        case 'a': allocators = optarg; break;
        case 'r': bench->rounds = parse_count("rounds", optarg, MAX_SAMPLES); break;
        case 'R': bench->program_rounds = parse_count("rounds", optarg, MAX_SAMPLES); break;
        case 'L': bench->settings.live_factor = parse_count("--live", optarg, MAX_LIVE_FACTOR); break;
        case '1': bench->settings.alone = true; break;
        case 't': bench->time_limit = parse_count("--time-limit", optarg, INT_MAX); break;
        case 's': bench->settings.scale = parse_scale(optarg); break;
        case 'p': parse_peer(bench, optarg); break;
        case 'c': bench->csv_path = optarg; break;
        case 'x': bench->scaling = true; break;
        case 'l': list_workloads(bench); exit(0);
        case 'h': print_usage(stdout); exit(0);
        default: print_usage(stderr); exit(2);
        }
    }
    if (optind < argc)
        errx(2, "unexpected argument '%s'; try --help", argv[optind]);
    if (!bench->program_rounds)
        bench->program_rounds = bench->rounds;
    select_workloads(bench, workloads);
    char ours[] = "k32mem,mimalloc";
    select_allocators(bench, bench->scaling ? ours : allocators);
}
