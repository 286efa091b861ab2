/* HEAP_CREATE_ENABLE_EXECUTE and the exec option. */
#include "harness/heaps.h"

#include <stdio.h>

/* Asks the system, not the library. */
static bool is_executable(const void *address)
{
#ifdef _WIN32
    MEMORY_BASIC_INFORMATION page;
    CHECK(VirtualQuery(address, &page, sizeof page));
    return page.Protect == PAGE_EXECUTE_READWRITE;
#else
    FILE *maps = fopen("/proc/self/maps", "r");
    CHECK(maps != NULL);
    size_t start, end;
    char access[5];
    do
        CHECK_EQ(fscanf(maps, "%zx-%zx %4s%*[^\n]", &start, &end, access), 3);
    while ((size_t)address < start || (size_t)address >= end);
    fclose(maps);
    return access[2] == 'x';
#endif
}

static void expect_block(const char *block, SIZE_T size, bool executable)
{
    CHECK_EQ(is_executable(block), executable);
    CHECK_EQ(is_executable(block + size - 1), executable);
}

static void expect_heap(HANDLE heap, bool executable)
{
    void *growing = new_block(heap, 1, 1);
    FOR_EACH_SIZE(size) {
        expect_block(new_block(heap, size, 1), size, executable);
        growing = SUCCEEDS(HeapReAlloc(heap, 0, growing, size));
        expect_block(growing, size, executable);
        soil(heap, size);
    }
}

static HANDLE new_executable_heap(void)
{
    return SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0));
}

static void run_code_in(void *block)
{
#if defined(__x86_64__) || defined(__i386__)
    static const BYTE return_42[] = {0xB8, 42, 0, 0, 0, 0xC3};
#elif defined(__aarch64__)
    static const DWORD return_42[] = {0x52800540, 0xD65F03C0};
#else
    static const BYTE return_42[1];
    skip("there is no sample code for this processor");
#endif
    memcpy(block, return_42, sizeof return_42);
    SUCCEEDS(FlushInstructionCache(GetCurrentProcess(), block, sizeof return_42));
    CHECK_EQ(((int (*)(void))opaque(block))(), 42);
}

TEST(code_runs_in_an_executable_heap)
{
    HANDLE heap = new_executable_heap();
    FOR_EACH_SIZE(size)
        run_code_in(new_block(heap, size + 16, 1));
    run_code_in(new_block(SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, MIB)), 16, 1));
}

TEST(that_heap_alone_is_executable)
{
    HANDLE heap = new_executable_heap();
    expect_heap(heap, true);
    expect_heap(new_heap(), false);
    expect_heap(GetProcessHeap(), false);
    expect_heap(heap, true);
}

TEST(reused_memory_takes_its_new_heaps_protection)
{
    SKIP_IF(EMULATED, "qemu's list of mappings joins executable ones to their neighbours, or drops them");
    for (int round = 0; round < 4; round++) {
        HANDLE heap = round % 2 ? new_heap() : new_executable_heap();
        expect_heap(heap, round % 2 == 0);
        HeapCompact(heap, 0);
        expect_heap(heap, round % 2 == 0);
        SUCCEEDS(HeapDestroy(heap));
    }
}

static void replace_by_a_plain_heap(unsigned index)
{
    static HANDLE heap;
    if (index == 0)
        heap = new_executable_heap();
    meet();
    expect_heap(heap, true);
    meet();
    if (index == 0) {
        SUCCEEDS(HeapDestroy(heap));
        heap = new_heap();
    }
    meet();
    expect_heap(heap, false);
}

TEST(cached_blocks_do_not_carry_it_to_another_heap)
{
    SKIP_IF(EMULATED, "qemu's list of mappings joins executable ones to their neighbours, or drops them");
    run_threads(2, replace_by_a_plain_heap);
}

TEST(global_and_local_memory_is_not_executable)
{
    expect_block(SUCCEEDS(GlobalAlloc(GPTR, 40)), 40, false);
    expect_block(SUCCEEDS(LocalLock(LocalAlloc(LHND, 40))), 40, false);
}

TEST(the_option_makes_every_heap_executable, .options = "exec", .wine_skips = "the option is ours")
{
    expect_heap(GetProcessHeap(), true);
    expect_heap(new_heap(), true);
    run_code_in(SUCCEEDS(GlobalAlloc(GPTR, 40)));
    run_code_in(SUCCEEDS(LocalLock(LocalAlloc(LHND, 40))));
}
