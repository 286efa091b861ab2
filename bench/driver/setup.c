/* The machine and the allocators, as found at run time. */
#include <sched.h>
#include <string.h>
#include <sys/utsname.h>

#include "table.h"

static void add_processor(void)
{
    char line[256], model[200] = "unknown";
    FILE *info = fopen("/proc/cpuinfo", "r");
    if (info) {
        while (fgets(line, sizeof line, info) && sscanf(line, "model name : %199[^\n]", model) != 1)
            continue;
        fclose(info);
    }
    table_row("processor", model, NULL);
}

void print_setup(const struct bench *bench)
{
    cpu_set_t cores;
    struct utsname system;
    table_begin("Set-up");
    table_row("part", "found", NULL);
    add_processor();
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) {
        cell("cores");
        cell("%d", CPU_COUNT(&cores));
        row_end();
    }
    if (uname(&system) == 0) {
        cell("kernel");
        cell("%s %s, %s", system.sysname, system.release, system.machine);
        row_end();
    }
    if (bench->settings.scale != 1 || bench->settings.live_factor != 1) {
        cell("scale");
        cell("operations x%g, live sets x%u", bench->settings.scale, bench->settings.live_factor);
        row_end();
    }
    for (size_t a = SUBJECTS; a < bench->allocator_count; a++) {
        const struct allocator *allocator = &bench->allocators[a];
        if (!allocator->selected)
            continue;
        cell("%s", allocator->name);
        cell("%s, in %s", allocator->version, basename(allocator->path));
        row_end();
    }
    table_end();
}
