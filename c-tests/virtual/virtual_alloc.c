/* VirtualAlloc and VirtualFree. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/footprint.h"

#include <sys/resource.h>
#endif

TEST(a_reservation_is_aligned_and_inaccessible)
{
    FOR_EACH_SIZE(size) {
        char *base = SUCCEEDS(VirtualAlloc(NULL, size, MEM_RESERVE, PAGE_READWRITE));
        CHECK_EQ((uintptr_t)base % GRANULE, 0);
        CHECK_RUN(base, round_up(size, PAGE), 0);
        CHECK(!can_read(base) && !can_read(base + size - 1));
    }
}

TEST(a_commit_without_an_address_reserves_too)
{
    const DWORD types[] = {MEM_COMMIT, MEM_COMMIT | MEM_RESERVE, MEM_COMMIT | MEM_RESERVE | MEM_TOP_DOWN};
    for (size_t i = 0; i < COUNT(types); i++) {
        FOR_EACH_SIZE(size) {
            char *base = SUCCEEDS(VirtualAlloc(NULL, size, types[i], PAGE_READWRITE));
            SIZE_T whole = round_up(size, PAGE);
            CHECK_EQ((uintptr_t)base % GRANULE, 0);
            CHECK_RUN(base, whole, PAGE_READWRITE);
            CHECK(is_zero(base, 0, whole));
            fill(base, whole, 1);
            SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
        }
    }
}

TEST(a_chosen_address_is_rounded_down_and_its_end_up)
{
    char *base = free_range(4 * GRANULE);
    CHECK_CALL(VirtualAlloc(base + GRANULE - 1, 2, MEM_RESERVE, PAGE_NOACCESS), base, UNTOUCHED);
    CHECK_RUN(base, GRANULE + PAGE, 0);

    char *second = base + 2 * GRANULE;
    SIZE_T offset = PAGE % GRANULE;
    CHECK_CALL(VirtualAlloc(second + offset, 1, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE), second, UNTOUCHED);
    CHECK_RUN(second, offset + PAGE, PAGE_READWRITE);
}

TEST(a_commit_covers_every_page_it_touches)
{
    char *base = reserve(8 * PAGE);
    CHECK_CALL(VirtualAlloc(base + 3 * PAGE - 1, 2, MEM_COMMIT, PAGE_READWRITE), base + 2 * PAGE, UNTOUCHED);
    CHECK_RUN(base, 2 * PAGE, 0);
    CHECK_RUN(base + 2 * PAGE, 2 * PAGE, PAGE_READWRITE);
    CHECK_RUN(base + 4 * PAGE, 4 * PAGE, 0);
    CHECK(is_zero(base, 2 * PAGE, 4 * PAGE));
    CHECK(!can_read(base + 2 * PAGE - 1) && !can_read(base + 4 * PAGE));
}

TEST(committing_again_keeps_the_contents_and_sets_the_protection)
{
    char *base = reserve(4 * PAGE);
    fill(SUCCEEDS(VirtualAlloc(base, 2 * PAGE, MEM_COMMIT, PAGE_READWRITE)), 2 * PAGE, 1);
    CHECK_CALL(VirtualAlloc(base, 4 * PAGE, MEM_COMMIT, PAGE_READONLY), base, UNTOUCHED);
    CHECK_RUN(base, 4 * PAGE, PAGE_READONLY);
    CHECK(is_filled(base, 2 * PAGE, 1) && is_zero(base, 2 * PAGE, 4 * PAGE));
    CHECK(!can_write(base));
}

TEST(a_taken_address_is_refused)
{
    char *base = free_range(4 * GRANULE), *taken = base + GRANULE;
    fill(SUCCEEDS(VirtualAlloc(taken, PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE)), PAGE, 1);
    const struct {
        char *address;
        SIZE_T size;
    } overlaps[] = {{taken, PAGE}, {taken + 2 * PAGE % GRANULE, PAGE}, {base, GRANULE + 1}, {base, 4 * GRANULE}};
    for (size_t i = 0; i < COUNT(overlaps); i++) {
        context("overlap %zu", i);
        for (DWORD commit = 0; commit <= MEM_COMMIT; commit += MEM_COMMIT)
            CHECK_CALL(VirtualAlloc(overlaps[i].address, overlaps[i].size, MEM_RESERVE | commit, PAGE_READONLY),
                       NULL, ERROR_INVALID_ADDRESS);
    }
    CHECK_RUN(taken, PAGE, PAGE_READWRITE);
    CHECK(is_filled(taken, PAGE, 1));
    CHECK_EQ(query(base).State, MEM_FREE);
}

TEST(other_memory_is_never_replaced)
{
    static char in_data[256];
    char on_stack[256];
    char *others[] = {in_data, on_stack, malloc(256), new_block(GetProcessHeap(), 256, 1)};
    for (size_t i = 0; i < COUNT(others); i++) {
        context("place %zu", i);
        fill(others[i], 256, 1);
        CHECK_CALL(VirtualAlloc(others[i], 256, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE), NULL,
                   ERROR_INVALID_ADDRESS);
        UNLESS_WINE("all of its memory lies in reservations") {
            CHECK_CALL(VirtualAlloc(others[i], 256, MEM_COMMIT, PAGE_NOACCESS), NULL, ERROR_INVALID_ADDRESS);
            CHECK_CALL(VirtualAlloc(others[i], 256, MEM_RESET, PAGE_NOACCESS), NULL, ERROR_INVALID_ADDRESS);
            CHECK_CALL(VirtualFree(others[i], 256, MEM_DECOMMIT), FALSE, ERROR_INVALID_ADDRESS);
            CHECK_CALL(VirtualFree(query(others[i]).AllocationBase, 0, MEM_RELEASE), FALSE, ERROR_INVALID_ADDRESS);
        }
        CHECK(is_filled(others[i], 256, 1));
    }
}

TEST(a_commit_must_lie_in_one_reservation)
{
    char *first = free_range(3 * GRANULE), *second = first + GRANULE;
    CHECK_CALL(VirtualAlloc(first, PAGE, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    SUCCEEDS(VirtualAlloc(first, GRANULE, MEM_RESERVE, PAGE_NOACCESS));
    SUCCEEDS(VirtualAlloc(second, PAGE, MEM_RESERVE, PAGE_NOACCESS));
    CHECK_CALL(VirtualAlloc(second - 1, 2, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualAlloc(second, PAGE + 1, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualAlloc(second + PAGE, 1, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    CHECK_RUN(first, GRANULE, 0);
    CHECK_RUN(second, PAGE, 0);
    CHECK(!can_read(second - 1) && !can_read(second));
}

TEST(size_zero_is_refused)
{
    char *base = reserve(PAGE);
    CHECK_CALL(VirtualAlloc(NULL, 0, MEM_RESERVE, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(NULL, 0, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualAlloc(base + 1, 0, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    CHECK_RUN(base, PAGE, 0);
}

TEST(absurd_sizes_and_addresses_are_refused)
{
    char *base = new_pages(2, 1), *hole = free_range(GRANULE);
    FOR_EACH_ABSURD_SIZE(size) {
        CHECK_FAILS(VirtualAlloc(NULL, size, MEM_RESERVE, PAGE_NOACCESS));
        CHECK_FAILS(VirtualAlloc(NULL, size, MEM_COMMIT, PAGE_READWRITE));
        CHECK_FAILS(VirtualAlloc(hole + PAGE, size, MEM_RESERVE, PAGE_NOACCESS));
        CHECK_FAILS(VirtualAlloc(base + PAGE + 8, size, MEM_COMMIT, PAGE_NOACCESS));
        UNLESS_WINE("the size wraps around")
            CHECK_FAILS(VirtualFree(base + PAGE + 8, size, MEM_DECOMMIT));
    }
    /* The low ones round down to NULL, which must not turn into "anywhere". */
    const uintptr_t addresses[] = {1, GRANULE - 1, UINTPTR_MAX - GRANULE + 1, UINTPTR_MAX};
    for (size_t i = 0; i < COUNT(addresses); i++) {
        context("address %p", (void *)addresses[i]);
        CHECK_FAILS(VirtualAlloc((void *)addresses[i], PAGE, MEM_RESERVE, PAGE_NOACCESS));
        CHECK_FAILS(VirtualAlloc((void *)addresses[i], PAGE, MEM_COMMIT, PAGE_READWRITE));
    }
    CHECK(is_filled(base, 2 * PAGE, 1));
}

