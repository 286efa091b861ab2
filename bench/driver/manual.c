/* The parts of the manual that come from a run; update-docs.sh puts them in place.
 * They are for a user choosing an allocator, so they hold no targets. */
#include <math.h>
#include <string.h>

#include "table.h"

static const char *const subject_names[SUBJECTS] = {"HeapAlloc", "malloc"};

static void add_headline_row(const struct bench *bench, size_t subject, bool median)
{
    cell("`%s`, %s", subject_names[subject], median ? "median" : "mean");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (is_peer(bench, a))
            cell_ratio(median ? median_ratio(bench, subject, a)
                              : geometric_mean(bench, subject, a, false));
    row_end();
}

void print_headline(const struct bench *bench)
{
    unsigned count = 0;
    for (size_t w = 0; w < bench->workload_count; w++)
        count += bench->workloads[w].selected && in_means(&bench->workloads[w]);
    table_begin("Our time divided by each allocator's: geometric mean and median of %u workloads",
                count);
    cell("Through");
    for (size_t a = 0; a < bench->allocator_count; a++) {
        if (!is_peer(bench, a))
            continue;
        /* The bare number, without a project's name before it or a commit after. */
        const char *version = bench->allocators[a].version;
        version += strcspn(version, "0123456789");
        cell("%s %.*s", bench->allocators[a].name, (int)strspn(version, "0123456789."), version);
    }
    row_end();
    for (size_t subject = 0; count && subject < SUBJECTS; subject++)
        if (bench->allocators[subject].selected) {
            add_headline_row(bench, subject, false);
            add_headline_row(bench, subject, true);
        }
    table_end();
}

static bool has_column(const struct bench *bench, size_t allocator)
{
    return allocator < SUBJECTS || is_peer(bench, allocator);
}

static void add_figures(const struct bench *bench, const char *name, const struct series *sides)
{
    /* One unit for the row, so that its cells can be compared. */
    bool in_ms = fmax(median_ns(&sides[OURS]), median_ns(&sides[OUR_MALLOC])) >= 1e6;
    cell("%s%s", name, in_ms ? ", ms" : "");
    for (size_t a = 0; a < bench->allocator_count; a++) {
        if (!has_column(bench, a))
            continue;
        double time = median_ns(&sides[a]) / (in_ms ? 1e6 : 1);
        char memory[32];
        snprintf(memory, sizeof memory, " (%.0f)", median_peak_kib(&sides[a]) / 1024);
        cell_number(time, time < 100 ? 1 : 0, memory);
    }
    row_end();
}

void print_figures(const struct bench *bench)
{
    char programs[48] = "";
    if (bench->with_software)
        snprintf(programs, sizeof programs, ", and of %u for whole programs", bench->program_rounds);
    table_begin("Nanoseconds per operation (and peak resident MiB): medians of %u runs%s%s",
                bench->rounds, programs, bench->settings.alone ? "; no idle thread" : "");
    cell("Workload");
    for (size_t a = 0; a < bench->allocator_count; a++)
        if (has_column(bench, a))
            cell(a < SUBJECTS ? "our `%s`" : "%s",
                 a < SUBJECTS ? subject_names[a] : bench->allocators[a].name);
    row_end();
    for (size_t w = 0; w < bench->workload_count; w++)
        if (bench->workloads[w].selected && !in_group(&bench->workloads[w], "win32"))
            add_figures(bench, bench->workloads[w].name, bench->workloads[w].series);
    for (size_t job = 0; bench->with_software && job < JOBS; job++)
        add_figures(bench, job_names[job], bench->jobs[job]);
    table_end();
}
