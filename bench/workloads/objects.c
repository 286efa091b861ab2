/* C++ objects: operator new, and the operator delete that is told the size. */
#include "blocks.h"

struct object {
    void *address;
    size_t size;
};

/* 16 to 128 bytes in steps of 8, as classes are. */
static inline struct object new_object(heap_t heap, uint64_t *random)
{
    size_t size = 8 * random_between(random, 2, 16);
    return (struct object){touch(object_new(heap, size), size), size};
}

static void new_delete(const struct actor *self)
{
    heap_t heap = heap_default();
    uint64_t random = self->seed;
    size_t live = FEW_LIVE * self->live_factor;
    struct object *objects = scratch_memory(live * sizeof *objects);
    for (size_t i = 0; i < live; i++)
        objects[i] = new_object(heap, &random);

    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            struct object *object = &objects[random_below(&random, live)];
            object_delete(heap, object->address, object->size);
            *object = new_object(heap, &random);
        }
}

const struct workload object_workloads[] = {
    {"new-delete", "C++ new and sized delete of 16 to 128 bytes, 2,000 live, replaced at random",
     EXTRA, new_delete, .steps = 3000000, .uses_new = true},
    {0},
};
