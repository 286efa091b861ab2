/* A trace file is an array of these, and ends with no block live. */
#ifndef BENCH_TRACE_FORMAT_H
#define BENCH_TRACE_FORMAT_H

#include <stdint.h>

#define TRACE_SLOTS (1u << 21) /* the most blocks live at once */

enum trace_call { TRACE_ALLOC, TRACE_ALLOC_ZEROED, TRACE_RESIZE, TRACE_FREE };

struct trace_event {
    uint32_t call : 2;
    uint32_t slot : 30; /* names a block while it lives, so that replay needs no search */
    uint32_t size;      /* at least 1, so that the block can be written; 0 in a free */
};

#endif
