/* `low2g`: addresses that survive a trip through a signed 32-bit integer. */
#include "modes.h"

static bool is_low(const void *start, SIZE_T size)
{
    return start && (uint64_t)(uintptr_t)start + size <= 2048 * MIB;
}

CHILD(every_source)
{
    HANDLE heaps[] = {GetProcessHeap(), new_heap(), SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0))};
    FOR_EACH_SIZE(size) {
        for (size_t i = 0; i < COUNT(heaps); i++) {
            void *block = new_block(heaps[i], size, 1);
            CHECK(is_low(block, size));
            block = SUCCEEDS(HeapReAlloc(heaps[i], 0, block, 3 * size));
            CHECK(is_low(block, 3 * size) && is_filled(block, size, 1));
        }
        CHECK(is_low(LocalAlloc(LMEM_FIXED, size), size));
        CHECK(is_low(GlobalLock(GlobalAlloc(GMEM_MOVEABLE, size)), size));
        void *pages = VirtualAlloc(NULL, size, MEM_RESERVE | MEM_TOP_DOWN, PAGE_NOACCESS);
        CHECK(is_low(pages, size) && (uintptr_t)pages % (64 * KIB) == 0);
    }
}

TEST(every_source_is_low)
{
    expect_silence("mode_low2g/every_source", "low2g");
    expect_silence("mode_low2g/every_source", "low2g,guard");
}

static void allocate_low(unsigned index)
{
    for (SIZE_T size = 1 + index; size < 4 * MIB; size *= 2)
        CHECK(is_low(new_block(GetProcessHeap(), size, index), size));
}

TEST(in_threads, .options = "low2g")
{
    run_threads(4, allocate_low);
}

TEST(running_out_fails_and_recovers, .options = "low2g")
{
    HANDLE heap = new_heap();
    void *blocks[33];
    for (int round = 0; round < 3; round++) {
        size_t count = 0;
        while ((blocks[count] = HeapAlloc(heap, 0, 64 * MIB)))
            CHECK(is_low(blocks[count++], 64 * MIB) && count < COUNT(blocks));
        CHECK(count >= 24);
        CHECK_CALL(VirtualAlloc(NULL, 128 * MIB, MEM_RESERVE, PAGE_NOACCESS), NULL, ERROR_NOT_ENOUGH_MEMORY);
        CHECK_CALL(LocalAlloc(LMEM_FIXED, 128 * MIB), NULL, ERROR_NOT_ENOUGH_MEMORY);
        while (count)
            SUCCEEDS(HeapFree(heap, 0, blocks[--count]));
    }
}

TEST(a_chosen_address_may_be_high, .options = "low2g")
{
    void *high = (void *)((ON_32_BITS ? 3 : 64) * KIB * MIB);
    CHECK_EQ(VirtualAlloc(high, MIB, MEM_RESERVE, PAGE_NOACCESS), high);
}
