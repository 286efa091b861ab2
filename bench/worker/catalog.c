/* The families of workloads. Each is a file in bench/workloads whose table
 * ends with a nameless entry. */
#include "workload.h"

extern const struct workload small_workloads[], object_workloads[], batch_workloads[],
    resize_workloads[], thread_workloads[], server_workloads[], passing_workloads[],
    medium_workloads[], aligned_workloads[], phase_workloads[], trace_workloads[], heap_workloads[],
    buffer_workloads[], global_workloads[];

static const struct workload *const families[] = {
    small_workloads,  object_workloads,  batch_workloads,  resize_workloads,  thread_workloads,
    server_workloads, passing_workloads, medium_workloads, aligned_workloads, phase_workloads,
    trace_workloads,  heap_workloads,    buffer_workloads, global_workloads,
};

const struct workload *workload_at(size_t index)
{
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        for (const struct workload *workload = families[i]; workload->name; workload++)
            if (index-- == 0)
                return workload;
    return NULL;
}
