/* `leaks`, `stats`, `fail=N` and `log=PATH`. */
#include "modes.h"

CHILD(leaky)
{
    for (volatile int i = 0; i < 3; i++)
        opaque(LocalAlloc(LMEM_FIXED, 1000));
    opaque(GlobalAlloc(GMEM_MOVEABLE, 0));
    opaque(GlobalAlloc(GMEM_MOVEABLE, 2000));
    SUCCEEDS(HeapReAlloc(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, 5), 1234567));
    opaque(HeapAlloc(new_heap(), 0, 1));
    promise_stack("leak: 1234567 bytes in 1 block, allocated by HeapReAlloc");
    promise_stack("leak: 3000 bytes in 3 blocks, allocated by LocalAlloc");
    promise_stack("leak: 2000 bytes in 1 block, with 1 moveable handle, allocated by GlobalAlloc");
    promise_stack("leak: 1 byte in 1 block, allocated by HeapAlloc");
    promise_stack("leak: 0 bytes in 0 blocks, with 1 moveable handle, allocated by GlobalAlloc");
    promise("leaked in all: 1239568 bytes in 6 blocks, with 2 moveable handles");
}

TEST(leaks_are_grouped_and_sorted)
{
    CHECK_EQ(occurrences(expect_report("mode_reports/leaky", "leaks", 0).err, "leak: "), 5);
    expect_report("mode_reports/leaky", "leaks,guard", 0);
    expect_silence("mode_reports/leaky", "check");
}

static HLOCAL freed_late;

static void free_late(void)
{
    LocalFree(freed_late);
}

CHILD(tidy)
{
    atexit(free_late);
    freed_late = SUCCEEDS(LocalAlloc(LMEM_MOVEABLE, 10));
    GlobalFree(GlobalAlloc(GMEM_MOVEABLE, 0));
    HANDLE heap = new_heap();
    new_block(heap, 100, 1);
    SUCCEEDS(HeapDestroy(heap));
}

TEST(destroyed_heaps_and_atexit_frees_are_no_leaks)
{
    expect_silence("mode_reports/tidy", "leaks");
    expect_silence("mode_reports/tidy", "leaks,tolerant");
}

CHILD(counted)
{
    HANDLE heap = new_heap(), gone = new_heap();
    void *first = new_block(heap, 100, 1), *second = new_block(heap, 200, 1);
    new_block(heap, 300, 1);
    SUCCEEDS(HeapReAlloc(heap, 0, first, 1000));
    SUCCEEDS(HeapFree(heap, 0, second));
    CHECK(!HeapAlloc(heap, 0, ON_32_BITS ? SIZE_MAX - MIB : SIZE_MAX / 4));
    SUCCEEDS(HeapFree(gone, 0, new_block(gone, 7, 1)));
    SUCCEEDS(HeapDestroy(gone));
    promise("stats: heap allocations reallocations frees failures live blocks live bytes peak bytes");
    promise("%p 3 1 1 1 2 1300 1500", heap);
    promise("%p (destroyed) 1 0 1 0 0 0 7", gone);
}

CHILD(many_heaps)
{
    for (int i = 0; i < 105; i++) {
        HANDLE heap = new_heap();
        SUCCEEDS(HeapFree(heap, 0, new_block(heap, 7, 1)));
        SUCCEEDS(HeapDestroy(heap));
    }
    promise("other destroyed heaps 5 0 5 0 0 0 7");
}

CHILD(over_budget)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 64 * KIB));
    new_block(heap, 40000, 1);
    CHECK(!HeapAlloc(heap, 0, 40000));
    promise("%p 1 0 0 1 1 40000 40000", heap);
}

static void expect_table(const char *child, unsigned lines)
{
    struct outcome outcome = expect_end(child, "stats", 0);
    char *to = outcome.err;
    for (const char *from = outcome.err; *from; from++)
        if (from[0] != ' ' || from[1] != ' ')
            *to++ = *from;
    *to = '\0';
    expect_promises(&outcome, outcome.err);
    CHECK_EQ(occurrences(outcome.err, "\n"), lines);
}

TEST(stats_has_a_row_for_each_heap)
{
    expect_table("mode_reports/counted", 3);
}

TEST(stats_sums_destroyed_heaps_beyond_100)
{
    expect_table("mode_reports/many_heaps", 102);
}

TEST(stats_counts_a_full_heap_as_a_failure)
{
    expect_table("mode_reports/over_budget", 2);
}

