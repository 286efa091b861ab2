/* The benchmark's driver. It allocates nothing under test itself: every
 * sample comes from a fresh process. */
#include <err.h>

#include "table.h"

static FILE *create_result(const char *name)
{
    char path[PATH_MAX];
    FILE *file = fopen(beside_driver(name, path), "we");
    if (!file)
        err(1, "%s", path);
    return file;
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
}

int main(int argc, char **argv)
{
    static struct bench bench;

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
