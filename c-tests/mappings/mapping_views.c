/* Mappings of memory and of files, their views, and their handles. */
#include "mappings.h"

TEST(views_are_zeroed_aligned_coherent_and_outlive_the_handle)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE | SEC_COMMIT, 2 * GRANULE + 1);
    char *all = whole(mapping), *part = view(mapping, FILE_MAP_READ, GRANULE, 10);
    CHECK_EQ(((uintptr_t)all | (uintptr_t)part) % GRANULE, 0);
    CHECK(is_zero(all, 0, 2 * GRANULE + PAGE) && is_zero(part, 0, PAGE));
    SUCCEEDS(CloseHandle(mapping));
    fill(all + GRANULE, PAGE, 1);
    CHECK(is_filled(part, PAGE, 1) && !can_write(part));
    CHECK_RUN(all, 2 * GRANULE + PAGE, PAGE_READWRITE);
    CHECK_RUN(part, PAGE, PAGE_READONLY);
    CHECK_EQ(query(all + PAGE).Type, MEM_MAPPED);
    CHECK_EQ(query(all + PAGE).AllocationBase, all);
    CHECK_CALL(VirtualFree(all, 0, MEM_RELEASE), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualFree(all, PAGE, MEM_DECOMMIT), FALSE, ERROR_INVALID_PARAMETER);
    SUCCEEDS(UnmapViewOfFile(all + GRANULE + 3));
    CHECK_EQ(query(all).State, MEM_FREE);
    CHECK_CALL(UnmapViewOfFile(all), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(UnmapViewOfFile(NULL), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(UnmapViewOfFile(new_pages(1, 1)), FALSE, ERROR_INVALID_ADDRESS);
}

TEST(bad_mappings_are_refused)
{
    CHECK_CALL(create(PAGE_READWRITE, 0, NULL), NULL, ERROR_INVALID_PARAMETER);
    const DWORD bad[] = {0, PAGE_NOACCESS, PAGE_EXECUTE, PAGE_READONLY | PAGE_READWRITE,
                         PAGE_READWRITE | SEC_COMMIT | SEC_RESERVE, PAGE_READWRITE | SEC_NOCACHE,
                         PAGE_READWRITE | SEC_LARGE_PAGES, PAGE_READWRITE | SEC_RESERVE | SEC_LARGE_PAGES};
    for (size_t i = 0; i < COUNT(bad); i++) {
        context("%#x", (unsigned)bad[i]);
        CHECK_CALL(create(bad[i], PAGE, NULL), NULL, ERROR_INVALID_PARAMETER);
    }
    UNLESS_WINE("it accepts this size") CHECK_FAILS(create(PAGE_READWRITE, UINT64_MAX, NULL));
    CHECK_CALL(CreateFileMappingA((HANDLE)0x1234, NULL, PAGE_READONLY, 0, 0, NULL), NULL, ERROR_INVALID_HANDLE);
    UNLESS_WINE("it has images and security descriptors, and no commit limit") {
        SECURITY_ATTRIBUTES security = {sizeof security, &security, FALSE};
        CHECK_CALL(create(PAGE_READONLY | SEC_IMAGE, PAGE, NULL), NULL, ERROR_NOT_SUPPORTED);
        CHECK_CALL(create(PAGE_READWRITE, 1ull << 50, NULL), NULL, ERROR_COMMITMENT_LIMIT);
        CHECK_CALL(CreateFileMappingW(INVALID_HANDLE_VALUE, &security, PAGE_READWRITE, 0, 1, NULL), NULL, ERROR_NOT_SUPPORTED);
        CHECK_CALL(CreateFileMappingW(INVALID_HANDLE_VALUE, inaccessible_page(), PAGE_READWRITE, 0, 1, NULL), NULL, ERROR_NOACCESS);
        security.lpSecurityDescriptor = NULL;
        created(CreateFileMappingW(INVALID_HANDLE_VALUE, &security, PAGE_READWRITE, 0, 1, NULL));
    }
}

TEST(bad_views_are_refused)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, 2 * GRANULE), fixed = new_mapping(PAGE_READONLY, PAGE);
    char *spot = free_range(64 * MIB) + 32 * MIB;
    CHECK_CALL(MapViewOfFile(mapping, FILE_MAP_READ, 0, 4096, 1), NULL, ERROR_MAPPED_ALIGNMENT);
    CHECK_CALL(MapViewOfFileEx(mapping, FILE_MAP_READ, 0, 0, 1, spot + 4096), NULL, ERROR_MAPPED_ALIGNMENT);
    CHECK_CALL(MapViewOfFileEx(mapping, FILE_MAP_READ, 0, 0, 1, spot), spot, UNTOUCHED);
    CHECK_CALL(MapViewOfFileEx(mapping, FILE_MAP_READ, 0, 0, 1, spot), NULL, ERROR_INVALID_ADDRESS);
    CHECK_FAILS(MapViewOfFile(mapping, FILE_MAP_READ, 0, GRANULE, GRANULE + 1));
    CHECK_FAILS(MapViewOfFile(mapping, FILE_MAP_READ, 0, 2 * GRANULE, 0));
    CHECK_FAILS(MapViewOfFile(mapping, FILE_MAP_READ, ~0u, ~0u << 16, BAD_SIZE));
    CHECK_CALL(MapViewOfFile(fixed, FILE_MAP_WRITE, 0, 0, 0), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(MapViewOfFile(mapping, FILE_MAP_READ | FILE_MAP_EXECUTE, 0, 0, 0), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(MapViewOfFile(NULL, FILE_MAP_READ, 0, 0, 0), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(MapViewOfFile(new_file("x", GENERIC_READ), FILE_MAP_READ, 0, 0, 0), NULL, ERROR_INVALID_HANDLE);
}

TEST(a_copy_is_private)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, 2 * PAGE);
    char *shared = whole(mapping), *copy = view(mapping, FILE_MAP_COPY, 0, 0);
    CHECK_RUN(copy, 2 * PAGE, PAGE_WRITECOPY);
    shared[0] = 1;
    copy[1] = 2;
    shared[PAGE] = 3;
    CHECK(copy[0] == 1 && shared[1] == 0 && copy[PAGE] == 3);
    protect(copy, PAGE, PAGE_READONLY);
    protect(copy, PAGE, PAGE_WRITECOPY);
    CHECK(can_write(copy) && copy[1] == 2);
}

