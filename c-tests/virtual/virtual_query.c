/* VirtualQuery; virtual_model.c covers the runs within reservations. */
#include "harness/pages.h"

TEST(a_run_starts_at_the_given_page)
{
    char *base = SUCCEEDS(VirtualAlloc(NULL, 8 * PAGE, MEM_RESERVE, PAGE_READONLY));
    SUCCEEDS(VirtualAlloc(base + PAGE, 4 * PAGE, MEM_COMMIT, PAGE_READWRITE));
    MEMORY_BASIC_INFORMATION info = query(base + 3 * PAGE - 1);
    CHECK_EQ(info.BaseAddress, base + 2 * PAGE);
    CHECK_EQ(info.AllocationBase, base);
    CHECK_EQ(info.AllocationProtect, PAGE_READONLY);
    CHECK_EQ(info.RegionSize, 3 * PAGE);
    CHECK_EQ(info.State, MEM_COMMIT);
    CHECK_EQ(info.Protect, PAGE_READWRITE);
    CHECK_EQ(info.Type, MEM_PRIVATE);
}

TEST(a_hole_reaches_to_the_next_allocation)
{
    char *base = free_range(3 * GRANULE);
    SUCCEEDS(VirtualAlloc(base, PAGE, MEM_RESERVE, PAGE_NOACCESS));
    SUCCEEDS(VirtualAlloc(base + 2 * GRANULE, PAGE, MEM_RESERVE, PAGE_NOACCESS));
    MEMORY_BASIC_INFORMATION info = query(base + PAGE + 1);
    CHECK_EQ(info.State, MEM_FREE);
    CHECK_EQ(info.BaseAddress, base + PAGE);
    CHECK_EQ(info.RegionSize, 2 * GRANULE - PAGE);
    CHECK_EQ(info.AllocationBase, NULL);
    CHECK_EQ(info.AllocationProtect, 0);
    CHECK_EQ(info.Protect, PAGE_NOACCESS);
    CHECK_EQ(info.Type, 0);
    CHECK_EQ(query(NULL).State, MEM_FREE);
}

TEST(the_buffer_must_hold_the_answer)
{
    char *base = reserve(PAGE);
    MEMORY_BASIC_INFORMATION info[2];
    fill(info, sizeof info, 1);
    CHECK_CALL(VirtualQuery(base, info, 0), 0, ERROR_BAD_LENGTH);
    CHECK_CALL(VirtualQuery(base, info, sizeof *info - 1), 0, ERROR_BAD_LENGTH);
    CHECK(is_filled(info, sizeof info, 1));
    fill(&info[1], sizeof *info, 2);
    CHECK_CALL(VirtualQuery(base, info, sizeof info), sizeof *info, UNTOUCHED);
    CHECK(is_filled(&info[1], sizeof *info, 2));
    CHECK_CALL(VirtualQuery(base, opaque(NULL), sizeof *info), 0, ERROR_NOACCESS);
}

TEST(the_buffer_must_be_writable)
{
    char *pages = new_pages(2, 1);
    protect(pages + PAGE, PAGE, PAGE_READONLY);
    void *bad[] = {pages + PAGE, pages + PAGE - 8, inaccessible_page(), (void *)8, (void *)-8};
    for (size_t i = 0; i < COUNT(bad); i++) {
        context("buffer %zu", i);
        CHECK_CALL(VirtualQuery(pages, opaque(bad[i]), sizeof(MEMORY_BASIC_INFORMATION)), 0, ERROR_NOACCESS);
    }
    UNLESS_WINE("it writes up to the fault")
        CHECK(is_filled(pages, 2 * PAGE, 1));
}

TEST(a_buffer_is_judged_again_after_it_changes)
{
    const SIZE_T size = sizeof(MEMORY_BASIC_INFORMATION);
    void *ours = new_pages(1, 1), *in_heap = (void *)round_up((uintptr_t)new_block(new_heap(), 2 * PAGE, 1), PAGE);
    void *buffers[] = {ours, in_heap};
    for (size_t i = 0; i < COUNT(buffers); i++) {
        CHECK_CALL(VirtualQuery(ours, buffers[i], size), size, UNTOUCHED);
        protect(buffers[i], PAGE, PAGE_READONLY);
        CHECK_CALL(VirtualQuery(ours, buffers[i], size), 0, ERROR_NOACCESS);
        protect(buffers[i], PAGE, PAGE_READWRITE);
    }
    CHECK_CALL(VirtualQuery(in_heap, ours, size), size, UNTOUCHED);
    SUCCEEDS(VirtualFree(ours, 0, MEM_RELEASE));
    CHECK_CALL(VirtualQuery(in_heap, opaque(ours), size), 0, ERROR_NOACCESS);
}

TEST(a_heap_block_is_described_through_changes_of_protection)
{
    const SIZE_T sizes[] = {4 * PAGE, 5 * MIB};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        context("size %zu", (size_t)sizes[i]);
        HANDLE heap = new_heap();
        char *block = new_block(heap, sizes[i], 1), *page = (char *)round_up((uintptr_t)block + 1, PAGE);
        MEMORY_BASIC_INFORMATION info = query(block);
        CHECK_EQ(info.Protect, PAGE_READWRITE);
        CHECK((char *)info.BaseAddress + info.RegionSize >= block + sizes[i]);
        protect(page, PAGE, PAGE_READONLY);
        CHECK_RUN(page, PAGE, PAGE_READONLY);
        info = query(block);
        CHECK_EQ((char *)info.BaseAddress + info.RegionSize, page);
        protect(page, PAGE, PAGE_READWRITE);
        CHECK_EQ(query(page).Protect, PAGE_READWRITE);
        SUCCEEDS(HeapDestroy(heap));
    }
    HANDLE for_code = SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0));
    FOR_EACH_SIZE(size)
        CHECK_EQ(query(new_block(for_code, size, 1)).Protect, PAGE_EXECUTE_READWRITE);
}

