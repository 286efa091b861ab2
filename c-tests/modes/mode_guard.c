/* `guard`. The reports that it shares with `check` are tested there. */
#include "modes.h"

#include <sys/mman.h>

TEST(blocks_end_at_an_inaccessible_page, .options = "guard")
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        char *block = new_block(heap, size, 1), *end = opaque(block + round_up(size, 16));
        CHECK_EQ((uintptr_t)block % 16, 0);
        CHECK(!IsBadWritePtr(block, size) && IsBadReadPtr(end, 1));
        block = SUCCEEDS(HeapReAlloc(heap, 0, block, size + 100));
        CHECK(is_filled(block, size, 1) && IsBadReadPtr(opaque(block + round_up(size + 100, 16)), 1));
        CHECK(IsBadReadPtr(end - 1, 1));
    }
}

CHILD(overrun)
{
    peek(data_of(GlobalAlloc(GMEM_MOVEABLE, 48)), 48);
}

CHILD(late_read)
{
    void *block = LocalAlloc(LMEM_FIXED, 48), *stale = opaque(block);
    LocalFree(block);
    peek(stale, 0);
}

TEST(bad_reads_fault_at_once)
{
    expect_end("mode_guard/overrun", "guard", SIGSEGV);
    expect_end("mode_guard/late_read", "guard", SIGSEGV);
    expect_silence("mode_guard/overrun", "check");
    expect_silence("mode_guard/late_read", "check");
}

TEST(a_freed_block_stays_inaccessible, .options = "guard")
{
    HANDLE heap = new_heap();
    void *block = new_block(heap, 48, 1), *stale = opaque(block);
    SUCCEEDS(HeapFree(heap, 0, block));
    for (int i = 0; i < 1000; i++) {
        block = new_block(heap, 48, 1);
        CHECK(IsBadReadPtr(stale, 1));
        SUCCEEDS(HeapFree(heap, 0, block));
    }
}

static size_t mapping_limit(void)
{
    size_t limit = 0;
    FILE *file = fopen("/proc/sys/vm/max_map_count", "r");
    if (!file || fscanf(file, "%zu", &limit) != 1 || limit > 1100000)
        skip("the limit on mappings is unknown or too high to reach");
    fclose(file);
    return limit;
}

/* Neighbours with different protections cannot merge, so each page is a mapping. */
static void take_mappings(size_t count)
{
    char *pages = mmap(NULL, count * page_size(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(pages != MAP_FAILED);
    for (size_t i = 0; i < count; i += 2)
        CHECK_EQ(mprotect(pages + i * page_size(), page_size(), PROT_READ), 0);
}

static void allocate_past_the_limit(size_t count)
{
    HANDLE heap = new_heap();
    void *block = NULL;
    for (size_t i = 0; i < count; i++)
        block = new_block(heap, 48, 1);
    promise("falling back to check");
    promise("HeapFree found an overrun: offset 48 of block %p of 48 bytes", block);
    poke(block, 48);
    HeapFree(heap, 0, block);
}

CHILD(many_blocks)
{
    allocate_past_the_limit(mapping_limit() / 2 + 1000);
}

CHILD(many_mappings_of_its_own)
{
    take_mappings(mapping_limit() - 2000);
    allocate_past_the_limit(5000);
}

TEST(falls_back_once_when_blocks_use_up_the_mappings)
{
    SKIP_IF_TOO_SLOW();
    if (mapping_limit() > 300000)
        skip("reaching this limit on mappings would take too much memory");
    CHECK_EQ(occurrences(expect_report("mode_guard/many_blocks", "guard", SIGABRT).err, "falling back"), 1);
}

TEST(falls_back_once_when_the_program_uses_up_the_mappings)
{
    SKIP_IF_TOO_SLOW();
    mapping_limit();
    struct outcome outcome = expect_report("mode_guard/many_mappings_of_its_own", "guard", SIGABRT);
    CHECK_EQ(occurrences(outcome.err, "falling back"), 1);
}
