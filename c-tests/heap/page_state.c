/* Locks and protections that the program puts on a heap's pages end with that memory. */
#ifndef _WIN32
#include "harness/footprint.h"

#include <sys/mman.h>

static SIZE_T locked(void)
{
    char line[200];
    size_t kib = SIZE_MAX;
    FILE *file = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, file) && sscanf(line, "VmLck: %zu", &kib) != 1)
        continue;
    fclose(file);
    return kib * KIB;
}

static void lock(void *block, SIZE_T size)
{
    if (!VirtualLock(block, size))
        skip("the limit on locked memory is too low");
    CHECK(locked() >= size);
}

TEST(a_lock_ends_with_its_heap)
{
    FOR_EACH_SIZE(size) {
        HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 0));
        lock(new_block(heap, size, 1), size);
        SUCCEEDS(HeapDestroy(heap));
        CHECK_EQ(locked(), 0);
    }
}

TEST(a_lock_ends_with_its_large_block)
{
    void *block = new_block(GetProcessHeap(), 2 * MIB, 1);
    lock(block, 2 * MIB);
    SUCCEEDS(HeapFree(GetProcessHeap(), 0, block));
    CHECK_EQ(locked(), 0);
}

TEST(a_lock_outlives_another_heap)
{
    HANDLE heaps[] = {SUCCEEDS(HeapCreate(0, 0, 0)), SUCCEEDS(HeapCreate(0, 0, 0))};
    lock(new_block(heaps[0], 16, 1), 16);
    lock(new_block(heaps[1], 16, 1), 16);
    SUCCEEDS(HeapDestroy(heaps[1]));
    HeapCompact(heaps[0], 0);
    CHECK_EQ(locked(), page_size());
}

/* With mlock, which the library does not hear of. */
TEST(compacting_around_locked_pages_raises_no_memory)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 0)), survivors = SUCCEEDS(HeapCreate(0, 0, 0));
    for (unsigned i = 0; i < 64; i++) {
        SUCCEEDS(HeapAlloc(survivors, 0, MIB));
        char *block = SUCCEEDS(HeapAlloc(heap, 0, MIB));
        SUCCEEDS(HeapAlloc(heap, 0, MIB));
        *block = 1;
        if (mlock(block, 1) != 0)
            skip("the limit on locked memory is too low");
    }
    SIZE_T start = resident();
    SUCCEEDS(HeapDestroy(heap));
    HeapCompact(survivors, 0);
    CHECK_BELOW(resident_above(start), MIB);
    for (unsigned i = 0; i < 128; i++)
        CHECK(is_zero(SUCCEEDS(HeapAlloc(survivors, HEAP_ZERO_MEMORY, MIB)), 0, 16));
}
#endif
