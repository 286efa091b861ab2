/* HeapFree, and what every heap call does with a bad block. */
#include "harness/support.h"

static void expect_refused(HANDLE heap, const void *bad_block)
{
    void *block = opaque(bad_block);
    CHECK_EQ(HeapSize(heap, 0, block), BAD_SIZE);
    UNLESS_WINE("it sets ERROR_INVALID_PARAMETER")
        CHECK_CALL(HeapSize(heap, 0, block), BAD_SIZE, UNTOUCHED);
    CHECK_CALL(HeapReAlloc(heap, 0, block, 8), NULL, ANY_ERROR);
    CHECK_CALL(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, 0), NULL, ANY_ERROR);
    CHECK_CALL(HeapFree(heap, 0, block), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(a_live_block_is_freed)
{
    FOR_EACH_SIZE(size) {
        void *block = new_block(GetProcessHeap(), size, 1);
        CHECK_CALL(HeapFree(GetProcessHeap(), 0, block), TRUE, UNTOUCHED);
    }
}

TEST(null_is_accepted)
{
    CHECK_CALL(HeapFree(GetProcessHeap(), 0, NULL), TRUE, UNTOUCHED);
    CHECK_CALL(HeapFree(NULL, 0, NULL), TRUE, UNTOUCHED);
}

TEST(null_has_no_size,
     .wine_differs = "it crashes reading a header before the pointer")
{
    CHECK_CALL(HeapSize(GetProcessHeap(), 0, opaque(NULL)), BAD_SIZE, UNTOUCHED);
}

TEST(a_second_free_is_refused)
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1);
    new_block(heap, 40, 2);
    SUCCEEDS(HeapFree(heap, 0, block));
    CHECK_CALL(HeapFree(heap, 0, block), FALSE, ERROR_INVALID_PARAMETER);
}

TEST(a_freed_block_is_refused,
     .wine_differs = "it crashes reading a header that is not mapped")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        SUCCEEDS(HeapFree(heap, 0, block));
        expect_refused(heap, block);
        /* Had the second free counted, these two would be one block. */
        void *first = new_block(heap, size, 2), *second = new_block(heap, size, 3);
        CHECK(is_intact(heap, first, size, 2) && is_intact(heap, second, size, 3));
    }
}

TEST(an_interior_pointer_is_refused)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        char *block = new_block(heap, size, 1);
        const SIZE_T offsets[] = {1, 8, 16, 4096, 64 * KIB, MIB, size / 32 * 16, size - 1};
        for (size_t i = 0; i < COUNT(offsets); i++)
            if (offsets[i] > 0 && offsets[i] < size)
                expect_refused(heap, block + offsets[i]);
        CHECK(is_intact(heap, block, size, 1));
    }
}

TEST(only_live_blocks_are_accepted_in_a_used_area,
     .wine_differs = "it crashes reading a header that is not mapped")
{
    /* Neighbours that were never handed out, cached or not, are no blocks. */
    HANDLE heap = new_heap();
    char *block = opaque(new_block(heap, 48, 1));
    for (ptrdiff_t offset = -128 * 1024; offset <= 128 * 1024; offset += 16)
        if (offset != 0)
            expect_refused(heap, block + offset);
    CHECK(is_intact(heap, block, 48, 1));
}

TEST(another_heaps_block_is_refused,
     .wine_differs = "its HeapSize accepts a large block of any heap")
{
    HANDLE one = new_heap(), other = new_heap();
    FOR_EACH_SIZE(size) {
        void *private_block = new_block(one, size, 1);
        void *process_block = new_block(GetProcessHeap(), size, 2);
        expect_refused(other, private_block);
        expect_refused(GetProcessHeap(), private_block);
        expect_refused(one, process_block);
        CHECK(is_intact(one, private_block, size, 1));
        CHECK(is_intact(GetProcessHeap(), process_block, size, 2));
    }
}

TEST(foreign_memory_is_refused)
{
    static _Alignas(16) char in_data[256];
    _Alignas(16) char on_stack[256];
    char *foreign[] = {in_data, on_stack, malloc(256)};
    HANDLE heap = new_heap();
    for (size_t i = 0; i < COUNT(foreign); i++) {
        fill(foreign[i], 256, 1);
        expect_refused(heap, foreign[i]);
        expect_refused(heap, foreign[i] + 64);
        CHECK(is_filled(foreign[i], 256, 1));
    }
}

TEST(a_bad_pointer_is_not_dereferenced,
     .wine_differs = "it crashes reading a header before the pointer")
{
    char *page = inaccessible_page();
    char *block = opaque(new_block(GetProcessHeap(), 64, 1));
    const void *bad[] = {
        page, page + 64, (void *)1, (void *)16, (void *)-16, (void *)-1,
#if UINTPTR_MAX > UINT32_MAX
        /* An address map that drops high bits would take these for the block. */
        block + ((SIZE_T)1 << 47), block + ((SIZE_T)1 << 48), block + ((SIZE_T)1 << 62),
#endif
    };
    for (size_t i = 0; i < COUNT(bad); i++) {
        context("pointer %p", bad[i]);
        expect_refused(GetProcessHeap(), bad[i]);
    }
    CHECK(is_intact(GetProcessHeap(), block, 64, 1));
}

TEST(freeing_leaves_the_bytes_alone,
     .wine_differs = "it overwrites the start of a free block")
{
    HANDLE heap = new_heap();
    for (SIZE_T size = 8; size <= 8 * KIB; size *= 2) {
        context("size %zu", (size_t)size);
        void *block = new_block(heap, size, 1);
        new_block(heap, size, 2); /* A live neighbour keeps the memory from the system. */
        SUCCEEDS(HeapFree(heap, 0, block));
        CHECK(is_filled(block, size, 1));
    }
}
