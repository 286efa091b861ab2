/* Seeded random numbers, cheap enough not to hide the allocator. */
#ifndef BENCH_RANDOM_H
#define BENCH_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* From 0 to limit - 1. A linear congruential step; only its high bits are good. */
static inline size_t random_below(uint64_t *state, size_t limit)
{
    *state = *state * UINT64_C(6364136223846793005) + 1;
    return (size_t)(((*state >> 32) * limit) >> 32);
}

static inline size_t random_between(uint64_t *state, size_t least, size_t most)
{
    return least + random_below(state, most - least + 1);
}

/* 8 to 1,024 bytes, about 200 on average. A random ceiling makes the smaller
 * sizes the commoner, as they are in programs. */
static inline size_t random_small_size(uint64_t *state)
{
    size_t ceiling = (size_t)64 << random_below(state, 5);
    return random_between(state, 8, ceiling);
}

#endif
