/*
 * Random calls, checked against a model of contents, sizes, lock counts, errors and overlap.
 * The seeds are fixed; K32MEM_TEST_SEED=N runs that one instead.
 */
#include "harness/family.h"

enum { SEEDS = 4, STEPS = 15000, SLOTS = 200 };
enum { PROCESS_HEAP, FIRST_PRIVATE_HEAP, BOUNDED_HEAP = 3, HEAPS };
#define LARGEST (6 * MIB)
#define BUDGET (256 * KIB)

enum kind { EMPTY, HEAP_BLOCK, FIXED_BLOCK, MOVEABLE };

/* What the model believes about one block or object. */
struct slot {
    enum kind kind;
    unsigned heap; /* index into heaps */
    HANDLE handle; /* for a block, the same as data */
    void *data;    /* NULL while discarded */
    SIZE_T size;
    unsigned tag, locks;
    bool discardable;
};

static struct slot slots[SLOTS];
static HANDLE heaps[HEAPS];
static uint64_t random_state;
/* Whether to go beyond what Wine survives: bad arguments, and an exact budget. */
static bool strict;

static unsigned below(SIZE_T limit)
{
    return (unsigned)(next_random(&random_state) % limit);
}

static const struct family *any_family(void)
{
    return below(2) ? &global_family : &local_family;
}

static SIZE_T any_size(void)
{
    unsigned dice = below(100);
    if (dice < 5)
        return 0;
    if (dice < 15) /* Around a power of two, where size classes and tiers tend to meet. */
        return ((SIZE_T)2 << below(20)) - 1 + below(3);
    return below(dice < 70 ? 300 : dice < 90 ? 10 * KIB : dice < 99 ? 300 * KIB : LARGEST);
}

/* The budget in use if `changed` had `size` bytes and each block cost `overhead` extra. */
static SIZE_T budget_used(const struct slot *changed, SIZE_T size, SIZE_T overhead)
{
    SIZE_T used = round_up(size, 16) + overhead;
    for (const struct slot *slot = slots; slot < slots + SLOTS; slot++)
        if (slot != changed && slot->kind == HEAP_BLOCK && slot->heap == BOUNDED_HEAP)
            used += round_up(slot->size, 16) + overhead;
    return used;
}

static bool must_fit(const struct slot *slot, SIZE_T size)
{
    return slot->heap != BOUNDED_HEAP || budget_used(slot, size, 16) <= BUDGET;
}

static bool may_fit(const struct slot *slot, SIZE_T size)
{
    return slot->heap != BOUNDED_HEAP || budget_used(slot, size, 0) <= BUDGET;
}

static void check_no_overlap(const struct slot *slot)
{
    uintptr_t start = (uintptr_t)slot->data, end = start + max(slot->size, 1);
    for (const struct slot *other = slots; other < slots + SLOTS; other++) {
        if (other == slot || other->kind == EMPTY)
            continue;
        uintptr_t other_start = (uintptr_t)other->data;
        CHECK(other->handle != slot->handle);
        if (start && other_start)
            CHECK(end <= other_start || other_start + max(other->size, 1) <= start);
    }
}

/* Takes in a successful allocation or reallocation, and writes new contents. */
static void accept(struct slot *slot, HANDLE handle, SIZE_T size, bool zeroed)
{
    SIZE_T old_size = slot->size;
    CHECK_EQ((uintptr_t)handle % 16, slot->kind == MOVEABLE ? 8 : 0);
    slot->handle = handle;
    slot->data = data_of(handle);
    slot->size = size;
    CHECK_EQ(slot->data == NULL, slot->kind == MOVEABLE && size == 0);
    CHECK_EQ((uintptr_t)slot->data % 16, 0);
    check_no_overlap(slot);
    CHECK(is_filled(slot->data, min(old_size, size), slot->tag));
    if (zeroed)
        CHECK(is_zero(slot->data, old_size, size));
    slot->tag = below(60000);
    fill(slot->data, size, slot->tag);
}

static void verify(const struct slot *slot)
{
    CHECK_EQ(data_of(slot->handle), slot->data);
    CHECK(is_filled(slot->data, slot->size, slot->tag));
    if (slot->data)
        CHECK_CALL(HeapSize(heaps[slot->heap], 0, slot->data), slot->size, UNTOUCHED);
    if (slot->kind == HEAP_BLOCK)
        return;

    const struct family *api = any_family();
    UINT flags = slot->locks | (slot->discardable ? api->discardable : 0) | (slot->data ? 0 : GMEM_DISCARDED);
    CHECK_CALL(api->Flags(slot->handle), flags, UNTOUCHED);
    if (slot->kind == MOVEABLE || slot->size > 0) /* The families disagree on an empty fixed block. */
        CHECK_CALL(api->Size(slot->handle), slot->size, UNTOUCHED);
    if (slot->data)
        CHECK_CALL(api->Handle(slot->data), slot->handle, UNTOUCHED);
}

