/* A program's bugs must not reach the allocator. Wine keeps its records beside the blocks. */
#ifndef _WIN32
#include "harness/family.h"

#include <stdatomic.h>

enum { BLOCKS = 600 };
static const SIZE_T sizes[] = {1, 16, 24, 100, 1000, 5000, 16 * KIB, 40 * KIB};
static HANDLE heap;
static BYTE *blocks[BLOCKS];

/* Zeros, ones, and a live block's address, which a free list would follow. */
static void scribble(BYTE *from, SIZE_T size, unsigned style)
{
    const uintptr_t words[] = {0, UINTPTR_MAX, (uintptr_t)blocks[0]};
    const BYTE *word = (const BYTE *)&words[style % COUNT(words)];
    for (SIZE_T i = 0; i < size; i++)
        from[i] = word[(uintptr_t)(from + i) % sizeof(uintptr_t)];
}

static void expect_sound_heap(SIZE_T size)
{
    CHECK(HeapValidate(heap, 0, NULL));
    for (unsigned i = 0; i < BLOCKS; i++) {
        if (!blocks[i]) {
            blocks[i] = SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, size));
            CHECK(is_zero(blocks[i], 0, size));
        }
        fill(blocks[i], size, i);
    }
    unsigned busy = 0;
    for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
        busy += (entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) != 0;
    CHECK_EQ(busy, BLOCKS);
    for (unsigned i = 0; i < BLOCKS; i++) {
        CHECK(is_intact(heap, blocks[i], size, i));
        SUCCEEDS(HeapFree(heap, 0, blocks[i]));
    }
    SUCCEEDS(HeapDestroy(heap));
}

static void make_blocks(SIZE_T size)
{
    context("size %zu", size);
    heap = new_heap();
    for (unsigned i = 0; i < BLOCKS; i++)
        blocks[i] = new_block(heap, size, i);
}

TEST(writing_over_freed_blocks_harms_nothing)
{
    for (size_t s = 0; s < COUNT(sizes); s++) {
        make_blocks(sizes[s]);
        /* Live blocks in between keep the freed ones mapped. */
        for (unsigned i = 0; i < BLOCKS; i++)
            if (i % 4)
                SUCCEEDS(HeapFree(heap, 0, blocks[i]));
        for (unsigned i = 0; i < BLOCKS; i++) {
            if (i % 4 == 0)
                continue;
            scribble(blocks[i], sizes[s], i);
            CHECK_CALL(HeapFree(heap, 0, blocks[i]), FALSE, ERROR_INVALID_PARAMETER);
            blocks[i] = NULL;
        }
        for (unsigned i = 0; i < BLOCKS; i += 4)
            CHECK(is_intact(heap, blocks[i], sizes[s], i));
        expect_sound_heap(sizes[s]);
    }
}

TEST(writing_over_a_freed_large_block_harms_nothing)
{
    heap = new_heap();
    for (unsigned style = 0; style < 3; style++) {
        BYTE *block = blocks[0] = SUCCEEDS(HeapAlloc(heap, HEAP_ZERO_MEMORY, 2 * MIB));
        CHECK(is_zero(block, 0, 2 * MIB));
        SUCCEEDS(HeapFree(heap, 0, block));
        if (IsBadWritePtr(block, 2 * MIB))
            skip("the freed block was unmapped at once");
        scribble(block, 2 * MIB, style + 1);
        CHECK(HeapValidate(heap, 0, NULL));
    }
}

static int by_address(const void *one, const void *other)
{
    uintptr_t a = *(const uintptr_t *)one, b = *(const uintptr_t *)other;
    return (a > b) - (a < b);
}

TEST(running_into_neighbours_harms_only_their_bytes)
{
    for (size_t s = 0; s < COUNT(sizes); s++) {
        make_blocks(sizes[s]);
        qsort(blocks, BLOCKS, sizeof *blocks, by_address);
        unsigned overruns = 0;
        for (unsigned i = 0; i + 1 < BLOCKS; i++) {
            SIZE_T distance = (uintptr_t)blocks[i + 1] - (uintptr_t)blocks[i];
            /* A wider gap may hold somebody else's mapping. */
            if (distance > sizes[s] + max(sizes[s], 32) || distance > sizes[s] + 8 * KIB)
                continue;
            scribble(blocks[i], distance + sizes[s], i);
            overruns++;
        }
        CHECK(overruns > BLOCKS / 2);
        expect_sound_heap(sizes[s]);
    }
}

FAMILY_TEST(writing_through_a_handle_harms_no_other_object)
{
    for (unsigned style = 0; style < 3; style++) {
        HANDLE victim = new_object(api, GMEM_MOVEABLE, 100, 1);
        blocks[0] = new_object(api, GMEM_FIXED, 100, 2);
        scribble(victim, sizeof(void *), style);
        CHECK_EQ(api->Free(victim), NULL);
        scribble(victim, sizeof(void *), style);
        HANDLE next = new_object(api, GMEM_MOVEABLE, 100, 3);
        CHECK(object_is_intact(api, next, 100, 3) && object_is_intact(api, blocks[0], 100, 2));
        CHECK(HeapValidate(GetProcessHeap(), 0, NULL));
    }
}

static const struct family *family;
static UINT flags;
static SIZE_T racing_size;
static atomic_uint wins[BLOCKS];

static void race(unsigned index)
{
    unsigned count = racing_size > MIB ? 8 : BLOCKS;
    for (unsigned round = 0; round < 10; round++) {
        /* Nothing is allocated during the race: a slot given out again would look live. */
        for (unsigned i = 0; index == round % 2 && i < count; i++)
            blocks[i] = SUCCEEDS(family ? family->Alloc(flags, racing_size) : HeapAlloc(heap, 0, racing_size));
        meet();
        for (unsigned i = 0; i < count; i++) {
            if (i % 64 == 0)
                line_up();
            wins[i] += family ? family->Free(blocks[i]) == NULL : HeapFree(heap, 0, blocks[i]);
        }
        meet();
        context("size %zu", racing_size);
        for (unsigned i = 0; index == 0 && i < count; i++)
            CHECK_EQ(atomic_exchange(&wins[i], 0), 1);
        meet();
    }
}

static void race_at_each_size(void)
{
    static const SIZE_T racing_sizes[] = {16, 1000, 40 * KIB, 2 * MIB};
    for (size_t s = 0; s < COUNT(racing_sizes); s++) {
        racing_size = racing_sizes[s];
        run_threads(2, race);
        CHECK(HeapValidate(heap, 0, NULL));
    }
}

TEST(one_of_two_racing_frees_of_a_block_succeeds)
{
    heap = new_heap();
    race_at_each_size();
}

FAMILY_TEST(one_of_two_racing_frees_of_an_object_succeeds)
{
    heap = GetProcessHeap();
    family = api;
    flags = GMEM_FIXED;
    race_at_each_size();
    flags = GMEM_MOVEABLE;
    race_at_each_size();
}
#endif
