/* A program whose sizes change: memory freed by one phase is of use to the
 * next only if the allocator moves it between size classes. */
#include "blocks.h"

#define BANDS 9
#define LEAST_SIZE ((size_t)32) /* band b holds LEAST_SIZE << b up to twice that */
#define MOST_BLOCKS ((size_t)1 << 18) /* band b has MOST_BLOCKS >> b: 12 MiB in every band */
#define BLOCKS_PER_CYCLE (2 * (MOST_BLOCKS - (MOST_BLOCKS >> BANDS)))
#define BAND_STRIDE 4 /* coprime with BANDS, so that a phase is unlike the one before */
#define SURVIVOR_EVERY 64

struct phases {
    heap_t heap;
    uint64_t random;
    void **blocks;
    void **survivors; /* outlive their phase by one, and pin its memory meanwhile */
    size_t survivor_count;
};

static void run_phase(struct phases *state, unsigned band)
{
    size_t count = MOST_BLOCKS >> band, least = LEAST_SIZE << band;
    for (size_t i = 0; i < count; i++) {
        size_t size = least + random_below(&state->random, least);
        state->blocks[i] = touch_pages(block_alloc(state->heap, size), size);
    }
    while (state->survivor_count)
        block_free(state->heap, state->survivors[--state->survivor_count]);
    for (size_t i = 0; i < count; i++) {
        if (i % SURVIVOR_EVERY == 0)
            state->survivors[state->survivor_count++] = state->blocks[i];
        else
            block_free(state->heap, state->blocks[i]);
    }
}

static void phases(const struct actor *self)
{
    struct phases state = {
        .heap = heap_default(),
        .random = self->seed,
        .blocks = scratch_memory(MOST_BLOCKS * sizeof(void *)),
        .survivors = scratch_memory(MOST_BLOCKS / SURVIVOR_EVERY * sizeof(void *)),
    };
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            for (unsigned phase = 0; phase < BANDS; phase++)
                run_phase(&state, phase * BAND_STRIDE % BANDS);
}

const struct workload phase_workloads[] = {
    {"phases", "nine size bands from 32 bytes to 16 KiB in turn, 12 MiB each; 1 in 64 lingers",
     EXTRA, phases, .steps = 2, .ops_per_step = BLOCKS_PER_CYCLE, .live = FIXED_LIVE},
    {0},
};