TEST(protection_stays_within_the_views_access)
{
    DWORD old;
    HANDLE mapping = new_mapping(PAGE_READWRITE, 2 * PAGE);
    char *writer = whole(mapping), *reader = view(mapping, FILE_MAP_READ, 0, 0);
    CHECK_CALL(VirtualProtect(reader, 1, PAGE_READWRITE, &old), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualProtect(writer, 1, PAGE_EXECUTE_READ, &old), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_EQ(protect(writer, 1, PAGE_NOACCESS), PAGE_READWRITE);
    CHECK(!can_read(writer) && can_write(writer + PAGE));
    CHECK_EQ(protect(reader, 1, PAGE_WRITECOPY), PAGE_READONLY);
    reader[0] = 1;
    protect(writer, 1, PAGE_READWRITE);
    UNLESS_WINE("it writes through to the mapping") CHECK_EQ(writer[0], 0);
}

TEST(code_written_through_one_view_runs_in_another)
{
    HANDLE mapping = new_mapping(PAGE_EXECUTE_READWRITE, PAGE);
    char *code = view(mapping, FILE_MAP_READ | FILE_MAP_EXECUTE, 0, 0);
    CHECK_RUN(code, PAGE, PAGE_EXECUTE_READ);
#if defined __x86_64__ || defined __i386__
    memcpy(whole(mapping), "\xB8\x2A\0\0\0\xC3", 6);
    CHECK_EQ(((int (*)(void))code)(), 42);
#endif
}

TEST(a_file_and_its_views_agree)
{
    SKIP_IF(EMULATED && page_size() > 4096, "qemu can refuse a file that ends inside a larger page");
    char bytes[200];
    HANDLE file = new_file("hello", GENERIC_READ | GENERIC_WRITE);
    char *text = whole(created(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, 0, NULL)));
    CHECK(strcmp(text, "hello") == 0);
    text[0] = 'j';
    SUCCEEDS(FlushViewOfFile(text + 1, 0));
    SUCCEEDS(FlushViewOfFile(text, 3));
    CHECK(read_file(file, bytes, sizeof bytes) == 5 && bytes[0] == 'j');
    created(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, 100, NULL));
    CHECK_EQ(read_file(file, bytes, sizeof bytes), 100);
    HANDLE shorter = created(CreateFileMappingA(file, NULL, PAGE_READONLY, 0, 2, NULL));
    CHECK_EQ(read_file(file, bytes, sizeof bytes), 100);
    SUCCEEDS(CloseHandle(file));
    CHECK_EQ(*view(shorter, FILE_MAP_READ, 0, 2), 'j');
    CHECK_FAILS(FlushViewOfFile(free_range(GRANULE), 0));
}

