/* Many threads, every kind of block, and all contents verified. `make soak` runs it for long. */
#include "harness/family.h"

#include <stdatomic.h>
#include <time.h>

enum { THREADS = 16, STEPS = 4000, HEAPS = 3, MOVEABLE = HEAPS };

/* Whichever thread finds a slot idle takes it, so most blocks are freed by a stranger. */
static struct slot {
    atomic_bool taken;
    void *block;
    SIZE_T size;
    unsigned tag, owner;
} slots[2048];
static HANDLE heaps[HEAPS];
static uint64_t seed;

static SIZE_T random_size(uint64_t *random)
{
    unsigned dice = next_random(random) % 1000;
    return 1 + next_random(random) % (dice < 900 ? 600 : dice < 980 ? 20 * KIB : dice < 998 ? 300 * KIB : 3 * MIB);
}

static void *bytes_of(const struct slot *slot)
{
    return slot->owner == MOVEABLE ? data_of(slot->block) : slot->block;
}

static void verify(const struct slot *slot)
{
    if (slot->owner == MOVEABLE)
        CHECK(object_is_intact(&global_family, slot->block, slot->size, slot->tag));
    else
        CHECK(is_intact(heaps[slot->owner], slot->block, slot->size, slot->tag));
}

static void release(struct slot *slot)
{
    CHECK(slot->owner == MOVEABLE ? !GlobalFree(slot->block) : HeapFree(heaps[slot->owner], 0, slot->block));
    slot->block = NULL;
}

static void change(struct slot *slot, uint64_t *random)
{
    SIZE_T size = random_size(random), kept = 0;
    bool zero = next_random(random) % 2;
    DWORD heap_flags = zero ? HEAP_ZERO_MEMORY : 0;
    UINT object_flags = zero ? GHND : GMEM_MOVEABLE;
    if (slot->block) {
        verify(slot);
        if (next_random(random) % 3) {
            release(slot);
            return;
        }
        kept = min(size, slot->size);
        slot->block = slot->owner == MOVEABLE ? GlobalReAlloc(slot->block, size, object_flags)
                                              : HeapReAlloc(heaps[slot->owner], heap_flags, slot->block, size);
    } else {
        slot->owner = next_random(random) % (HEAPS + 1);
        slot->block = slot->owner == MOVEABLE ? GlobalAlloc(object_flags, size)
                                              : HeapAlloc(heaps[slot->owner], heap_flags, size);
    }
    CHECK(slot->block);
    CHECK(is_filled(bytes_of(slot), kept, slot->tag));
    CHECK(!zero || is_zero(bytes_of(slot), kept, size));
    slot->size = size;
    slot->tag = (unsigned)next_random(random);
    fill(bytes_of(slot), size, slot->tag);
}

static void disturb(uint64_t *random)
{
    HANDLE heap = heaps[next_random(random) % HEAPS];
    switch (next_random(random) % 3) {
    case 0:
        HeapCompact(heap, 0);
        break;
    case 1:
        CHECK(HeapLock(heap) && HeapValidate(heap, 0, NULL) && HeapUnlock(heap));
        break;
    default:
        heap = new_heap();
        for (unsigned i = 0; i < 20; i++)
            new_block(heap, random_size(random), i);
        CHECK(HeapDestroy(heap));
    }
}

static void work(unsigned index)
{
    uint64_t random = seed * THREADS + index;
    context("round %u, thread %u", (unsigned)seed, index);
    meet();
    for (unsigned step = 0; step < REPEATS(STEPS); step++) {
        struct slot *slot = &slots[next_random(&random) % COUNT(slots)];
        if (!atomic_exchange(&slot->taken, true)) {
            change(slot, &random);
            slot->taken = false;
        }
        if (next_random(&random) % 500 == 0)
            disturb(&random);
    }
}

TEST(contents_survive_many_threads, .wine_skips = "it tests this allocator, not the API's meaning")
{
    const char *seconds = getenv("SOAK_SECONDS");
    time_t end = seconds ? time(NULL) + atol(seconds) : 0;
    heaps[0] = GetProcessHeap();
    heaps[1] = new_heap();
    heaps[2] = new_heap();
    /* Each round has new threads, which inherit the blocks of the old. */
    for (seed = 0; seed < 4 || time(NULL) < end; seed++)
        run_threads(THREADS, work);

    for (struct slot *slot = slots; slot < slots + COUNT(slots); slot++) {
        if (slot->block) {
            verify(slot);
            release(slot);
        }
    }
    for (unsigned i = 0; i < HEAPS; i++) {
        CHECK(HeapValidate(heaps[i], 0, NULL));
        for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heaps[i], &entry);)
            CHECK(!(entry.wFlags & PROCESS_HEAP_ENTRY_BUSY));
    }
}
