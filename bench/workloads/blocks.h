/* Pieces that several families share. */
#ifndef BENCH_BLOCKS_H
#define BENCH_BLOCKS_H

#include "api.h"
#include "random.h"
#include "workload.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* The size of the tight allocate-and-free loops that are compared with each other. */
#define ONE_SIZE 64
/* A working set that stays in the processor's cache. */
#define FEW_LIVE 2000

/* Writes both ends, so that handing out cold memory has its cost. */
static inline void *touch(void *block, size_t size)
{
    volatile char *bytes = block;
    bytes[0] = 1;
    bytes[size - 1] = 1;
    return block;
}

/* Writes every page too, so that page faults and resident memory are those of
 * a program that uses the whole block. The step is a cache line short of a
 * page, or every store would compete for one cache set. */
static inline void *touch_pages(void *block, size_t size)
{
    volatile char *bytes = block;
    for (size_t offset = 0; offset < size; offset += 4 * KIB - 64)
        bytes[offset] = 1;
    bytes[size - 1] = 1;
    return block;
}

static inline void *new_small_block(heap_t heap, uint64_t *random)
{
    size_t size = random_small_size(random);
    return touch(block_alloc(heap, size), size);
}

/* The receiver reads what another thread sent before freeing it. */
static inline void receive(heap_t heap, void *block)
{
    if (*(const char *)block != 1)
        fail("a live block was overwritten");
    block_free(heap, block);
}

static inline void one_size(const struct actor *self)
{
    heap_t heap = heap_default();
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            block_free(heap, touch(block_alloc(heap, ONE_SIZE), ONE_SIZE));
}

/* Keeps `live` blocks from `make`; each step replaces one chosen at random.
 * Always inlined, so that `make` and `release` are not indirect calls. */
static inline __attribute__((always_inline)) void
churn_with(const struct actor *self, heap_t heap, size_t live, void *(*make)(heap_t, uint64_t *),
           void (*release)(heap_t, void *))
{
    uint64_t random = self->seed;
    live *= self->live_factor;
    void **blocks = scratch_memory(live * sizeof *blocks);
    for (size_t i = 0; i < live; i++)
        blocks[i] = make(heap, &random);

    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            void **slot = &blocks[random_below(&random, live)];
            release(heap, *slot);
            *slot = make(heap, &random);
        }
}

static inline __attribute__((always_inline)) void
churn(const struct actor *self, heap_t heap, size_t live, void *(*make)(heap_t, uint64_t *))
{
    churn_with(self, heap, live, make, block_free);
}

#endif