TEST(a_bad_type_is_refused)
{
    const DWORD types[] = {
        0, MEM_TOP_DOWN, MEM_DECOMMIT, MEM_RELEASE, MEM_COMMIT | MEM_RELEASE, MEM_RESERVE | MEM_FREE, MEM_COMMIT | 1,
    };
    for (size_t i = 0; i < COUNT(types); i++) {
        context("type %#x", (unsigned)types[i]);
        CHECK_CALL(VirtualAlloc(NULL, PAGE, types[i], PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
    }
}

TEST(what_is_not_implemented_is_refused, .wine_differs = "it has another error")
{
    CHECK_CALL(VirtualAlloc(NULL, PAGE, MEM_RESERVE | MEM_PHYSICAL, PAGE_READWRITE), NULL, ERROR_NOT_SUPPORTED);
}

TEST(a_reset_keeps_pages_committed_and_their_neighbours_whole)
{
    char *base = new_pages(3, 1);
    fill(base + 2 * PAGE, PAGE, 2);
    CHECK_CALL(VirtualAlloc(base + PAGE, PAGE, MEM_RESET, PAGE_NOACCESS), base + PAGE, UNTOUCHED);
    CHECK_RUN(base, 3 * PAGE, PAGE_READWRITE);
    CHECK(is_filled(base, PAGE, 1) && is_filled(base + 2 * PAGE, PAGE, 2));
    CHECK(can_write(base + PAGE));
    CHECK_CALL(VirtualAlloc(free_range(PAGE), PAGE, MEM_RESET, PAGE_NOACCESS), NULL, ERROR_INVALID_ADDRESS);
}

TEST(a_decommit_covers_every_page_it_touches)
{
    char *base = new_pages(4, 1);
    fill(base + 3 * PAGE, PAGE, 2);
    CHECK_CALL(VirtualFree(base + 2 * PAGE - 1, 2, MEM_DECOMMIT), TRUE, UNTOUCHED);
    CHECK_RUN(base + PAGE, 2 * PAGE, 0);
    CHECK(!can_read(base + PAGE) && !can_read(base + 2 * PAGE));
    CHECK_CALL(VirtualFree(base + PAGE, PAGE, MEM_DECOMMIT), TRUE, UNTOUCHED);
    SUCCEEDS(VirtualAlloc(base, 4 * PAGE, MEM_COMMIT, PAGE_READWRITE));
    CHECK(is_filled(base, PAGE, 1) && is_zero(base, PAGE, 3 * PAGE) && is_filled(base + 3 * PAGE, PAGE, 2));
}

TEST(a_decommit_of_size_zero_takes_the_whole_reservation)
{
    char *base = new_pages(4, 1);
    CHECK_CALL(VirtualFree(base, 0, MEM_DECOMMIT), TRUE, UNTOUCHED);
    CHECK_RUN(base, 4 * PAGE, 0);
    SUCCEEDS(VirtualAlloc(base, 4 * PAGE, MEM_COMMIT, PAGE_READONLY));
    CHECK(is_zero(base, 0, 4 * PAGE));
}

TEST(a_decommit_must_lie_in_one_reservation)
{
    char *first = free_range(3 * GRANULE), *second = first + GRANULE;
    fill(SUCCEEDS(VirtualAlloc(first, GRANULE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE)), GRANULE, 1);
    fill(SUCCEEDS(VirtualAlloc(second, PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE)), PAGE, 2);
    CHECK_FAILS(VirtualFree(second - 1, 2, MEM_DECOMMIT));
    CHECK_FAILS(VirtualFree(second, PAGE + 1, MEM_DECOMMIT));
    CHECK(is_filled(first, GRANULE, 1) && is_filled(second, PAGE, 2));
}

TEST(a_release_frees_the_addresses)
{
    char *base = new_pages(4, 1);
    SUCCEEDS(VirtualFree(base + PAGE, PAGE, MEM_DECOMMIT));
    CHECK_CALL(VirtualFree(base, 0, MEM_RELEASE), TRUE, UNTOUCHED);
    CHECK_EQ(query(base).State, MEM_FREE);
    CHECK(!can_read(base) && !can_read(base + 3 * PAGE));
    CHECK_CALL(VirtualAlloc(base, 4 * PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READONLY), base, UNTOUCHED);
    CHECK(is_zero(base, 0, 4 * PAGE));
}

TEST(a_release_takes_the_base_and_size_zero)
{
    char *base = new_pages(2, 1);
    CHECK_CALL(VirtualFree(base, 2 * PAGE, MEM_RELEASE), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(VirtualFree(base + PAGE, 0, MEM_RELEASE), FALSE, ERROR_INVALID_ADDRESS);
    const DWORD types[] = {0, MEM_COMMIT, MEM_FREE, MEM_RELEASE | MEM_DECOMMIT};
    for (size_t i = 0; i < COUNT(types); i++) {
        context("type %#x", (unsigned)types[i]);
        CHECK_CALL(VirtualFree(base, 0, types[i]), FALSE, ERROR_INVALID_PARAMETER);
    }
    CHECK(is_filled(base, 2 * PAGE, 1));
}

TEST(only_a_reservation_can_be_freed, .wine_differs = "it sets ERROR_INVALID_PARAMETER")
{
    char *released = free_range(PAGE);
    CHECK_CALL(VirtualFree(released, 0, MEM_RELEASE), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(released, PAGE, MEM_DECOMMIT), FALSE, ERROR_INVALID_ADDRESS);
    CHECK_CALL(VirtualFree(opaque(NULL), 0, MEM_RELEASE), FALSE, ERROR_INVALID_ADDRESS);
}

TEST(the_ex_forms_serve_this_process)
{
    HANDLE self = SUCCEEDS(GetCurrentProcess());
    CHECK_EQ(self, (HANDLE)-1);
    char *base = SUCCEEDS(VirtualAllocEx(self, NULL, 2 * PAGE, MEM_COMMIT, PAGE_READWRITE));
    DWORD old = 0;
    MEMORY_BASIC_INFORMATION info;
    CHECK_CALL(VirtualProtectEx(self, base, PAGE, PAGE_READONLY, &old), TRUE, UNTOUCHED);
    CHECK_EQ(old, PAGE_READWRITE);
    CHECK_CALL(VirtualQueryEx(self, base, &info, sizeof info), sizeof info, UNTOUCHED);
    CHECK(info.Protect == PAGE_READONLY && info.RegionSize == PAGE);
    CHECK_CALL(VirtualFreeEx(self, base, 0, MEM_RELEASE), TRUE, UNTOUCHED);
    CHECK_EQ(query(base).State, MEM_FREE);
}

TEST(the_ex_forms_refuse_other_handles)
{
    char *base = new_pages(1, 1);
    const HANDLE others[] = {NULL, (HANDLE)0x7654, GetProcessHeap()};
    for (size_t i = 0; i < COUNT(others); i++) {
        DWORD old;
        MEMORY_BASIC_INFORMATION info;
        context("handle %p", others[i]);
        CHECK_CALL(VirtualAllocEx(others[i], NULL, PAGE, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_HANDLE);
        CHECK_CALL(VirtualProtectEx(others[i], base, PAGE, PAGE_NOACCESS, &old), FALSE, ERROR_INVALID_HANDLE);
        CHECK_CALL(VirtualQueryEx(others[i], base, &info, sizeof info), 0, ERROR_INVALID_HANDLE);
        CHECK_CALL(VirtualFreeEx(others[i], base, 0, MEM_RELEASE), FALSE, ERROR_INVALID_HANDLE);
    }
    CHECK(is_filled(base, PAGE, 1));
}

TEST(ten_thousand_reservations_live_at_once)
{
    static char *bases[10000];
    for (size_t i = 0; i < COUNT(bases); i++)
        bases[i] = reserve((1 + i % 16) * PAGE);
    for (size_t i = 0; i < COUNT(bases); i++) {
        size_t scattered = i * 7919 % COUNT(bases);
        CHECK_RUN(bases[scattered], (1 + scattered % 16) * PAGE, 0);
        SUCCEEDS(VirtualFree(bases[scattered], 0, MEM_RELEASE));
    }
}

static char *common_reservation;

static void churn(unsigned index)
{
    char *share = common_reservation + index * PAGE;
    for (unsigned round = 0; round < 500; round++) {
        char *own = new_pages(2, index);
        CHECK_CALL(VirtualAlloc(share, PAGE, MEM_COMMIT, PAGE_READWRITE), share, UNTOUCHED);
        CHECK(is_zero(share, 0, PAGE));
        fill(share, PAGE, index);
        CHECK_EQ(protect(share, PAGE, PAGE_READONLY), PAGE_READWRITE);
        CHECK_EQ(query(share).Protect, PAGE_READONLY);
        CHECK(is_filled(share, PAGE, index) && is_filled(own, 2 * PAGE, index));
        SUCCEEDS(VirtualFree(share, PAGE, MEM_DECOMMIT));
        SUCCEEDS(VirtualFree(own, 0, MEM_RELEASE));
    }
}

TEST(threads_share_a_reservation)
{
    common_reservation = reserve(4 * PAGE);
    run_threads(4, churn);
    CHECK_RUN(common_reservation, 4 * PAGE, 0);
}

#ifndef _WIN32
static uint64_t own_bytes(const char *name)
{
    return proc_bytes("/proc/self/status", name);
}

TEST(a_huge_reservation_costs_no_memory)
{
    SKIP_IF(EMULATED, "the runner caps qemu's addresses");
    const SIZE_T size = (ON_32_BITS ? 1 : 64) * KIB * MIB;
    uint64_t before = resident() + own_bytes("VmData:");
    char *base = SUCCEEDS(VirtualAlloc(NULL, size, MEM_RESERVE, PAGE_READWRITE));
    fill(SUCCEEDS(VirtualAlloc(base + size - PAGE, PAGE, MEM_COMMIT, PAGE_READWRITE)), PAGE, 1);
    CHECK_RUN(base, size - PAGE, 0);
    CHECK(resident() + own_bytes("VmData:") < before + 8 * MIB);
}

TEST(a_decommit_gives_memory_back)
{
    char *base = new_pages(32 * MIB / PAGE, 1);
    uint64_t before = resident();
    SUCCEEDS(VirtualFree(base, 32 * MIB, MEM_DECOMMIT));
    CHECK(resident() < before - 24 * MIB);
}

TEST(aligning_a_reservation_leaks_no_addresses)
{
    SKIP_IF(EMULATED, "the figures include qemu's own memory");
    free_range(PAGE);
    uint64_t before = own_bytes("VmSize:");
    for (SIZE_T round = 0; round < 5000; round++)
        free_range((1 + round % 40) * PAGE);
    CHECK(own_bytes("VmSize:") < before + MIB);
}

TEST(a_failed_commit_keeps_the_reservation)
{
    SKIP_IF(EMULATED, "qemu ignores limits on memory");
    char *base = reserve(256 * MIB), *kept = base + 4 * PAGE;
    fill(SUCCEEDS(VirtualAlloc(kept, PAGE, MEM_COMMIT, PAGE_READWRITE)), PAGE, 1);
    protect(kept, PAGE, PAGE_READONLY);

    /* The kernel changes the first two mappings before it refuses the third. */
    rlim_t room = own_bytes("VmData:") + 16 * MIB;
    CHECK_EQ(setrlimit(RLIMIT_DATA, &(struct rlimit){room, room}), 0);
    CHECK_FAILS(VirtualAlloc(base, 256 * MIB, MEM_COMMIT, PAGE_READWRITE));
    CHECK_RUN(base, 4 * PAGE, 0);
    CHECK_RUN(kept, PAGE, PAGE_READONLY);
    CHECK(!can_read(base) && !can_write(kept) && is_filled(kept, PAGE, 1));
    CHECK_CONTAINS(kernel_permissions(base + 256 * MIB - 1), "---");
    CHECK_CALL(VirtualAlloc(base, MIB, MEM_COMMIT, PAGE_READWRITE), base, UNTOUCHED);

    uint64_t addresses = own_bytes("VmSize:");
    CHECK_FAILS(VirtualAlloc(NULL, 256 * MIB, MEM_COMMIT, PAGE_READWRITE));
    CHECK(own_bytes("VmSize:") < addresses + 16 * MIB);
}
#endif
