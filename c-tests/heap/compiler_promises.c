/* What the compiler may assume about a block. Each case uses a result directly, in the optimiser's sight. */
#include "harness/heaps.h"

TEST(a_block_can_be_filled_after_growing_in_place)
{
    volatile size_t grown = 30;
    char *block = HeapAlloc(GetProcessHeap(), 0, 20);
    CHECK_EQ(HeapReAlloc(GetProcessHeap(), HEAP_REALLOC_IN_PLACE_ONLY, block, grown), block);
    memset(block, 'x', grown);
    CHECK_EQ(block[grown - 1], 'x');
}

#ifndef _WIN32
#define EXPECT_NO_SIZE(call) \
    do { \
        void *block = (call); \
        CHECK(block); \
        CHECK_EQ(__builtin_object_size(block, 0), SIZE_MAX); \
    } while (0)

TEST(no_call_promises_a_size)
{
    EXPECT_NO_SIZE(HeapAlloc(GetProcessHeap(), 0, 20));
    EXPECT_NO_SIZE(HeapReAlloc(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, 1), 20));
    EXPECT_NO_SIZE(GlobalAlloc(GMEM_FIXED, 20));
    EXPECT_NO_SIZE(LocalAlloc(LMEM_FIXED, 20));
    EXPECT_NO_SIZE(k32mem_malloc(20));
    EXPECT_NO_SIZE(k32mem_calloc(2, 10));
    EXPECT_NO_SIZE(k32mem_aligned_alloc(32, 20));
    EXPECT_NO_SIZE(k32mem_realloc(NULL, 20));
}
#endif