static void allocate_block(struct slot *slot)
{
    *slot = (struct slot){.heap = below(strict ? HEAPS : BOUNDED_HEAP)};
    SIZE_T size = any_size();
    bool zeroed = below(2);
    void *block;
    CHECK_CALL((block = HeapAlloc(heaps[slot->heap], zeroed ? HEAP_ZERO_MEMORY : 0, size), 0), 0, UNTOUCHED);
    CHECK(block ? may_fit(slot, size) : !must_fit(slot, size));
    if (block) {
        slot->kind = HEAP_BLOCK;
        accept(slot, block, size, zeroed);
    }
}

static void allocate_object(struct slot *slot)
{
    *slot = (struct slot){.kind = below(3) ? MOVEABLE : FIXED_BLOCK};
    SIZE_T size = any_size();
    const struct family *api = slot->kind == FIXED_BLOCK && size == 0 ? &local_family : any_family();
    UINT flags = below(2) ? GMEM_ZEROINIT : 0;
    if (slot->kind == MOVEABLE) {
        slot->discardable = below(4) == 0;
        flags |= GMEM_MOVEABLE | (slot->discardable ? api->discardable : 0);
    }
    accept(slot, SUCCEEDS(api->Alloc(flags, size)), size, flags & GMEM_ZEROINIT);
}

static void reallocate_block(struct slot *slot)
{
    SIZE_T size = any_size();
    bool zeroed = below(2), in_place = below(3) == 0;
    DWORD flags = (zeroed ? HEAP_ZERO_MEMORY : 0) | (in_place ? HEAP_REALLOC_IN_PLACE_ONLY : 0);
    void *block;
    CHECK_CALL((block = HeapReAlloc(heaps[slot->heap], flags, slot->data, size), 0), 0,
               strict ? UNTOUCHED : ANY_ERROR);
    if (!block) {
        CHECK(size > slot->size || !strict);
        CHECK(in_place || !must_fit(slot, size));
        return;
    }
    CHECK(may_fit(slot, size));
    CHECK(!in_place || opaque(block) == slot->data);
    accept(slot, block, size, zeroed);
}

static void reallocate_object(struct slot *slot)
{
    const struct family *api = any_family();
    SIZE_T size = below(8) ? any_size() : 0;
    UINT flags = (below(2) ? GMEM_ZEROINIT : 0) | (below(2) ? GMEM_MOVEABLE : 0);
    bool pinned = slot->kind == FIXED_BLOCK || slot->locks > 0;
    bool in_place = pinned && !(flags & GMEM_MOVEABLE);

    if (slot->kind == MOVEABLE && size == 0 && (pinned || !(flags & GMEM_MOVEABLE))) {
        CHECK_CALL(api->ReAlloc(slot->handle, 0, flags), NULL, pinned ? ANY_ERROR : ERROR_INVALID_PARAMETER);
        return;
    }
    HANDLE result;
    CHECK_CALL((result = api->ReAlloc(slot->handle, size, flags), 0), 0, result ? UNTOUCHED : ERROR_NOT_ENOUGH_MEMORY);
    if (!result) {
        CHECK(in_place && (size > slot->size || !strict));
        return;
    }
    CHECK(slot->kind == FIXED_BLOCK || result == slot->handle);
    CHECK(!in_place || data_of(result) == slot->data);
    accept(slot, result, size, flags & GMEM_ZEROINIT);
}

static void modify(struct slot *slot)
{
    if (slot->kind == MOVEABLE) {
        const struct family *api = any_family();
        CHECK_CALL(api->ReAlloc(slot->handle, any_size(), GMEM_MODIFY | api->discardable), slot->handle, UNTOUCHED);
        slot->discardable = true;
    } else if (slot->size > 0) {
        slot->kind = MOVEABLE;
        accept(slot, SUCCEEDS(GlobalReAlloc(slot->handle, 0, GMEM_MODIFY | GMEM_MOVEABLE)), slot->size, false);
    }
}

static void lock(struct slot *slot)
{
    for (unsigned times = below(50) ? 1 : 300; times > 0; times--) {
        CHECK_CALL(any_family()->Lock(slot->handle), slot->data, slot->data ? UNTOUCHED : ERROR_DISCARDED);
        if (slot->kind == MOVEABLE && slot->data && slot->locks < 255)
            slot->locks++;
    }
}

static void unlock(struct slot *slot)
{
    const struct family *api = any_family();
    if (slot->locks > 1 || (slot->kind == FIXED_BLOCK && api->is_global))
        CHECK_CALL(api->Unlock(slot->handle), TRUE, UNTOUCHED);
    else
        CHECK_CALL(api->Unlock(slot->handle), FALSE, slot->locks ? NO_ERROR : ERROR_NOT_LOCKED);
    if (slot->locks > 0)
        slot->locks--;
}

