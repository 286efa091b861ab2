/* Heaps in the states that the inspection calls must cope with. */
#ifndef HEAPS_H
#define HEAPS_H

#include "support.h"

/* Runs its statement for NULL, invented and destroyed handles. */
#define FOR_EACH_BAD_HEAP(heap) for (HANDLE heap, *heap##_next = bad_heaps(); next_bad_heap(&heap##_next, &heap);)
HANDLE *bad_heaps(void);
bool next_bad_heap(HANDLE **next, HANDLE *heap);

struct live_block {
    void *address;
    SIZE_T size;
};

/* The blocks that `while_threads_cache_blocks` left live. Each holds the pattern of its index. */
enum { CACHING_THREADS = 3, KEPT_PER_THREAD = 200, KEPT = CACHING_THREADS * KEPT_PER_THREAD };
extern struct live_block kept[KEPT];
bool kept_are_intact(HANDLE heap);

/*
 * Calls `inspect` while other threads, which have just freed many of the heap's blocks, are
 * alive and idle. Afterwards they allocate again, to show that their caches still work.
 */
void while_threads_cache_blocks(HANDLE heap, void (*inspect)(HANDLE heap));

/* Calls `inspect` `times` times while other threads allocate, resize and free in the heap. */
void while_threads_churn(HANDLE heap, unsigned times, void (*inspect)(HANDLE heap));

/* Checks that a child ended in abort after one line of ours, and printed nothing else there. */
void expect_abort_with_message(const struct outcome *outcome);

void sleep_ms(unsigned milliseconds);

#endif
