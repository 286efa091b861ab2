/* Running out of address space, and system calls that fail. */
#ifndef _WIN32
#include "harness/footprint.h"
#include "harness/family.h"

#include <sys/resource.h>

/* Set before the exec, so that the library has to start under the limit too. */
static void run_under_limit(const char *child, const char *options)
{
    SKIP_IF(EMULATED, "qemu ignores limits on memory");
    CHECK_EQ(setrlimit(RLIMIT_AS, &(struct rlimit){256 * MIB, 256 * MIB}), 0);
    struct outcome outcome = run_child(child, options);
    fputs(outcome.err, stderr);
    CHECK_EQ(outcome.status, 0);
}

/* The blocks hold the list, as a table of them would eat into the limit. */
struct link {
    struct link *next;
    SIZE_T number;
};

static struct link *exhaust(HANDLE heap, SIZE_T size)
{
    struct link *list = NULL;
    SIZE_T count = 0;
    for (struct link *block; (block = HeapAlloc(heap, 0, size)); list = block)
        *block = (struct link){list, ++count};
    context("%zu blocks of %zu bytes: %zu MiB", count, size, count * size / MIB);
    CHECK(count * size >= 150 * MIB);
    return list;
}

static void free_all(HANDLE heap, struct link *list)
{
    for (SIZE_T number = list->number; number > 0; number--) {
        struct link *block = list;
        CHECK_EQ(block->number, number);
        list = block->next;
        CHECK(HeapFree(heap, 0, block));
    }
}

/* Each kind of block follows each other kind somewhere. */
static const SIZE_T sizes[] = {
    64, 5 * MIB, 1000, 100 * KIB, 16, 16 * KIB + 1, MIB + 1, MIB, 4097, 160 * MIB, 257, 700 * KIB,
};

CHILD(refill_by_freeing)
{
    for (size_t i = 0; i < COUNT(sizes); i++)
        free_all(GetProcessHeap(), exhaust(GetProcessHeap(), sizes[i]));
}

TEST(freed_memory_serves_any_other_size)
{
    run_under_limit("survive_limit/refill_by_freeing", NULL);
}

CHILD(refill_by_destroying)
{
    for (size_t i = COUNT(sizes); i-- > 0;) {
        HANDLE heap = new_heap();
        exhaust(heap, sizes[i]);
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(a_destroyed_heaps_memory_serves_any_other_size)
{
    run_under_limit("survive_limit/refill_by_destroying", NULL);
}

CHILD(refill_as_pages)
{
    free_all(GetProcessHeap(), exhaust(GetProcessHeap(), 1000));
    void *pages = SUCCEEDS(VirtualAlloc(NULL, 150 * MIB, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE));
    SUCCEEDS(VirtualFree(pages, 0, MEM_RELEASE));
    exhaust(GetProcessHeap(), 1000);
}

TEST(freed_blocks_serve_virtual_alloc_and_back)
{
    run_under_limit("survive_limit/refill_as_pages", NULL);
}

CHILD(refusals)
{
    HANDLE heap = GetProcessHeap();
    DWORD heap_error = getenv("K32MEM_OPTIONS") ? ERROR_NOT_ENOUGH_MEMORY : UNTOUCHED;
    void *small = new_block(heap, 100, 1), *large = new_block(heap, 2 * MIB, 2);
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 100, 3);
    struct link *list = exhaust(heap, 2000);

    CHECK_CALL(HeapAlloc(heap, 0, 2000), NULL, heap_error);
    CHECK_CALL(HeapReAlloc(heap, 0, small, 20 * MIB), NULL, heap_error);
    CHECK_CALL(HeapReAlloc(heap, 0, large, 20 * MIB), NULL, heap_error);
    CHECK_CALL(GlobalAlloc(GMEM_FIXED, 2000), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_CALL(LocalAlloc(LMEM_MOVEABLE, 2000), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_CALL(GlobalReAlloc(object, 20 * MIB, GMEM_MOVEABLE), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_CALL(VirtualAlloc(NULL, 20 * MIB, MEM_RESERVE, PAGE_NOACCESS), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK(is_intact(heap, small, 100, 1) && is_intact(heap, large, 2 * MIB, 2));
    CHECK(object_is_intact(&global_family, object, 100, 3));
    CHECK(HeapValidate(heap, 0, NULL));

    free_all(heap, list);
    CHECK(is_filled(SUCCEEDS(HeapReAlloc(heap, 0, large, 150 * MIB)), 2 * MIB, 2));
}

TEST(each_call_fails_with_its_own_error)
{
    run_under_limit("survive_limit/refusals", NULL);
    run_under_limit("survive_limit/refusals", "win64");
}

TEST(any_system_call_may_fail, .seconds = 300)
{
    SKIP_IF(EMULATED, "it starts qemu anew for each system call that it fails");
    in_one_form_only();
    struct outcome outcome = run_program("failing_system_calls", NULL);
    fputs(outcome.err, stderr);
    CHECK_EQ(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "failed: mmap munmap mremap madvise mprotect\n");
}
#endif