/* Prints a letter for each allocation that fails, having checked how it failed. */
CHILD(five_allocations)
{
    HANDLE heap = new_heap(), result;
    void *block = new_block(heap, 50, 1);
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 60, 2);
    block = SUCCEEDS(HeapReAlloc(heap, 0, block, 40)); /* Shrinking is not counted. */

    CHECK_CALL((result = HeapAlloc(heap, 0, 3), 0), 0, UNTOUCHED);
    printf("%s", result ? "" : "a");
    CHECK_CALL((result = LocalAlloc(LMEM_FIXED, 4), 0), 0, result ? UNTOUCHED : ERROR_NOT_ENOUGH_MEMORY);
    printf("%s", result ? "" : "b");
    CHECK_CALL((result = GlobalAlloc(GMEM_MOVEABLE, 5), 0), 0, result ? UNTOUCHED : ERROR_NOT_ENOUGH_MEMORY);
    printf("%s", result ? "" : "c");
    result = HeapReAlloc(heap, 0, opaque(block), 600);
    CHECK(result || is_intact(heap, block, 40, 1));
    printf("%s", result ? "" : "d");
    CHECK_CALL((result = GlobalReAlloc(object, 700, GMEM_MOVEABLE), 0), 0,
               result ? UNTOUCHED : ERROR_NOT_ENOUGH_MEMORY);
    CHECK(result || object_is_intact(&global_family, object, 60, 2));
    printf("%s", result ? "" : "e");
}

TEST(only_the_nth_allocation_fails)
{
    static const char *const calls[] = {
        "HeapAlloc of 3 bytes", "LocalAlloc of 4 bytes", "GlobalAlloc of 5 bytes",
        "HeapReAlloc of 600 bytes", "GlobalReAlloc of 700 bytes",
    };
    for (unsigned i = 0; i < COUNT(calls); i++) {
        char option[16];
        snprintf(option, sizeof option, "fail=%u", i + 3);
        struct outcome outcome = expect_end("mode_reports/five_allocations", option, 0);
        CHECK_EQ(strcmp(outcome.out, (char[]){'a' + i, '\0'}), 0);
        CHECK_CONTAINS(outcome.err, option);
        CHECK_CONTAINS(outcome.err, calls[i]);
        CHECK_CONTAINS(outcome.err, own_path());
    }
    expect_silence("mode_reports/five_allocations", "fail=8");
}

CHILD(raising_allocation)
{
    promise("fail=1");
    promise("0017"); /* The end of STATUS_NO_MEMORY. */
    opaque(HeapAlloc(GetProcessHeap(), HEAP_GENERATE_EXCEPTIONS, 1));
}

TEST(a_failed_allocation_raises_if_asked_to)
{
    expect_report("mode_reports/raising_allocation", "fail=1", SIGABRT);
}

CHILD(wanders_and_leaks)
{
    CHECK_EQ(chdir("/"), 0);
    for (int descriptor = 3; descriptor < 100; descriptor++)
        close(descriptor);
    opaque(LocalAlloc(LMEM_FIXED, 77));
    promise("leak: 77 bytes");
}

TEST(a_log_takes_the_reports_of_several_runs)
{
    char folder[] = "/tmp/k32mem-log-XXXXXX", text[8192] = "";
    CHECK(mkdtemp(folder) && chdir(folder) == 0);
    struct outcome first = run_child("mode_reports/wanders_and_leaks", "leaks,log=Log.txt");
    struct outcome second = run_child("mode_check/double_free_child", "log=Log.txt,check");
    FILE *log = fopen("Log.txt", "r");
    unlink("Log.txt");
    rmdir(folder);
    CHECK(log && fread(text, 1, sizeof text - 1, log));
    CHECK(first.status == 0 && second.signal == SIGABRT && !first.err[0] && !second.err[0]);
    expect_promises(&first, text);
    expect_promises(&second, text);
}

TEST(a_log_that_cannot_be_written_leaves_standard_error)
{
    struct outcome outcome = expect_report("mode_reports/wanders_and_leaks", "leaks,log=/dev/null/log", 0);
    CHECK_CONTAINS(outcome.err, "log=PATH needs a file that can be written");
}

CHILD(leak_from_every_call)
{
    HANDLE heap = GetProcessHeap();
    void *blocks[] = {
        HeapAlloc(heap, 0, 1), HeapReAlloc(heap, 0, LocalAlloc(0, 1), 200),
        GlobalAlloc(0, 3), LocalAlloc(LHND, 4), GlobalReAlloc(GlobalAlloc(0, 1), 500, GMEM_MOVEABLE),
        k32mem_malloc(6), k32mem_realloc(k32mem_calloc(1, 1), 700), k32mem_aligned_alloc(64, 8),
    };
    for (size_t i = 0; i < COUNT(blocks); i++)
        CHECK(blocks[i]);
}

TEST(stacks_start_in_the_program)
{
    struct outcome outcome = run_child("mode_reports/leak_from_every_call", "leaks");
    CHECK_CONTAINS(outcome.err, "1422 bytes in 8 blocks");
    CHECK(!strstr(outcome.err, "libkernel32"));
}
