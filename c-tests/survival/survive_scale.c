/* Many heaps, many blocks and huge blocks. */
#ifndef _WIN32
#include "harness/footprint.h"

TEST(a_hundred_thousand_heaps_are_cheap)
{
    /* Handles are multiples of 64 KiB, so 32 bits hold fewer. */
    enum { HEAPS = ON_32_BITS ? 62768 : 100000, DEFAULT_MAX_MAP_COUNT = 65530 };
    static HANDLE heaps[HEAPS];
    static void *blocks[HEAPS];
    in_one_form_only();
    SIZE_T start = resident();
    for (unsigned i = 0; i < HEAPS; i++)
        blocks[i] = new_block(heaps[i] = new_heap(), 40, i);
    if (ON_32_BITS)
        CHECK_CALL(HeapCreate(0, 0, 0), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_BELOW(resident_above(start) / HEAPS, 16 * KIB);
    CHECK_BELOW(mappings(), DEFAULT_MAX_MAP_COUNT);

    /* Holes are what would split mappings. */
    for (unsigned first = 0; first < 2; first++) {
        for (unsigned i = first; i < HEAPS; i += 2) {
            CHECK(is_intact(heaps[i], blocks[i], 40, i));
            SUCCEEDS(HeapDestroy(heaps[i]));
        }
        CHECK_BELOW(mappings(), DEFAULT_MAX_MAP_COUNT);
    }
}

TEST(blocks_above_4_gib_work)
{
    SKIP_IF(EMULATED, "the runner caps qemu's addresses");
    SKIP_IF(ON_32_BITS, "a size has 32 bits");
    const SIZE_T size = 4096 * MIB + 12345, grown = size + 100 * MIB;
    void *probe = VirtualAlloc(NULL, grown, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    if (!probe)
        skip("the system will not promise 4 GiB");
    VirtualFree(probe, 0, MEM_RELEASE);

    HANDLE heap = new_heap();
    BYTE *block = SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size));
    CHECK_EQ(HeapSize(heap, 0, block), size);
    CHECK(is_zero(block, size - MIB, size));
    fill(block, MIB, 1);
    fill(block + size - MIB, MIB, 2);
    CHECK_CALL(HeapFree(heap, 0, block + 4096 * MIB), FALSE, ERROR_INVALID_PARAMETER);

    block = SUCCEEDS(HeapReAlloc(heap, HEAP_ZERO_MEMORY, block, grown));
    CHECK_EQ(HeapSize(heap, 0, block), grown);
    CHECK(is_filled(block + size - MIB, MIB, 2) && is_zero(block, size, size + MIB));
    CHECK_EQ(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, MIB), block);
    CHECK(is_intact(heap, block, MIB, 1));
    SUCCEEDS(HeapFree(heap, 0, block));

    HGLOBAL object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, size));
    CHECK_EQ(GlobalSize(object), size);
    block = SUCCEEDS(GlobalLock(object));
    fill(block + size - MIB, MIB, 3);
    CHECK_EQ(GlobalHandle(block), object);
    CHECK_EQ(GlobalFree(object), NULL);
}

/* Each size then needs the addresses that the one before has left. Few pages are touched. */
TEST(most_of_a_32_bit_address_space_can_be_allocated)
{
    SKIP_IF(EMULATED, "the runner caps qemu's addresses");
    static BYTE *blocks[3 * KIB * KIB / 24];
    const SIZE_T total = 3 * KIB * MIB, sizes[] = {24 * KIB, 256 * MIB, 512 * KIB, 3 * MIB};
    in_one_form_only();
    HANDLE heap = GetProcessHeap();
    for (size_t s = 0; s < COUNT(sizes); s++) {
        SIZE_T size = sizes[s], count = total / size;
        context("%zu bytes each", (size_t)size);
        for (SIZE_T i = 0; i < count; i++)
            blocks[i] = SUCCEEDS(HeapAlloc(heap, 0, size));
        for (SIZE_T i = 0; i < count; i += count / 12)
            fill(blocks[i] + size - KIB, KIB, i);
        for (SIZE_T i = 0; i < count; i += count / 12)
            CHECK(is_filled(blocks[i] + size - KIB, KIB, i));
        for (SIZE_T i = 0; i < count; i++)
            CHECK(HeapSize(heap, 0, blocks[i]) == size && HeapFree(heap, 0, blocks[i]));
    }
    for (SIZE_T i = 0; i < total / (256 * MIB); i++)
        SUCCEEDS(VirtualAlloc(NULL, 256 * MIB, MEM_RESERVE, PAGE_NOACCESS));
}

