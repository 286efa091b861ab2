/* Protections, VirtualProtect, locked pages and generated code. */
#include "harness/pages.h"

static void expect_protection(char *page, DWORD protection)
{
    CHECK_RUN(page, PAGE, protection);
    expect_access(page, protection);
#ifndef _WIN32
    bool executable = protection & (PAGE_EXECUTE | PAGE_EXECUTE_READ | PAGE_EXECUTE_READWRITE);
    CHECK_EQ(strchr(kernel_permissions(page), 'x') != NULL, executable);
#endif
}

TEST(every_protection_turns_into_every_other)
{
    SKIP_IF(EMULATED && page_size() > 4096, "qemu's list of mappings is wrong with larger pages");
    for (size_t from = 0; from < COUNT(protections); from++) {
        for (size_t to = 0; to < COUNT(protections); to++) {
            context("from %#x to %#x", (unsigned)protections[from], (unsigned)protections[to]);
            char *page = SUCCEEDS(VirtualAlloc(NULL, PAGE, MEM_COMMIT, protections[from]));
            expect_protection(page, protections[from]);
            CHECK_EQ(protect(page, PAGE, protections[to]), protections[from]);
            expect_protection(page, protections[to]);
            CHECK_EQ(query(page).AllocationProtect, protections[from]);
        }
    }
}

static void expect_refused(DWORD protection)
{
    char *page = new_pages(1, 1);
    DWORD old;
    context("protection %#x", (unsigned)protection);
    CHECK_CALL(VirtualAlloc(NULL, PAGE, MEM_RESERVE, protection), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(page, PAGE, MEM_COMMIT, protection), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualProtect(page, PAGE, protection, &old), FALSE, ERROR_INVALID_PARAMETER);
    expect_protection(page, PAGE_READWRITE);
}

TEST(a_protection_is_exactly_one_of_six)
{
    expect_refused(0);
    expect_refused(PAGE_NOCACHE);
    expect_refused(PAGE_WRITECOPY);
    expect_refused(PAGE_EXECUTE_WRITECOPY);
    for (size_t i = 0; i < COUNT(protections); i++)
        for (size_t j = 0; j < i; j++)
            expect_refused(protections[i] | protections[j]);
    UNLESS_WINE("it ignores unknown bits")
        expect_refused(PAGE_READWRITE | 0x10000);
}

static void expect_remembered(DWORD modifier)
{
    char *base = SUCCEEDS(VirtualAlloc(NULL, 2 * PAGE, MEM_COMMIT, PAGE_READWRITE | modifier));
    CHECK_EQ(query(base).AllocationProtect, PAGE_READWRITE | modifier);
    CHECK_RUN(base, 2 * PAGE, PAGE_READWRITE | modifier);
    CHECK_EQ(protect(base, PAGE, PAGE_READONLY), PAGE_READWRITE | modifier);
    expect_protection(base, PAGE_READONLY | modifier);
    SUCCEEDS(VirtualFree(base, PAGE, MEM_DECOMMIT));
    CHECK_RUN(base, PAGE, 0);
}

TEST(nocache_belongs_to_the_allocation)
{
    expect_remembered(PAGE_NOCACHE);
}

TEST(writecombine_belongs_to_the_allocation, .wine_differs = "it forgets PAGE_WRITECOMBINE")
{
    expect_remembered(PAGE_WRITECOMBINE);
}

TEST(every_touched_page_changes_and_the_first_is_reported)
{
    char *base = new_pages(4, 1);
    CHECK_EQ(protect(base + 2 * PAGE - 1, 2, PAGE_READONLY), PAGE_READWRITE);
    CHECK_RUN(base, PAGE, PAGE_READWRITE);
    CHECK_RUN(base + PAGE, 2 * PAGE, PAGE_READONLY);
    CHECK_EQ(protect(base + 2 * PAGE, 2 * PAGE, PAGE_NOACCESS), PAGE_READONLY);
    CHECK_EQ(protect(base, 4 * PAGE, PAGE_READWRITE), PAGE_READWRITE);
    CHECK_RUN(base, 4 * PAGE, PAGE_READWRITE);
    CHECK(is_filled(base, 4 * PAGE, 1));
}

