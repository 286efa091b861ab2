/* What large, aligned, sparse and shrunken blocks cost in memory and page faults. */
#ifndef _WIN32
#include "harness/footprint.h"

#include <sys/resource.h>

static long faults(void)
{
    struct rusage usage;
    CHECK_EQ(getrusage(RUSAGE_SELF, &usage), 0);
    return usage.ru_minflt;
}

static SIZE_T mapped(void)
{
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    SUCCEEDS(GlobalMemoryStatusEx(&status));
    return status.ullTotalVirtual - status.ullAvailVirtual;
}

static char *written(SIZE_T size, SIZE_T used)
{
    char *block = SUCCEEDS(HeapAlloc(GetProcessHeap(), 0, size));
    for (SIZE_T at = 0; at < used; at += 4 * KIB)
        ((volatile char *)block)[at] = 1;
    return block;
}

static void release(void *block)
{
    SUCCEEDS(HeapFree(GetProcessHeap(), 0, block));
}

TEST(a_freed_range_is_split_and_merges_again)
{
    char *whole = written(6 * MIB, 6 * MIB), *parts[3];
    release(whole);
    for (unsigned i = 0; i < 3; i++)
        CHECK_EQ(parts[i] = new_block(GetProcessHeap(), 2 * MIB, i), whole + i * 2 * MIB);
    release(parts[0]);
    release(parts[2]);
    CHECK(is_intact(GetProcessHeap(), parts[1], 2 * MIB, 1));
    release(parts[1]);
    char *again = SUCCEEDS(HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, 6 * MIB));
    CHECK(again == whole && is_zero(again, 0, 6 * MIB));
}

TEST(a_block_that_grows_into_a_freed_range_can_have_it_cleared)
{
    release(new_block(GetProcessHeap(), 6 * MIB, 1));
    char *block = new_block(GetProcessHeap(), 2 * MIB, 2);
    DWORD flags = HEAP_ZERO_MEMORY | HEAP_REALLOC_IN_PLACE_ONLY;
    CHECK_EQ(HeapReAlloc(GetProcessHeap(), flags, block, 3 * MIB), block);
    block = SUCCEEDS(HeapReAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, block, 9 * MIB));
    CHECK(is_filled(block, 2 * MIB, 2) && is_zero(block, 2 * MIB, 9 * MIB));
}

TEST(buffers_of_varied_sizes_are_not_faulted_in_afresh)
{
    in_one_form_only();
    void *live[12] = {0};
    uint64_t random = 1;
    SIZE_T pages = 0;
    long start = 0;
    for (unsigned step = 0; step < 400; step++) {
        if (step == 200)
            start = faults(), pages = 0;
        SIZE_T size = 2 * MIB + next_random(&random) % (14 * MIB);
        void **block = &live[next_random(&random) % COUNT(live)];
        release(*block);
        *block = written(size, size);
        pages += size / page_size();
    }
    CHECK_BELOW(faults() - start, pages / 20);
}

TEST(a_huge_zeroed_block_from_a_freed_range_takes_no_memory)
{
    for (unsigned round = 0; round < 4; round++)
        release(written(64 * MIB, 1));
    SIZE_T start = resident();
    CHECK(is_zero(SUCCEEDS(HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, 64 * MIB)), 0, 16));
    CHECK_BELOW(resident_above(start), 4 * MIB);
}

TEST(an_aligned_block_costs_about_its_size)
{
    for (SIZE_T align = 32; align <= 4 * MIB; align *= 2) {
        context("alignment %zu", align);
        SIZE_T start = mapped(), count = min(64 * MIB / align, 20000);
        for (SIZE_T i = 0; i < count; i++) {
            CHECK_EQ((uintptr_t)opaque(SUCCEEDS(k32mem_aligned_alloc(align, align))) % align, 0);
            /* Others of the class come and go, and are not aligned. */
            release(written(align, 0));
        }
        CHECK_BELOW(mapped() - start, count * align * 5 / 4 + 16 * MIB);
    }
}

static void expect_sparse_buffers_to_be_cheap_after(SIZE_T dense_size)
{
    in_one_form_only();
    for (SIZE_T total = 0; total < 100 * MIB; total += dense_size)
        written(dense_size, dense_size);
    SIZE_T start = resident();
    for (unsigned i = 0; i < 1000; i++)
        written(256 * KIB, 1);
    CHECK_BELOW(resident_above(start), 1000 * page_size() + 17 * MIB);
}

TEST(sparse_buffers_after_dense_small_blocks_get_few_huge_pages)
{
    expect_sparse_buffers_to_be_cheap_after(64);
}

TEST(sparse_buffers_after_dense_ones_get_few_huge_pages)
{
    expect_sparse_buffers_to_be_cheap_after(256 * KIB);
}

TEST(doubled_buffers_cost_what_is_written)
{
    enum { BUFFERS = 40, USED = 2200 * KIB };
    in_one_form_only();
    SIZE_T start = resident();
    for (unsigned i = 0; i < BUFFERS; i++) {
        char *block = written(4 * KIB, 1);
        for (SIZE_T size = 4 * KIB; size < USED; size *= 2) {
            block = SUCCEEDS(HeapReAlloc(GetProcessHeap(), 0, block, 2 * size));
            memset(block + size, 1, min(size, USED - size));
        }
    }
    CHECK_BELOW(resident_above(start), BUFFERS * USED * 5 / 4);
}

TEST(a_shrunken_object_gives_its_pages_back)
{
    const SIZE_T sizes[] = {26 * KIB, 200 * KIB, 3 * MIB};
    static void *blocks[2000];
    for (size_t s = 0; s < COUNT(sizes); s++) {
        context("size %zu", sizes[s]);
        SIZE_T count = 48 * MIB / sizes[s];
        for (SIZE_T i = 0; i < count; i++)
            blocks[i] = new_block(GetProcessHeap(), sizes[s], i);
        SIZE_T full = resident();
        for (SIZE_T i = 0; i < count; i++)
            CHECK_EQ(GlobalReAlloc(blocks[i], 40, GMEM_MOVEABLE), blocks[i]);
        CHECK_BELOW(resident(), full - 32 * MIB);
        for (SIZE_T i = 0; i < count; i++)
            CHECK(is_intact(GetProcessHeap(), blocks[i], 40, i));
    }
}
#endif
