/* The benchmark's driver. It allocates nothing under test itself: every
 * sample comes from a fresh worker process. */
#include "bench.h"

int main(int argc, char **argv)
{
    static struct bench bench;

    add_known_allocators(&bench);
    load_workloads(&bench);
    parse_options(&bench, argc, argv);
    locate_allocators(&bench);
    print_setup(&bench);
    bool complete = measure(&bench);
    print_results(&bench);
    return complete ? 0 : 1;
}
