/* Several threads on the default heap. Blocks change hands in batches, so
 * that the time is the allocator's and not the queue's. */
#include <stdatomic.h>

#include "blocks.h"

#define BATCH 256
#define QUEUE_BATCHES 8
#define EXCHANGE_THREADS 8
#define EXCHANGE_BATCHES 2 /* from each thread to each other one, a step */

struct batch {
    _Alignas(128) void *blocks[BATCH];
};

static void fill_batch(heap_t heap, struct batch *batch, uint64_t *random)
{
    uint64_t state = *random;
    for (size_t i = 0; i < BATCH; i++)
        batch->blocks[i] = new_small_block(heap, &state);
    *random = state;
}

static void consume_batch(heap_t heap, const struct batch *batch)
{
    for (size_t i = 0; i < BATCH; i++)
        receive(heap, batch->blocks[i]);
}

static void own_blocks(const struct actor *self)
{
    churn(self, heap_default(), FEW_LIVE, new_small_block);
}

static struct {
    _Alignas(128) atomic_size_t produced;
    _Alignas(128) atomic_size_t consumed;
    struct batch batches[QUEUE_BATCHES];
} queue;

static void produce(heap_t heap, uint64_t *random)
{
    size_t turn = atomic_load_explicit(&queue.produced, memory_order_relaxed);
    while (turn - atomic_load_explicit(&queue.consumed, memory_order_acquire) == QUEUE_BATCHES)
        thread_yield();
    fill_batch(heap, &queue.batches[turn % QUEUE_BATCHES], random);
    atomic_store_explicit(&queue.produced, turn + 1, memory_order_release);
}

static void consume(heap_t heap)
{
    size_t turn = atomic_load_explicit(&queue.consumed, memory_order_relaxed);
    while (atomic_load_explicit(&queue.produced, memory_order_acquire) == turn)
        thread_yield();
    consume_batch(heap, &queue.batches[turn % QUEUE_BATCHES]);
    atomic_store_explicit(&queue.consumed, turn + 1, memory_order_release);
}

static void remote_free(const struct actor *self)
{
    heap_t heap = heap_default();
    uint64_t random = self->seed;
    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            if (self->index == 0)
                produce(heap, &random);
            else
                consume(heap);
        }
}

/* Indexed by step parity, sender and receiver. With two sides, one meeting a
 * step is enough: nobody refills a side until all have emptied it. */
static struct batch mail[2][EXCHANGE_THREADS][EXCHANGE_THREADS][EXCHANGE_BATCHES];

static void exchange(const struct actor *self)
{
    heap_t heap = heap_default();
    uint64_t random = self->seed;
    unsigned me = self->index, side = 0;
    for (size_t steps; (steps = next_pass(self));)
        for (; steps--; side ^= 1) {
            for (unsigned i = 0; i < EXCHANGE_BATCHES; i++)
                for (unsigned other = 0; other < EXCHANGE_THREADS; other++)
                    if (other != me)
                        fill_batch(heap, &mail[side][me][other][i], &random);
            threads_meet();
            for (unsigned i = 0; i < EXCHANGE_BATCHES; i++)
                for (unsigned other = 0; other < EXCHANGE_THREADS; other++)
                    if (other != me)
                        consume_batch(heap, &mail[side][other][me][i]);
        }
}

const struct workload thread_workloads[] = {
    {"two-threads", "mixed-2k on each of two threads, one heap", CORE, own_blocks,
     .steps = 3000000, .threads = 2},
    /* Each thread does half of every allocate-and-free. */
    {"remote-free", "one thread allocates 8 to 1,024 bytes, another reads and frees", CORE,
     remote_free, .steps = 2500, .ops_per_step = BATCH / 2, .threads = 2, .live = FIXED_LIVE},
    {"oversubscribed", "mixed-2k on four threads for each core, one heap", EXTRA, own_blocks,
     .steps = 500000, .threads_per_core = 4},
    {"exchange", "eight threads each send 512 blocks to every other, which frees them", EXTRA,
     exchange, .steps = 32, .ops_per_step = (EXCHANGE_THREADS - 1) * EXCHANGE_BATCHES * BATCH,
     .threads = EXCHANGE_THREADS, .live = FIXED_LIVE},
    {0},
};