TEST(one_uncommitted_page_stops_the_whole_change)
{
    for (SIZE_T gap = 0; gap < 3; gap++) {
        char *base = new_pages(3, 1);
        DWORD old;
        SUCCEEDS(VirtualFree(base + gap * PAGE, PAGE, MEM_DECOMMIT));
        CHECK_CALL(VirtualProtect(base, 3 * PAGE, PAGE_READONLY, &old), FALSE, ERROR_INVALID_ADDRESS);
        for (SIZE_T i = 0; i < 3; i++) {
            context("gap %zu, page %zu", (size_t)gap, (size_t)i);
            CHECK_EQ(query(base + i * PAGE).Protect, i == gap ? 0 : PAGE_READWRITE);
            expect_access(base + i * PAGE, i == gap ? PAGE_NOACCESS : PAGE_READWRITE);
        }
    }
}

TEST(a_range_must_lie_in_one_reservation)
{
    char *first = free_range(3 * GRANULE), *second = first + GRANULE;
    DWORD old;
    SUCCEEDS(VirtualAlloc(first, GRANULE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE));
    SUCCEEDS(VirtualAlloc(second, PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE));
    CHECK_FAILS(VirtualProtect(second - 1, 2, PAGE_READONLY, &old));
    CHECK_FAILS(VirtualProtect(second, PAGE + 1, PAGE_READONLY, &old));
    UNLESS_WINE("the size wraps around") {
        FOR_EACH_ABSURD_SIZE(size)
            CHECK_FAILS(VirtualProtect(second + 8, size, PAGE_READONLY, &old));
    }
    CHECK(can_write(second - 1) && can_write(second));
}

TEST(free_addresses_are_refused, .wine_differs = "it sets ERROR_INVALID_PARAMETER")
{
    DWORD old;
    CHECK_CALL(VirtualProtect(free_range(PAGE), PAGE, PAGE_READONLY, &old), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualProtect(NULL, PAGE, PAGE_READONLY, &old), FALSE, ERROR_INVALID_ADDRESS);
}

TEST(the_old_protection_needs_a_place)
{
    char *page = new_pages(1, 1);
    CHECK_CALL(VirtualProtect(page, PAGE, PAGE_READONLY, opaque(NULL)), FALSE, ERROR_NOACCESS);
    expect_protection(page, PAGE_READWRITE);
}

TEST(an_unwritable_place_for_the_old_protection_changes_nothing)
{
    char *places = new_pages(2, 1);
    protect(places + PAGE, PAGE, PAGE_READONLY);
    void *bad[] = {places + PAGE, places + PAGE - 2, inaccessible_page(), (void *)8, (void *)-2};
    for (size_t i = 0; i < COUNT(bad); i++) {
        context("place %zu", i);
        char *page = new_pages(1, 1);
        CHECK_CALL(VirtualProtect(page, PAGE, PAGE_READONLY, opaque(bad[i])), FALSE, ERROR_NOACCESS);
        UNLESS_WINE("it changes the protection first") {
            expect_protection(page, PAGE_READWRITE);
            CHECK(is_filled(places, 2 * PAGE, 1));
        }
    }
}

TEST(the_old_protection_may_lie_in_a_page_that_becomes_unwritable, .wine_differs = "it reports the fault")
{
    char *page = new_pages(1, 1);
    CHECK_CALL(VirtualProtect(page, PAGE, PAGE_READONLY, (DWORD *)page), TRUE, UNTOUCHED);
    expect_protection(page, PAGE_READONLY);
    CHECK_CALL(VirtualProtect(page, PAGE, PAGE_NOACCESS, (DWORD *)page), FALSE, ERROR_NOACCESS);
    expect_protection(page, PAGE_READONLY);
}

TEST(the_old_protection_may_lie_in_a_page_that_becomes_writable)
{
    char *page = SUCCEEDS(VirtualAlloc(NULL, PAGE, MEM_COMMIT, PAGE_READONLY));
    CHECK_CALL(VirtualProtect(page, PAGE, PAGE_READWRITE, (DWORD *)page), TRUE, UNTOUCHED);
    CHECK_EQ(*(DWORD *)page, PAGE_READONLY);
}

