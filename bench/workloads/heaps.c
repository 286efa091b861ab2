/* Private heaps. malloc makes the same requests of its one heap. */
#include "blocks.h"

#define LEAST_BLOCKS 200
#define MOST_BLOCKS 400
/* The same for 1,000 heaps and for 10,000, so that each heap has the same history. */
#define LITTLE_HEAP_LIVE 20
#define LITTLE_HEAP_STEPS 500

static void heap_lifetime(const struct actor *self)
{
    uint64_t random = self->seed;
    void *blocks[MOST_BLOCKS];
    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            heap_t heap = heap_create(GROWABLE);
            size_t count = random_between(&random, LEAST_BLOCKS, MOST_BLOCKS);
            for (size_t i = 0; i < count; i++)
                blocks[i] = new_small_block(heap, &random);
            heap_destroy(heap, blocks, count);
        }
}

/* A step replaces one random block in each heap in turn. */
static void round_robin(const struct actor *self, size_t heap_count, size_t live_each)
{
    uint64_t random = self->seed;
    live_each *= self->live_factor;
    heap_t *heaps = scratch_memory(heap_count * sizeof *heaps);
    void **blocks = scratch_memory(heap_count * live_each * sizeof *blocks);
    for (size_t h = 0; h < heap_count; h++) {
        heaps[h] = heap_create(GROWABLE);
        for (size_t i = 0; i < live_each; i++)
            blocks[h * live_each + i] = new_small_block(heaps[h], &random);
    }

    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            for (size_t h = 0; h < heap_count; h++) {
                void **slot = &blocks[h * live_each + random_below(&random, live_each)];
                block_free(heaps[h], *slot);
                *slot = new_small_block(heaps[h], &random);
            }
}

static void two_heaps(const struct actor *self) { round_robin(self, 2, FEW_LIVE / 2); }

static void small_heap(const struct actor *self) { round_robin(self, 1, 100); }

static void heaps_100(const struct actor *self) { round_robin(self, 100, 100); }

static void heaps_1000(const struct actor *self) { round_robin(self, 1000, LITTLE_HEAP_LIVE); }

static void heaps_10000(const struct actor *self) { round_robin(self, 10000, LITTLE_HEAP_LIVE); }

static void bounded(const struct actor *self)
{
    churn(self, heap_create(BOUNDED), FEW_LIVE, new_small_block);
}

static void unserialized(const struct actor *self)
{
    churn(self, heap_create(UNSERIALIZED), FEW_LIVE, new_small_block);
}

const struct workload heap_workloads[] = {
    {"heap-lifetime", "create a heap, allocate 200 to 400 small blocks, destroy it (op: one heap)",
     CORE, heap_lifetime, .steps = 5000, .mi_heaps = true, .live = FIXED_LIVE},
    {"two-heaps", "two heaps in alternation, 1,000 small blocks live in each", CORE, two_heaps,
     .steps = 1500000, .ops_per_step = 2, .baseline = "mixed-2k", .mi_heaps = true},
    {"bounded", "mixed-2k on a heap with a maximum of 64 MiB", EXTRA, bounded, .steps = 3000000,
     .baseline = "mixed-2k"},
    {"no-serialize", "mixed-2k on a HEAP_NO_SERIALIZE heap", EXTRA, unserialized,
     .steps = 3000000, .baseline = "mixed-2k"},
    {"heap-lifetime-alone", "heap-lifetime in a process with one thread", HEAPS, heap_lifetime,
     .steps = 5000, .mi_heaps = true, .live = FIXED_LIVE},
    {"heap-lifetime-idle", "heap-lifetime beside an idle second thread", HEAPS, heap_lifetime,
     .steps = 5000, .idle_thread = true, .mi_heaps = true, .live = FIXED_LIVE},
    {"small-heap", "one private heap, 100 small blocks live, replaced at random", HEAPS, small_heap,
     .steps = 3000000, .mi_heaps = true},
    {"100-heaps", "100 heaps in turn, 100 small blocks live in each", HEAPS, heaps_100,
     .steps = 15000, .ops_per_step = 100, .mi_heaps = true},
    {"100-heaps-idle", "100-heaps beside an idle second thread", HEAPS, heaps_100, .steps = 15000,
     .ops_per_step = 100, .idle_thread = true, .mi_heaps = true},
    {"1000-heaps", "1,000 heaps in turn, 20 small blocks live in each", HEAPS, heaps_1000,
     .steps = LITTLE_HEAP_STEPS, .ops_per_step = 1000, .mi_heaps = true},
    {"1000-heaps-idle", "1000-heaps beside an idle second thread", HEAPS, heaps_1000,
     .steps = LITTLE_HEAP_STEPS, .ops_per_step = 1000, .idle_thread = true, .mi_heaps = true},
    /* Not on mimalloc's heaps, which would take gigabytes. */
    {"10000-heaps", "10,000 heaps in turn, 20 small blocks live in each", HEAPS, heaps_10000,
     .steps = LITTLE_HEAP_STEPS, .ops_per_step = 10000, .baseline = "1000-heaps"},
    {0},
};
