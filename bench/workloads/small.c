/* Small blocks on one thread and the default heap. */
#include "blocks.h"

#define MANY_LIVE 500000

static void mixed_few(const struct actor *self)
{
    churn(self, heap_default(), FEW_LIVE, new_small_block);
}

static void mixed_many(const struct actor *self)
{
    churn(self, heap_default(), MANY_LIVE, new_small_block);
}

static inline void *new_zeroed_block(heap_t heap, uint64_t *random)
{
    size_t size = random_small_size(random);
    return touch(block_alloc_zeroed(heap, size), size);
}

static void zeroed(const struct actor *self)
{
    churn(self, heap_default(), FEW_LIVE, new_zeroed_block);
}

const struct workload small_workloads[] = {
    {"one-size", "64 bytes, freed at once", CORE, one_size, .steps = 6000000, .live = FIXED_LIVE},
    {"mixed-2k", "8 to 1,024 bytes, 2,000 live, replaced at random", CORE, mixed_few,
     .steps = 3000000},
    {"mixed-500k", "8 to 1,024 bytes, 500,000 live, replaced at random", CORE, mixed_many,
     .steps = 500000},
    {"zeroed", "mixed-2k with zeroed blocks", CORE, zeroed, .steps = 1200000},
    {0},
};
