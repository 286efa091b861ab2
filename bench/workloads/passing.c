/* Threads with a wide range of sizes, which free most of their own blocks and
 * pass the rest on. */
#include "blocks.h"

#define THREADS 4
#define LIVE 2500
#define PASSED 1024 /* to the next thread, a step */
#define PASS_EVERY 8

/* Indexed by step parity and sender: with two sides, one meeting a step is enough. */
static void *outbox[2][THREADS][PASSED];

/* About 4 KiB on average. */
static inline void *new_wide_block(heap_t heap, uint64_t *random)
{
    size_t size = random_between(random, 8, random_between(random, 8, 16 * KIB));
    return touch_pages(block_alloc(heap, size), size);
}

static void passing(const struct actor *self)
{
    heap_t heap = heap_default();
    uint64_t random = self->seed;
    size_t live = LIVE * self->live_factor;
    void **blocks = scratch_memory(live * sizeof *blocks);
    for (size_t i = 0; i < live; i++)
        blocks[i] = new_wide_block(heap, &random);

    unsigned side = 0;
    for (size_t steps; (steps = next_pass(self));)
        for (; steps--; side ^= 1) {
            for (size_t i = 0; i < PASSED * PASS_EVERY; i++) {
                void **slot = &blocks[random_below(&random, live)];
                if (i % PASS_EVERY == 0)
                    outbox[side][self->index][i / PASS_EVERY] = *slot;
                else
                    block_free(heap, *slot);
                *slot = new_wide_block(heap, &random);
            }
            threads_meet();
            for (size_t i = 0; i < PASSED; i++)
                receive(heap, outbox[side][(self->index + THREADS - 1) % THREADS][i]);
        }
}

const struct workload passing_workloads[] = {
    {"wide-threads", "four threads, 8 bytes to 16 KiB, 2,500 live each; 1 in 8 is freed by the next",
     EXTRA, passing, .steps = 32, .ops_per_step = PASSED * PASS_EVERY, .threads = THREADS},
    {0},
};
