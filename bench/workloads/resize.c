/* Blocks that grow by reallocation. */
#include <string.h>

#include "blocks.h"

#define GROWING 64
#define FIRST_SIZE 16
#define LAST_SIZE (4 * KIB)

#define DOUBLING_FIRST_SIZE (4 * KIB)
#define DOUBLINGS 16 /* to 256 MiB */

/* Many buffers grow at once, so none has the end of the heap to itself. */
static void grow(const struct actor *self)
{
    heap_t heap = heap_default();
    uint64_t random = self->seed;
    struct buffer {
        void *block;
        size_t size;
    } buffers[GROWING];
    for (size_t i = 0; i < GROWING; i++)
        buffers[i] = (struct buffer){block_alloc(heap, FIRST_SIZE), FIRST_SIZE};

    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            struct buffer *buffer = &buffers[random_below(&random, GROWING)];
            buffer->size += 8 + random_below(&random, buffer->size / 2);
            if (buffer->size <= LAST_SIZE) {
                buffer->block = block_resize(heap, buffer->block, buffer->size);
            } else {
                block_free(heap, buffer->block);
                *buffer = (struct buffer){block_alloc(heap, FIRST_SIZE), FIRST_SIZE};
            }
            touch(buffer->block, buffer->size);
        }
}

static void doubling(const struct actor *self)
{
    heap_t heap = heap_default();
    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            size_t size = DOUBLING_FIRST_SIZE;
            char *buffer = memset(block_alloc(heap, size), 1, size);
            for (int fill = 1; fill <= DOUBLINGS; fill++, size *= 2) {
                buffer = block_resize(heap, buffer, 2 * size);
                if (buffer[0] != 1 || buffer[size - 1] != fill)
                    fail("reallocation lost the contents");
                memset(buffer + size, fill + 1, size);
            }
            block_free(heap, buffer);
        }
}

const struct workload resize_workloads[] = {
    {"grow", "64 buffers, each growing from 16 bytes to 4 KiB by about a quarter a call", CORE,
     grow, .steps = 1200000, .live = FIXED_LIVE},
    {"doubling", "a buffer doubles from 4 KiB to 256 MiB, filled as it grows (op: one buffer)",
     EXTRA, doubling, .steps = 1, .live = FIXED_LIVE},
    {0},
};