static void release(struct slot *slot)
{
    if (slot->kind == HEAP_BLOCK)
        CHECK_CALL(HeapFree(heaps[slot->heap], 0, slot->data), TRUE, UNTOUCHED);
    else
        CHECK_CALL(any_family()->Free(slot->handle), NULL, UNTOUCHED);
    if (strict && slot->data)
        CHECK_CALL(HeapFree(heaps[slot->heap], 0, slot->data), FALSE, ERROR_INVALID_PARAMETER);
    if (strict && slot->kind == MOVEABLE)
        CHECK_CALL(any_family()->Free(slot->handle), slot->handle, ERROR_INVALID_HANDLE);
    slot->kind = EMPTY;
}

/* Calls that must be refused, and so leave the model as it is. */
static void misuse(const struct slot *slot)
{
    if (!slot->data)
        return;
    HANDLE own_heap = heaps[slot->heap], wrong_heap = heaps[(slot->heap + 1 + below(HEAPS - 1)) % HEAPS];
    CHECK_CALL(HeapFree(wrong_heap, 0, slot->data), FALSE, ERROR_INVALID_PARAMETER);
    volatile SIZE_T absurd = SIZE_MAX - below(MIB); /* The compiler objects if it can see the value. */
    CHECK_CALL(HeapReAlloc(own_heap, 0, slot->data, absurd), NULL, UNTOUCHED);
    if (slot->heap != PROCESS_HEAP)
        CHECK_CALL(any_family()->Free(slot->data), slot->data, ERROR_INVALID_HANDLE);
    if (slot->size > 1) {
        char *interior = (char *)slot->data + 1 + below(slot->size - 1);
        CHECK_CALL(HeapFree(own_heap, 0, interior), FALSE, ERROR_INVALID_PARAMETER);
    }
}

static void replace_heap(unsigned index)
{
    if (heaps[index])
        CHECK_CALL(HeapDestroy(heaps[index]), TRUE, UNTOUCHED);
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++)
        if (slot->heap == index)
            slot->kind = EMPTY;
    heaps[index] = index == BOUNDED_HEAP ? SUCCEEDS(HeapCreate(0, 0, BUDGET)) : new_heap();
}

static void act_on(struct slot *slot)
{
    unsigned dice = below(10);
    if (dice < 2)
        release(slot);
    else if (dice == 2 && strict)
        misuse(slot);
    else if (slot->kind == HEAP_BLOCK)
        reallocate_block(slot);
    else if (dice < 6)
        reallocate_object(slot);
    else if (dice == 6)
        lock(slot);
    else if (dice < 9)
        unlock(slot);
    else
        modify(slot);
}

static void take_step(void)
{
    struct slot *slot = &slots[below(SLOTS)];
    if (below(500) == 0) {
        replace_heap(FIRST_PRIVATE_HEAP + below(HEAPS - FIRST_PRIVATE_HEAP));
    } else if (slot->kind == EMPTY) {
        (below(2) ? allocate_block : allocate_object)(slot);
    } else {
        verify(slot);
        act_on(slot);
    }
    if (slot->kind != EMPTY)
        verify(slot);
}

static void run_seed(unsigned long seed)
{
    random_state = seed;
    heaps[PROCESS_HEAP] = GetProcessHeap();
    for (unsigned index = FIRST_PRIVATE_HEAP; index < HEAPS; index++)
        replace_heap(index);
    for (int step = 0; step < REPEATS(STEPS); step++) {
        context("K32MEM_TEST_SEED=%lu, step %d", seed, step);
        take_step();
    }
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++) {
        if (slot->kind != EMPTY) {
            verify(slot);
            release(slot);
        }
    }
}

static void run_seeds(void)
{
    const char *chosen = getenv("K32MEM_TEST_SEED");
    if (chosen)
        run_seed(strtoul(chosen, NULL, 0));
    for (unsigned long seed = 1; !chosen && seed <= SEEDS; seed++)
        run_seed(seed + (strict ? SEEDS : 0));
}

TEST(correct_calls)
{
    run_seeds();
}

TEST(with_misuse_and_a_budget, .wine_skips = "it neither refuses every bad pointer nor keeps an exact budget")
{
    strict = true;
    run_seeds();
}

static void run_seeds_in_thread(unsigned index)
{
    (void)index;
    run_seeds();
}

/* A process that has never had a second thread may take short cuts; this one cannot. */
TEST(in_a_threaded_process, .wine_skips = "it neither refuses every bad pointer nor keeps an exact budget")
{
    strict = true;
    run_threads(1, run_seeds_in_thread);
}
