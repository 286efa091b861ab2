/* Blocks from aligned_alloc. */
#include "blocks.h"

#define CACHE_LINE ((size_t)64)
#define TILE (16 * KIB)
#define LIVE_TILES 4000

static inline void *new_aligned_block(size_t size, size_t alignment)
{
    void *block = aligned_block_alloc(alignment, size);
    if ((uintptr_t)block % alignment)
        fail("a block is not aligned");
    return block;
}

/* C11 wants the size to be a multiple of the alignment. */
static inline void *new_lines(heap_t heap, uint64_t *random)
{
    (void)heap;
    size_t size = (random_small_size(random) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return touch(new_aligned_block(size, CACHE_LINE), size);
}

static inline void *new_tile(heap_t heap, uint64_t *random)
{
    (void)heap, (void)random;
    return touch_pages(new_aligned_block(TILE, TILE), TILE);
}

static void lines(const struct actor *self)
{
    churn_with(self, heap_default(), FEW_LIVE, new_lines, aligned_block_free);
}

static void tiles(const struct actor *self)
{
    churn_with(self, heap_default(), LIVE_TILES, new_tile, aligned_block_free);
}

const struct workload aligned_workloads[] = {
    {"aligned-small", "mixed-2k with sizes and addresses that are multiples of 64", EXTRA, lines,
     .steps = 2000000, .baseline = "mixed-2k"},
    {"aligned-16k", "16 KiB aligned to 16 KiB, 4,000 live, replaced at random, every page written",
     EXTRA, tiles, .steps = 200000},
    {0},
};
