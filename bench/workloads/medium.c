/* Blocks of one to fifty pages. */
#include "blocks.h"

#define LIVE 200

static inline void *new_medium_block(heap_t heap, uint64_t *random)
{
    size_t size = random_between(random, 2 * KIB, 200 * KIB);
    return touch_pages(block_alloc(heap, size), size);
}

static void medium(const struct actor *self)
{
    churn(self, heap_default(), LIVE, new_medium_block);
}

static inline void *new_sparse_block(heap_t heap, uint64_t *random)
{
    size_t size = random_between(random, 2 * KIB, 200 * KIB);
    return touch(block_alloc(heap, size), size);
}

static void sparse(const struct actor *self)
{
    churn(self, heap_default(), LIVE, new_sparse_block);
}

const struct workload medium_workloads[] = {
    {"medium", "2 to 200 KiB, 200 live, replaced at random, every page written", CORE, medium,
     .steps = 60000},
    {"medium-sparse", "medium with only the ends of each block written", EXTRA, sparse,
     .steps = 300000},
    {0},
};
