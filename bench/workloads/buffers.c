/* Buffers of many megabytes, such as frames, tiles and files. The time goes to
 * page faults unless freed memory is used again. */
#include "blocks.h"

#define LIVE 12
#define BATCH 16
#define BATCH_BUFFER_SIZE (8 * MIB)

static inline void *new_buffer(heap_t heap, uint64_t *random)
{
    size_t size = random_between(random, 2 * MIB, 30 * MIB);
    return touch_pages(block_alloc(heap, size), size);
}

static void varied(const struct actor *self) { churn(self, heap_default(), LIVE, new_buffer); }

static void batches(const struct actor *self)
{
    heap_t heap = heap_default();
    void *buffers[BATCH];
    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            for (size_t i = 0; i < BATCH; i++)
                buffers[i] = touch_pages(block_alloc(heap, BATCH_BUFFER_SIZE), BATCH_BUFFER_SIZE);
            for (size_t i = 0; i < BATCH; i++)
                block_free(heap, buffers[i]);
        }
}

const struct workload buffer_workloads[] = {
    /* Enough steps for the freed ranges to fragment, though a sample then takes longer. */
    {"varied-buffers", "2 to 30 MiB, 12 live, replaced at random, every page written", BUFFERS,
     varied, .steps = 400},
    {"equal-buffers", "16 buffers of 8 MiB, every page written, then all freed", BUFFERS, batches,
     .steps = 20, .ops_per_step = BATCH, .live = FIXED_LIVE},
    {0},
};
