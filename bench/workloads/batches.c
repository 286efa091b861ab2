/* Equal blocks, allocated together and freed together. The longer batches
 * overflow a thread's cache in both directions. */
#include "blocks.h"

#define SHORTEST 25
#define LONGEST 1600
#define LENGTHS 4 /* 25, 100, 400 and 1,600 */
#define SIZES 3   /* 16, 64 and 256 bytes */
#define BLOCKS_PER_STEP (SIZES * LENGTHS * LONGEST)

static inline void batch(heap_t heap, void **blocks, size_t length, size_t size, bool reverse)
{
    for (size_t i = 0; i < length; i++)
        blocks[i] = touch(block_alloc(heap, size), size);
    for (size_t i = 0; i < length; i++)
        block_free(heap, blocks[reverse ? length - 1 - i : i]);
}

/* Short batches repeat, so that every length has the same weight. */
static inline __attribute__((always_inline)) void batches(const struct actor *self, bool reverse)
{
    heap_t heap = heap_default();
    size_t longest = LONGEST * self->live_factor;
    void **blocks = scratch_memory(longest * sizeof *blocks);
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            for (unsigned s = 0; s < SIZES; s++)
                for (size_t length = SHORTEST * self->live_factor; length <= longest; length *= 4)
                    for (size_t done = 0; done < longest; done += length)
                        batch(heap, blocks, length, (size_t)16 << 2 * s, reverse);
}

static void in_order(const struct actor *self) { batches(self, false); }

static void in_reverse(const struct actor *self) { batches(self, true); }

const struct workload batch_workloads[] = {
    {"batches-fifo", "25 to 1,600 equal blocks of 16, 64 or 256 bytes, then freed in order", EXTRA,
     in_order, .steps = 160, .ops_per_step = BLOCKS_PER_STEP, .live = LIVE_AND_STEP},
    {"batches-lifo", "the same batches, freed in reverse", EXTRA, in_reverse, .steps = 160,
     .ops_per_step = BLOCKS_PER_STEP, .live = LIVE_AND_STEP},
    {0},
};
