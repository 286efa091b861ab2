/* Seeded random calls, checked against a model: no byte of a live block is ever lost. */
#include "harness/os2_support.h"

enum { SLOTS = 120, LINKS = 2, LINK_BYTES = LINKS * sizeof(NPBYTE), OUTSIDE = -1, STEPS = 4000 };

/* A block is LINKS pointers, if it has room, and then its pattern. Each has one variable. */
static struct slot {
    bool live, registered;
    USHORT size;
    unsigned tag;
    int host, link; /* the slot whose block holds the variable, or OUTSIDE */
    NPBYTE outside, last_seen;
    bool hosts[LINKS];
} slots[SLOTS];

static HHEAP heap;
static bool moveable;
static uint64_t state;

/* What the run has exercised. */
static unsigned moved_outside, moved_in_pinned, moved_in_moveable, refusals;

static unsigned below(unsigned limit)
{
    return next_random(&state) % limit;
}

static NPBYTE *variable(struct slot *slot)
{
    return slot->host == OUTSIDE ? &slot->outside : (NPBYTE *)*variable(&slots[slot->host]) + slot->link;
}

static USHORT pattern_start(USHORT size)
{
    return size >= LINK_BYTES ? LINK_BYTES : 0;
}

static void write_pattern(struct slot *slot)
{
    USHORT start = pattern_start(slot->size);
    slot->tag = below(60000);
    fill(*variable(slot) + start, slot->size - start, slot->tag);
}

static USHORT random_size(void)
{
    return below(10) ? below(200) : below(9000);
}

static void check_refusal(void)
{
    CHECK_EQ(ERRORIDERROR(WinGetLastError(NULL)), PMERR_HEAP_MAX_SIZE_REACHED);
    refusals++;
}

static void allocate(struct slot *slot)
{
    USHORT size = random_size(), available = WinAvailMem(heap, FALSE, 0);
    ULONG before = segment_size(SELECTOROF(heap));
    NPBYTE block = WinAllocMem(heap, size);
    if (!block || (available && size <= available))
        CHECK_EQ(segment_size(SELECTOROF(heap)), before);
    if (!block) {
        CHECK(size > available || !available);
        check_refusal();
        return;
    }
    int host = below(SLOTS), link = below(LINKS);
    if (slots[host].live && slots[host].size >= LINK_BYTES && !slots[host].hosts[link])
        slots[host].hosts[link] = true;
    else
        host = OUTSIDE;
    *slot = (struct slot){true, moveable && below(8), size, .host = host, .link = link, .last_seen = block};
    *variable(slot) = block;
    if (slot->registered)
        SETMEMBACKPTR(*variable(slot));
    write_pattern(slot);
}

/* Moves the variables that a block holds out of the heap. */
static void evict_guests(struct slot *host)
{
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++) {
        if (!slot->live || slot->host != host - slots)
            continue;
        slot->outside = *variable(slot);
        slot->host = OUTSIDE;
        if (slot->registered)
            SETMEMBACKPTR(slot->outside);
    }
    memset(host->hosts, 0, sizeof host->hosts);
}

static void release(struct slot *slot)
{
    evict_guests(slot);
    FREE(heap, *variable(slot), slot->size);
    if (slot->host != OUTSIDE)
        slots[slot->host].hosts[slot->link] = false;
    slot->live = false;
}

static void resize(struct slot *slot)
{
    USHORT size = random_size(), start = pattern_start(slot->size);
    if (size < LINK_BYTES)
        evict_guests(slot);
    NPBYTE block = WinReallocMem(heap, *variable(slot), slot->size, size);
    if (!block) {
        CHECK(size > slot->size);
        check_refusal();
        return;
    }
    if (slot->registered)
        CHECK_EQ(*variable(slot), block);
    *variable(slot) = slot->last_seen = block;
    USHORT kept = size < slot->size ? size : slot->size;
    if (kept > start)
        CHECK(is_filled(block + start, kept - start, slot->tag));
    slot->size = size;
    write_pattern(slot);
}

static void check_all(void)
{
    uintptr_t end = (uintptr_t)WinLockHeap(heap) + segment_size(SELECTOROF(heap));
    CHECK(end - (uintptr_t)WinLockHeap(heap) <= SEGMENT);
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++) {
        if (!slot->live)
            continue;
        NPBYTE block = *variable(slot);
        USHORT start = pattern_start(slot->size);
        CHECK(block > (NPBYTE)heap && (uintptr_t)block + slot->size <= end && LOUSHORT(block) % 8 == 0);
        CHECK(is_filled(block + start, slot->size - start, slot->tag));
        if (moveable) {
            CHECK_EQ(header_of(block)->cb, slot->size);
            CHECK_EQ(header_of(block)->ppmem, slot->registered ? variable(slot) : NULL);
        }
        if (block == slot->last_seen)
            continue;
        CHECK(slot->registered && block < slot->last_seen);
        slot->last_seen = block;
        if (slot->host == OUTSIDE)
            moved_outside++;
        else if (slots[slot->host].registered)
            moved_in_moveable++;
        else
            moved_in_pinned++;
    }
}

static void run(unsigned seed, USHORT options)
{
    state = seed;
    moveable = options & HM_MOVEABLE;
    /* Odd seeds have dedicated lists; the rest of the seed picks the placement. */
    SEL selector = seed & 2 ? new_segment(3001, 0) : 0;
    heap = WinCreateHeap(selector, seed & 4 ? 1001 : 0, below(700), 0, seed & 1 ? 128 : 0, options);
    CHECK(heap);
    for (unsigned step = 0; step < STEPS; step++) {
        context("seed %u, step %u", seed, step);
        struct slot *slot = &slots[below(SLOTS)];
        if (!below(25))
            WinAvailMem(heap, TRUE, 0);
        else if (!slot->live)
            allocate(slot);
        else if (below(3))
            resize(slot);
        else
            release(slot);
        check_all();
    }

    /* No free byte was lost either. */
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++)
        if (slot->live)
            release(slot);
    CHECK_EQ(WinAvailMem(heap, TRUE, 0),
             segment_size(SELECTOROF(heap)) / 8 * 8 - OFFSETOF(heap) - CONTROL - (moveable ? HEADER : 0));
    CHECK_EQ(WinDestroyHeap(heap), NULL);
}

TEST(plain_heaps)
{
    SKIP_IF_TOO_SLOW();
    for (unsigned seed = 0; seed < 8; seed++)
        run(seed, 0);
    CHECK(refusals > 10);
}

TEST(moveable_heaps)
{
    SKIP_IF_TOO_SLOW();
    for (unsigned seed = 0; seed < 16; seed++)
        run(seed, seed & 8 ? HM_MOVEABLE | HM_VALIDSIZE : HM_MOVEABLE);
    CHECK(moved_outside > 100 && moved_in_pinned > 100 && moved_in_moveable > 100 && refusals > 10);
}
