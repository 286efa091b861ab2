/* VirtualAlloc2 and MapViewOfFile3. Wine 8 has no placeholders, and they are not in its kernel32. */
#include "mappings.h"

#ifndef _WIN32
enum {
    HOLD = MEM_RESERVE | MEM_RESERVE_PLACEHOLDER,
    REPLACE = MEM_RESERVE | MEM_COMMIT | MEM_REPLACE_PLACEHOLDER,
    SPLIT = MEM_RELEASE | MEM_PRESERVE_PLACEHOLDER,
    JOIN = MEM_RELEASE | MEM_COALESCE_PLACEHOLDERS,
};

static char *placeholder(SIZE_T size)
{
    return SUCCEEDS(VirtualAlloc2(NULL, NULL, size, HOLD, PAGE_NOACCESS, NULL, 0));
}

static void *replace(void *address, SIZE_T size)
{
    return VirtualAlloc2(SELF, address, size, REPLACE, PAGE_READWRITE, NULL, 0);
}

TEST(split_replace_restore_and_join)
{
    char *base = placeholder(3 * GRANULE), *middle = base + GRANULE;
    SUCCEEDS(VirtualFree(middle, GRANULE, SPLIT));
    CHECK_RUN(base, GRANULE, 0);
    CHECK_EQ(query(middle + GRANULE).AllocationBase, middle + GRANULE);
    CHECK_CALL(replace(middle, GRANULE), middle, UNTOUCHED);
    fill(middle, GRANULE, 1);
    CHECK_CALL(VirtualFree(base, 3 * GRANULE, JOIN), FALSE, ERROR_INVALID_ADDRESS);
    SUCCEEDS(VirtualFree(middle, 0, SPLIT));
    CHECK_CONTAINS(kernel_permissions(middle), "---p");
    SUCCEEDS(VirtualFree(base, 3 * GRANULE, JOIN));
    CHECK(is_zero(SUCCEEDS(replace(base, 3 * GRANULE)), 0, 3 * GRANULE));
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    CHECK_EQ(query(middle).State, MEM_FREE);
}