TEST(an_address_beyond_the_process_is_refused)
{
    MEMORY_BASIC_INFORMATION info;
    CHECK_CALL(VirtualQuery((void *)-1, &info, sizeof info), 0, ERROR_INVALID_PARAMETER);
}

TEST(code_data_stack_and_heap_blocks_are_described)
{
    SKIP_IF(EMULATED && page_size() > 4096, "qemu's list of mappings is wrong with larger pages");
    static const char constant[] = "constant";
    static char in_data[8] = "data";
    char on_stack[8] = "stack";
    const struct {
        const void *address;
        DWORD protection, type;
    } places[] = {
        {(void *)query, PAGE_EXECUTE_READ, MEM_IMAGE},
        {constant, PAGE_READONLY, MEM_IMAGE},
        {in_data, ON_WINE ? PAGE_WRITECOPY : PAGE_READWRITE, MEM_IMAGE},
        {on_stack, PAGE_READWRITE, MEM_PRIVATE},
        /* musl serves small blocks from the spare ends of modules' pages. */
        {malloc(ON_MUSL ? MIB : 8), PAGE_READWRITE, MEM_PRIVATE},
        {new_block(GetProcessHeap(), 8, 1), PAGE_READWRITE, MEM_PRIVATE},
        {new_block(new_heap(), 5 * MIB, 1), PAGE_READWRITE, MEM_PRIVATE},
    };
    for (size_t i = 0; i < COUNT(places); i++) {
        context("place %zu", i);
        MEMORY_BASIC_INFORMATION info = query(places[i].address);
        CHECK_EQ(info.BaseAddress, (uintptr_t)places[i].address / PAGE * PAGE);
        CHECK_EQ(info.State, MEM_COMMIT);
        /* Some linkers put constants among the code. */
        if (places[i].address != constant || info.Protect != PAGE_EXECUTE_READ)
            CHECK_EQ(info.Protect, places[i].protection);
        CHECK_EQ(info.Type, places[i].type);
        CHECK(info.AllocationBase && (uintptr_t)info.AllocationBase <= (uintptr_t)info.BaseAddress);
        CHECK(info.RegionSize >= PAGE && can_read((char *)info.BaseAddress + info.RegionSize - 1));
    }
}

/* The usual way for code to find the module it is in. */
TEST(the_allocation_base_of_code_is_its_module)
{
    const char *signature = ON_WINE ? "MZ" : "\177ELF";
    CHECK_EQ(memcmp(query((void *)query).AllocationBase, signature, strlen(signature)), 0);
}

TEST(a_walk_covers_the_address_space_and_ends)
{
    SKIP_IF(EMULATED && page_size() > 4096, "qemu's list of mappings is wrong with larger pages");
    char *ours = new_pages(3, 1);
    protect(ours + PAGE, PAGE, PAGE_READONLY);
    SYSTEM_INFO system;
    GetSystemInfo(&system);

    MEMORY_BASIC_INFORMATION info;
    uintptr_t next = 0;
    unsigned our_runs = 0;
    while (VirtualQuery((void *)next, &info, sizeof info)) {
        context("address %p", (void *)next);
        CHECK_EQ(info.BaseAddress, next);
        CHECK(next + info.RegionSize > next && info.RegionSize % PAGE == 0);
        our_runs += info.AllocationBase == ours;
        next += info.RegionSize;
    }
    CHECK_EQ(GetLastError(), ERROR_INVALID_PARAMETER);
    CHECK_EQ(next - 1, system.lpMaximumApplicationAddress);
    CHECK_EQ(our_runs, 3);
}

#ifndef _WIN32
/* The kernel shows the three as one mapping. */
TEST(foreign_neighbours_stay_apart_from_a_reservation)
{
    char *before = free_range(3 * GRANULE), *ours = before + GRANULE, *after = ours + GRANULE;
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS;
    SUCCEEDS(VirtualAlloc(ours, GRANULE, MEM_RESERVE | MEM_COMMIT, PAGE_READONLY));
    CHECK_EQ(mmap(before, GRANULE, PROT_READ, flags, -1, 0), before);
    CHECK_EQ(mmap(after, PAGE, PROT_READ, flags, -1, 0), after);
    CHECK_RUN(before, GRANULE, PAGE_READONLY);
    CHECK_RUN(ours, GRANULE, PAGE_READONLY);
    CHECK_RUN(after, PAGE, PAGE_READONLY);
    CHECK_EQ(query(ours).AllocationBase, ours);
    CHECK_EQ(query(after).AllocationBase, after);
}

TEST(foreign_memory_is_described_as_it_is_now)
{
    char *page = map_pages(3, PROT_NONE) + PAGE;
    CHECK_EQ(mprotect(page, PAGE, PROT_READ), 0);
    CHECK_RUN(page, PAGE, PAGE_READONLY);
    CHECK_EQ(mprotect(page, PAGE, PROT_READ | PROT_WRITE), 0);
    CHECK_RUN(page, PAGE, PAGE_READWRITE);
    CHECK_EQ(munmap(page, PAGE), 0);
    CHECK_EQ(query(page).State, MEM_FREE);
    CHECK_EQ(query(page).RegionSize, PAGE);
}
#endif