/* The blocks hold the lists, as a table of them would count as resident. */
static void free_a_gibibyte(unsigned list_count)
{
    static void *lists[1024];
    in_one_form_only();
    HANDLE heap = GetProcessHeap();
    uint64_t random = 1;
    SIZE_T start = resident();
    for (SIZE_T total = 0, size; total < 1024 * MIB; total += size) {
        size = 16 + next_random(&random) % 1000;
        void **block = SUCCEEDS(HeapAlloc(heap, 0, size)), **list = &lists[next_random(&random) % list_count];
        *block = *list;
        *list = block;
    }
    SIZE_T peak = resident();
    CHECK(peak > 1000 * MIB);
    for (unsigned i = 0; i < list_count; i++) {
        for (void **block; (block = lists[i]);) {
            lists[i] = *block;
            CHECK(HeapFree(heap, 0, block));
        }
    }
    CHECK_BELOW(resident(), peak / 5);
    HeapCompact(heap, 0);
    CHECK_BELOW(resident_above(start), 16 * MIB);
}

TEST(memory_freed_in_order_goes_back)
{
    free_a_gibibyte(1);
}

TEST(memory_freed_out_of_order_goes_back)
{
    free_a_gibibyte(1024);
}

/* Adds `units` to what is live, and then nine times as many. */
static void expect_linear(unsigned units, void (*add)(unsigned number))
{
    SIZE_T start = resident(), small = 0;
    for (unsigned i = 0; i < 10 * units; i++) {
        if (i == units)
            small = resident_above(start);
        add(i);
    }
    /* The allowance is for huge pages, which make memory grow in steps. */
    CHECK_BELOW(resident_above(start), 11 * small + 8 * MIB);
}

static void add_small_block(unsigned number)
{
    new_block(GetProcessHeap(), 1 + number % 200, number);
}

TEST(memory_is_linear_in_small_blocks)
{
    in_one_form_only();
    expect_linear(500000, add_small_block);
}

static void add_medium_block(unsigned number)
{
    new_block(GetProcessHeap(), 20 * KIB + number % 10 * 9 * KIB, number);
}

TEST(memory_is_linear_in_medium_blocks)
{
    expect_linear(200, add_medium_block);
}

static void add_heap(unsigned number)
{
    new_block(new_heap(), 100, number);
}

TEST(memory_is_linear_in_heaps)
{
    expect_linear(2000, add_heap);
}

static void add_handle(unsigned number)
{
    fill(SUCCEEDS(GlobalLock(GlobalAlloc(GMEM_MOVEABLE, 1000))), 1000, number);
}

TEST(memory_is_linear_in_handles)
{
    expect_linear(6000, add_handle);
}

TEST(ten_times_the_churn_takes_no_more_memory)
{
    SKIP_IF_TOO_SLOW();
    enum { STEPS = 200000 };
    static void *blocks[10000];
    uint64_t random = 1;
    SIZE_T settled = 0;
    for (unsigned step = 0; step < 10 * STEPS; step++) {
        if (step == STEPS)
            settled = resident();
        void **block = &blocks[next_random(&random) % COUNT(blocks)];
        CHECK(HeapFree(GetProcessHeap(), 0, *block));
        *block = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, 1 + next_random(&random) % 2000));
        *(char *)*block = 1;
    }
    CHECK_BELOW(resident_above(settled), 4 * MIB);
}
#endif