TEST(a_view_takes_exactly_one_and_gives_it_back)
{
    HANDLE mapping = new_mapping(PAGE_READWRITE, GRANULE);
    char *base = placeholder(2 * GRANULE);
    CHECK_CALL(MapViewOfFile3(mapping, NULL, base, 0, 0, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(MapViewOfFile3(mapping, NULL, base, 0, 0, 0, PAGE_READWRITE, NULL, 0), NULL, ERROR_INVALID_ADDRESS);
    SUCCEEDS(VirtualFree(base, GRANULE, SPLIT));
    for (char *half = base; half < base + 2 * GRANULE; half += GRANULE)
        CHECK_CALL(MapViewOfFile3(mapping, SELF, half, 0, GRANULE, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0), half, UNTOUCHED);
    base[GRANULE] = 1;
    CHECK_EQ(*(char *)opaque(base), 1);
    CHECK_CALL(UnmapViewOfFileEx(base, 4), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(UnmapViewOfFile2(mapping, base, 0), FALSE, ERROR_INVALID_HANDLE);
    SUCCEEDS(UnmapViewOfFile2(SELF, base, MEM_PRESERVE_PLACEHOLDER));
    CHECK(is_zero(SUCCEEDS(replace(base, GRANULE)), 0, GRANULE));
    SUCCEEDS(UnmapViewOfFileEx(base + GRANULE, MEM_UNMAP_WITH_TRANSIENT_BOOST));
    CHECK_EQ(query(base + GRANULE).State, MEM_FREE);
    CHECK_CALL(UnmapViewOfFileEx(whole(mapping), MEM_PRESERVE_PLACEHOLDER), FALSE, ERROR_INVALID_ADDRESS);
}

TEST(misuse_is_refused)
{
    char *base = placeholder(2 * GRANULE), *plain = reserve(2 * GRANULE);
    CHECK_CALL(VirtualAlloc2(NULL, NULL, GRANULE, HOLD, PAGE_READWRITE, NULL, 0), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc2(NULL, NULL, GRANULE, HOLD | MEM_COMMIT, PAGE_NOACCESS, NULL, 0), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc2(base, NULL, GRANULE, HOLD, PAGE_NOACCESS, NULL, 0), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(VirtualAlloc(NULL, GRANULE, HOLD, PAGE_NOACCESS), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(base, PAGE, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    CHECK_CALL(replace(base, GRANULE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(replace(plain, 2 * GRANULE), NULL, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(plain, GRANULE, SPLIT), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(base, 2 * GRANULE, SPLIT), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(base, 2 * GRANULE, JOIN), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(base + 1, GRANULE, SPLIT), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualFree(base, BAD_SIZE, JOIN), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_RUN(base, 2 * GRANULE, 0);
}

static char *within(HANDLE mapping, char *lowest, char *highest, SIZE_T alignment)
{
    MEM_ADDRESS_REQUIREMENTS wanted = {lowest, highest, alignment};
    MEM_EXTENDED_PARAMETER parameters[] = {
        {.Type = MemExtendedParameterAddressRequirements, .Pointer = &wanted},
        {.Type = MemExtendedParameterNumaNode, .ULong = 0},
    };
    return mapping ? MapViewOfFile3(mapping, NULL, NULL, 0, 0, 0, PAGE_READWRITE, parameters, 2)
                   : VirtualAlloc2(NULL, NULL, GRANULE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE, parameters, 2);
}

TEST(address_requirements_are_met)
{
    HANDLE mappings[] = {NULL, new_mapping(PAGE_READWRITE, GRANULE)};
    for (size_t i = 0; i < COUNT(mappings); i++) {
        char *low = free_range(64 * MIB) + 32 * MIB, *high = low + 2 * GRANULE - 1;
        char *one = SUCCEEDS(within(mappings[i], low, high, 0)), *two = SUCCEEDS(within(mappings[i], low, high, 0));
        CHECK(min(one, two) == low && max(one, two) == low + GRANULE && can_write(one));
        CHECK_CALL(within(mappings[i], low, high, 0), NULL, ERROR_NOT_ENOUGH_MEMORY);
        CHECK_EQ((uintptr_t)SUCCEEDS(within(mappings[i], NULL, NULL, 16 * MIB)) % (16 * MIB), 0);
        CHECK((uintptr_t)SUCCEEDS(within(mappings[i], NULL, (char *)0x7FFFFFFF, MIB)) < 0x7FFFFFFF);
        CHECK_CALL(within(mappings[i], NULL, NULL, 3 * GRANULE), NULL, ERROR_INVALID_PARAMETER);
        CHECK_CALL(within(mappings[i], low + 1, NULL, 0), NULL, ERROR_INVALID_PARAMETER);
        CHECK_CALL(within(mappings[i], low, low - 1, 0), NULL, ERROR_INVALID_PARAMETER);
    }
}

TEST(bad_parameters_are_refused)
{
    static const struct {
        MEM_EXTENDED_PARAMETER list[2];
        ULONG count;
        DWORD error;
    } cases[] = {
        {{{.Type = 0}}, 1, ERROR_INVALID_PARAMETER},
        {{{.Type = 200}}, 1, ERROR_INVALID_PARAMETER},
        {{{.Type = 3}}, 1, ERROR_NOT_SUPPORTED},
        {{{.Type = MemExtendedParameterAddressRequirements}}, 1, ERROR_NOACCESS},
        {{{.Type = MemExtendedParameterNumaNode, .ULong = 5000}}, 1, ERROR_INVALID_PARAMETER},
        {{{.Type = MemExtendedParameterNumaNode}, {.Type = MemExtendedParameterNumaNode}}, 2, ERROR_INVALID_PARAMETER},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        CHECK_CALL(VirtualAlloc2(NULL, NULL, 1, MEM_RESERVE, PAGE_NOACCESS, opaque(cases[i].list), cases[i].count), NULL, cases[i].error);
    CHECK_CALL(VirtualAlloc2(NULL, NULL, 1, MEM_RESERVE, PAGE_NOACCESS, NULL, 1), NULL, ERROR_INVALID_PARAMETER);
}
#endif