TEST(data_stack_and_heap_blocks_can_be_protected)
{
    SKIP_IF(EMULATED && page_size() > 4096, "qemu's list of mappings is wrong with larger pages");
    static char in_data[3 * GRANULE];
    char on_stack[3 * GRANULE];
    char *places[] = {in_data, on_stack, malloc(3 * GRANULE), new_block(GetProcessHeap(), 3 * GRANULE, 1)};
    for (size_t i = 0; i < COUNT(places); i++) {
        context("place %zu", i);
        fill(places[i], 3 * GRANULE, 1);
        char *page = (char *)round_up((uintptr_t)places[i] + 1, PAGE);
        DWORD old = protect(page, PAGE, PAGE_READONLY);
        UNLESS_WINE("a program's data is PAGE_WRITECOPY")
            CHECK_EQ(old, PAGE_READWRITE);
        expect_protection(page, PAGE_READONLY);
        CHECK(can_write(page - 1) && can_write(page + PAGE));

        /* A guard page is still committed, so it can be opened again. */
        CHECK_EQ(protect(page, PAGE, PAGE_NOACCESS), PAGE_READONLY);
        CHECK(!can_read(page));
        CHECK_EQ(protect(page, PAGE, old), PAGE_NOACCESS);
        CHECK(can_write(page) && is_filled(places[i], 3 * GRANULE, 1));
    }
}

TEST(code_can_be_opened_for_patching)
{
    void *code = (void *)expect_refused;
    CHECK_EQ(protect(code, 1, PAGE_EXECUTE_READWRITE), PAGE_EXECUTE_READ);
    CHECK(can_write(code));
    protect(code, 1, PAGE_EXECUTE_READ);
    CHECK(!can_write(code));
}

/* Writes a function that returns `value`. */
static void emit(char *code, BYTE value)
{
#if defined(__x86_64__) || defined(__i386__)
    const BYTE instructions[] = {0xB8, value, 0, 0, 0, 0xC3};
#elif defined(__aarch64__)
    const DWORD instructions[] = {0x52800000 | (DWORD)value << 5, 0xD65F03C0};
#else
    const BYTE instructions[] = {value};
    skip("no machine code for this processor");
#endif
    memcpy(code, instructions, sizeof instructions);
}

TEST(generated_code_runs)
{
    char *code = new_pages(1, 1);
    for (BYTE value = 1; value <= 3; value++) {
        protect(code, PAGE, PAGE_READWRITE);
        emit(code, value);
        protect(code, PAGE, PAGE_EXECUTE_READ);
        CHECK_CALL(FlushInstructionCache(GetCurrentProcess(), code, 8), TRUE, UNTOUCHED);
        CHECK_EQ(((int (*)(void))opaque(code))(), value);
    }
    CHECK_CALL(FlushInstructionCache(GetCurrentProcess(), NULL, 0), TRUE, UNTOUCHED);
    UNLESS_WINE("it ignores the handle")
        CHECK_CALL(FlushInstructionCache((HANDLE)0x7654, code, 8), FALSE, ERROR_INVALID_HANDLE);
}

TEST(flushing_passes_over_pages_that_cannot_be_read)
{
    char *code = new_pages(200, 1);
    emit(code + 2 * PAGE, 7);
    protect(code + PAGE, PAGE, PAGE_NOACCESS);
    protect(code + 2 * PAGE, PAGE, PAGE_EXECUTE_READ);
    CHECK_CALL(FlushInstructionCache(GetCurrentProcess(), code + 1, 3 * PAGE), TRUE, UNTOUCHED);
    CHECK_CALL(FlushInstructionCache(GetCurrentProcess(), code, 200 * PAGE), TRUE, UNTOUCHED);
    char *unmapped = free_range(PAGE);
    CHECK_CALL(FlushInstructionCache(GetCurrentProcess(), unmapped, PAGE), TRUE, UNTOUCHED);
    CHECK_EQ(((int (*)(void))opaque(code + 2 * PAGE))(), 7);
}