TEST(a_file_limits_its_mappings)
{
    HANDLE file = new_file("hello", GENERIC_READ);
    CHECK_CALL(CreateFileMappingA(new_file("", GENERIC_READ), NULL, PAGE_READONLY, 0, 0, NULL), NULL, ERROR_FILE_INVALID);
    CHECK_CALL(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, 0, NULL), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(CreateFileMappingA(file, NULL, PAGE_READONLY, 0, 6, NULL), NULL, ERROR_NOT_ENOUGH_MEMORY);
    char first, *copy = view(created(CreateFileMappingA(file, NULL, PAGE_WRITECOPY, 0, 0, NULL)), FILE_MAP_COPY, 0, 0);
    *copy = 'j';
    CHECK(read_file(file, &first, 1) == 1 && first == 'h');
}

TEST(reserved_pages_are_committed_for_every_view)
{
    DWORD old;
    HANDLE mapping = new_mapping(PAGE_READWRITE | SEC_RESERVE, 4 * GRANULE);
    char *one = whole(mapping), *two = view(mapping, FILE_MAP_READ, GRANULE, 0);
    CHECK_RUN(one, 4 * GRANULE, 0);
    UNLESS_WINE("its reserved pages can be read") CHECK(!can_read(one));
    CHECK_FAILS(VirtualProtect(one, 1, PAGE_READONLY, &old));
    CHECK_CALL(VirtualAlloc(one + 2 * GRANULE, PAGE, MEM_COMMIT, PAGE_READWRITE), one + 2 * GRANULE, UNTOUCHED);
    one[2 * GRANULE] = 5;
    UNLESS_WINE("it needs a query first") CHECK(can_read(two + GRANULE));
    CHECK_RUN(two, GRANULE, 0);
    CHECK_RUN(two + GRANULE, PAGE, PAGE_READONLY);
    CHECK_EQ(two[GRANULE], 5);
    char *late = whole(mapping);
    CHECK_RUN(late + 2 * GRANULE, PAGE, PAGE_READWRITE);
    SUCCEEDS(CloseHandle(mapping));
    SUCCEEDS(VirtualAlloc(late, PAGE, MEM_COMMIT, PAGE_READWRITE));
    CHECK_RUN(one, PAGE, PAGE_READWRITE);
}

TEST(offsets_pass_4_gib)
{
    const uint64_t distant = (4ull << 30) + GRANULE;
    HANDLE mapping = new_mapping(PAGE_READWRITE | SEC_RESERVE, distant + GRANULE);
    char *high = view(mapping, FILE_MAP_WRITE, distant, 0), *low = view(mapping, FILE_MAP_WRITE, GRANULE, GRANULE);
    *(char *)SUCCEEDS(VirtualAlloc(high, GRANULE, MEM_COMMIT, PAGE_READWRITE)) = 1;
    CHECK_RUN(low, GRANULE, 0);
    CHECK_EQ(*(char *)SUCCEEDS(VirtualAlloc(low, 1, MEM_COMMIT, PAGE_READWRITE)), 0);
    char *again = view(mapping, FILE_MAP_READ, distant, 0);
    UNLESS_WINE("it reports these pages as reserved") CHECK_RUN(again, GRANULE, PAGE_READONLY);
    CHECK_EQ(*again, 1);
}

TEST(large_pages_are_real_or_refused)
{
    SIZE_T size = GetLargePageMinimum();
    HANDLE mapping = create(PAGE_READWRITE | SEC_COMMIT | SEC_LARGE_PAGES, size, NULL);
    if (mapping) {
        char *pages = whole(mapping);
        fill(pages, size, 1);
        UNLESS_WINE("it uses small pages") CHECK_EQ((uintptr_t)pages % size, 0);
        CHECK(is_filled(view(mapping, FILE_MAP_READ, 0, 0), size, 1));
    } else {
        CHECK_EQ(GetLastError(), size ? ERROR_NO_SYSTEM_RESOURCES : ERROR_NOT_SUPPORTED);
    }
    UNLESS_WINE("it takes any size") CHECK_FAILS(create(PAGE_READWRITE | SEC_COMMIT | SEC_LARGE_PAGES, size + PAGE, NULL));
}

