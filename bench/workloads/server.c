/* A server whose threads end, and leave their blocks to new threads. */
#include "blocks.h"

#define LIVE 5000
#define REQUESTS 25000 /* in one thread's life */

struct connection {
    heap_t heap;
    uint64_t random;
    size_t live;
    void **blocks;
};

static inline void *new_request(heap_t heap, uint64_t *random)
{
    size_t size = random_between(random, 8, 1000);
    return touch(block_alloc(heap, size), size);
}

static void serve(void *inherited)
{
    struct connection *connection = inherited, own = *connection;
    for (size_t i = 0; i < REQUESTS; i++) {
        void **slot = &own.blocks[random_below(&own.random, own.live)];
        block_free(own.heap, *slot);
        *slot = new_request(own.heap, &own.random);
    }
    connection->random = own.random;
}

static void server(const struct actor *self)
{
    size_t live = LIVE * self->live_factor;
    struct connection connection = {heap_default(), self->seed, live,
                                    scratch_memory(live * sizeof(void *))};
    for (size_t i = 0; i < live; i++)
        connection.blocks[i] = new_request(connection.heap, &connection.random);

    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            thread_run_and_wait(serve, &connection);
}

const struct workload server_workloads[] = {
    {"server", "two chains of threads: each replaces 25,000 of 5,000 live blocks, and ends", EXTRA,
     server, .steps = 60, .ops_per_step = REQUESTS, .threads = 2},
    {0},
};
