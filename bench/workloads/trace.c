/* A real program's sizes and lifetimes, as ../trace/recorder.c wrote them. */
#include <stdio.h>

#include "../trace/format.h"
#include "blocks.h"

static const struct trace_event *load_trace(size_t *count)
{
    FILE *file = fopen(BENCH_TRACE_FILE, "rb");
    long bytes = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : 0;
    if (bytes <= 0)
        fail("no trace in " BENCH_TRACE_FILE "; run make bench-build");
    struct trace_event *events = scratch_memory((size_t)bytes);
    *count = (size_t)bytes / sizeof *events;
    rewind(file);
    if (fread(events, sizeof *events, *count, file) != *count)
        fail("cannot read the trace");
    fclose(file);
    return events;
}

static inline void replay(heap_t heap, void **slot, struct trace_event event)
{
    switch (event.call) {
    case TRACE_ALLOC: *slot = block_alloc(heap, event.size); break;
    case TRACE_ALLOC_ZEROED: *slot = block_alloc_zeroed(heap, event.size); break;
    case TRACE_RESIZE: *slot = block_resize(heap, *slot, event.size); break;
    case TRACE_FREE: block_free(heap, *slot); return;
    }
    touch_pages(*slot, event.size);
}

static void trace(const struct actor *self)
{
    heap_t heap = heap_default();
    size_t count;
    const struct trace_event *events = load_trace(&count);
    void **blocks = scratch_memory(TRACE_SLOTS * sizeof *blocks);
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            for (size_t i = 0; i < count; i++)
                replay(heap, &blocks[events[i].slot], events[i]);
}

const struct workload trace_workloads[] = {
    {"trace", "the recorded calls of a Python job, from start to exit (op: one replay)", EXTRA,
     trace, .steps = 4, .live = FIXED_LIVE},
    {0},
};