TEST(handles_are_checked)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, PAGE);
    CHECK((uintptr_t)mapping % 4 == 0 && (uintptr_t)mapping < 1u << 31);
    SUCCEEDS(CloseHandle(mapping));
    CHECK_CALL(CloseHandle(mapping), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(CloseHandle(NULL), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(CloseHandle((HANDLE)0x4FFFFFF4), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0), NULL, ERROR_INVALID_HANDLE);
    SUCCEEDS(CloseHandle(SELF));
    UNLESS_WINE("it reuses a value at once") CHECK(new_mapping(PAGE_READWRITE, PAGE) != mapping);
}

TEST(a_duplicate_has_its_own_rights_and_life)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, PAGE), reader, moved;
    SUCCEEDS(DuplicateHandle(SELF, mapping, SELF, &reader, FILE_MAP_READ, FALSE, 0));
    CHECK_CALL(MapViewOfFile(reader, FILE_MAP_WRITE, 0, 0, 0), NULL, ERROR_ACCESS_DENIED);
    SUCCEEDS(DuplicateHandle(SELF, mapping, SELF, &moved, 0, FALSE, DUPLICATE_SAME_ACCESS | DUPLICATE_CLOSE_SOURCE));
    if (moved != mapping)
        CHECK_CALL(CloseHandle(mapping), FALSE, ERROR_INVALID_HANDLE);
    *whole(moved) = 1;
    SUCCEEDS(CloseHandle(moved));
    CHECK_EQ(*view(reader, FILE_MAP_READ, 0, 0), 1);
    CHECK_CALL(DuplicateHandle(SELF, moved, SELF, &mapping, 0, FALSE, DUPLICATE_SAME_ACCESS), FALSE, ERROR_INVALID_HANDLE);
    CHECK_CALL(DuplicateHandle(SELF, reader, reader, &mapping, 0, FALSE, DUPLICATE_SAME_ACCESS), FALSE, ERROR_INVALID_HANDLE);
}

TEST(the_numa_forms_take_node_zero)
{
    HANDLE mapping = created(CreateFileMappingNumaW(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1, NULL, 0));
    *(char *)SUCCEEDS(MapViewOfFileExNuma(mapping, FILE_MAP_WRITE, 0, 0, 0, NULL, 0)) = 1;
    CHECK_EQ(*(char *)SUCCEEDS(MapViewOfFileExNuma(mapping, FILE_MAP_READ, 0, 0, 0, NULL, ~0u)), 1);
#ifndef _WIN32 /* Wine ignores the node, and lacks the later forms. */
    CHECK_EQ(*(char *)SUCCEEDS(MapViewOfFileNuma2(mapping, SELF, 0, NULL, 0, 0, PAGE_READONLY, 0)), 1);
    CHECK_EQ(*(char *)SUCCEEDS(MapViewOfFile2(mapping, SELF, 0, NULL, 0, 0, PAGE_READONLY)), 1);
    CHECK_CALL(MapViewOfFile2(mapping, mapping, 0, NULL, 0, 0, PAGE_READONLY), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(MapViewOfFileExNuma(mapping, FILE_MAP_READ, 0, 0, 0, NULL, 5000), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(CreateFileMappingNumaA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1, NULL, 5000), NULL, ERROR_INVALID_PARAMETER);
#endif
}

TEST(low2g_covers_views, .options = "low2g", .wine_skips = "an option of ours")
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, MIB);
    for (int i = 0; i < 20; i++)
        CHECK((uintptr_t)whole(mapping) + MIB <= 1u << 31);
}

CHILD(leave_some_open)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, GRANULE);
    SUCCEEDS(UnmapViewOfFile(whole(mapping)));
    CHECK(CloseHandle(new_mapping(PAGE_READWRITE, GRANULE)));
    whole(mapping);
}

TEST(leaks_lists_views_and_handles, .wine_skips = "an option of ours")
{
    struct outcome outcome = run_child("mapping_views/leave_some_open", "leaks");
    CHECK_CONTAINS(outcome.err, "of 65536 bytes, mapped by MapViewOfFile:");
    CHECK_CONTAINS(outcome.err, "opened by CreateFileMapping:");
    CHECK_CONTAINS(outcome.err, "#0 ");
    CHECK_CONTAINS(outcome.err, "left open in all: 1 view and 1 handle\n");
}
