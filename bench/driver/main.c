/* The benchmark's driver. It allocates nothing under test itself: every
 * sample comes from a fresh process. */
#include <err.h>

#include "../timing.h"
#include "table.h"

static FILE *create_result(const char *name)
{
    char path[PATH_MAX];
    FILE *file = fopen(beside_driver(name, path), "we");
    if (!file)
        err(1, "%s", path);
    return file;
}

static void write_for_manual(const struct bench *bench, const char *name,
                             void (*print)(const struct bench *))
{
    FILE *file = create_result(name);
    tables_divert_to(file);
    print(bench);
    tables_divert_to(NULL);
    if (fclose(file) != 0)
        err(1, "cannot write %s", name);
}

static void report(struct bench *bench)
{
    FILE *tables = create_result("results.md"), *chart = create_result("results.svg");
    tables_copy_to(tables);
    print_setup(bench);
    print_results(bench);
    print_verdicts(bench);
    tables_copy_to(NULL);
    draw_chart(bench, chart);
    if (fclose(tables) != 0 || fclose(chart) != 0)
        err(1, "cannot write the results");
    write_for_manual(bench, "headline.md", print_headline);
    write_for_manual(bench, "figures.md", print_figures);
    write_for_manual(bench, "machine.md", print_setup);
}

int main(int argc, char **argv)
{
    static struct bench bench;

    bench.start_ns = clock_ns();
    add_known_allocators(&bench);
    load_workloads(&bench);
    parse_options(&bench, argc, argv);
    locate_allocators(&bench);
    if (bench.scaling)
        return report_scaling(&bench) ? 0 : 1;

    bool complete = true;
    if (bench.with_startup)
        complete &= measure_startup(&bench);
    if (bench.with_software)
        complete &= measure_software(&bench);
    complete &= measure(&bench);
    report(&bench);
    return complete ? 0 : 1;
}