TEST(pages_are_locked_and_unlocked)
{
    char *base = new_pages(4, 1);
    CHECK_CALL(VirtualLock(base + PAGE - 1, 2), TRUE, UNTOUCHED);
#ifndef _WIN32
    CHECK_EQ(proc_bytes("/proc/self/status", "VmLck:"), 2 * PAGE);
#endif
    CHECK_RUN(base, 4 * PAGE, PAGE_READWRITE);
    CHECK_CALL(VirtualUnlock(base + PAGE - 1, 2), TRUE, UNTOUCHED);
#ifndef _WIN32
    CHECK_EQ(proc_bytes("/proc/self/status", "VmLck:"), 0);
#endif
    CHECK(is_filled(base, 4 * PAGE, 1));
}

TEST(a_heap_block_can_be_locked)
{
    void *block = new_block(GetProcessHeap(), 100, 1);
    CHECK_CALL(VirtualLock(block, 100), TRUE, UNTOUCHED);
    CHECK_CALL(VirtualUnlock(block, 100), TRUE, UNTOUCHED);
}

TEST(only_committed_pages_can_be_locked)
{
    char *base = new_pages(2, 1), *hole = free_range(PAGE);
    SUCCEEDS(VirtualFree(base + PAGE, PAGE, MEM_DECOMMIT));
    CHECK_FAILS(VirtualLock(hole, PAGE));
    UNLESS_WINE("it unlocks free addresses")
        CHECK_FAILS(VirtualUnlock(hole, PAGE));
    CHECK_FAILS(VirtualLock(base, 2 * PAGE));
#ifndef _WIN32
    FOR_EACH_ABSURD_SIZE(size) {
        CHECK_FAILS(VirtualLock(base + 8, size));
        CHECK_FAILS(VirtualUnlock(base + 8, size));
    }
    CHECK_EQ(proc_bytes("/proc/self/status", "VmLck:"), 0);
#endif
}

/* Linux refuses to discard locked pages in the usual way. */
TEST(a_locked_page_can_be_decommitted)
{
    char *base = new_pages(3, 1);
    SUCCEEDS(VirtualLock(base + PAGE, PAGE));
    CHECK_CALL(VirtualFree(base, 3 * PAGE, MEM_DECOMMIT), TRUE, UNTOUCHED);
#ifndef _WIN32
    CHECK_EQ(proc_bytes("/proc/self/status", "VmLck:"), 0);
#endif
    SUCCEEDS(VirtualAlloc(base, 3 * PAGE, MEM_COMMIT, PAGE_READWRITE));
    CHECK(is_zero(base, 0, 3 * PAGE));
}

#ifndef _WIN32
TEST(a_hole_in_foreign_memory_stops_the_whole_change)
{
    char *base = map_pages(3, PROT_READ | PROT_WRITE);
    DWORD old;
    CHECK_EQ(munmap(base + PAGE, PAGE), 0);
    CHECK_CALL(VirtualProtect(base, 3 * PAGE, PAGE_READONLY, &old), FALSE, ERROR_INVALID_ADDRESS);
    CHECK(can_write(base) && can_write(base + 2 * PAGE));
}

TEST(a_range_cannot_run_from_foreign_memory_into_a_reservation)
{
    char *ours = free_range(2 * GRANULE) + GRANULE, *foreign = ours - PAGE;
    DWORD old;
    SUCCEEDS(VirtualAlloc(ours, PAGE, MEM_RESERVE, PAGE_NOACCESS));
    CHECK_EQ(mmap(foreign, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), foreign);
    CHECK_CALL(VirtualProtect(foreign, 2 * PAGE, PAGE_READWRITE, &old), FALSE, ERROR_INVALID_ADDRESS);
    CHECK(!can_write(foreign) && !can_read(ours));
}
#endif

#ifndef _WIN32
#include <sys/mman.h>

TEST(thousands_of_foreign_mappings_change_in_one_call)
{
    SKIP_IF_TOO_SLOW();
    enum { PAGES = 20000 };
    char *pages = mmap(NULL, PAGES * PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    for (size_t i = 1; i < PAGES / 10; i += 2)
        CHECK_EQ(mprotect(pages + i * PAGE, PAGE, PROT_NONE), 0);
    CHECK_EQ(protect(pages, PAGES * PAGE, PAGE_READWRITE), PAGE_READONLY);
    CHECK(query(pages).RegionSize >= PAGES * PAGE);
    expect_access(pages + PAGE, PAGE_READWRITE);
}
#endif
