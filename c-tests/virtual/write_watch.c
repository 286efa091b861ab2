/* MEM_WRITE_WATCH, GetWriteWatch and ResetWriteWatch. */
#include "harness/pages.h"

#include <stdatomic.h>

#ifndef _WIN32
#include "harness/refusing.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

enum { PAGES = 32, RESET = WRITE_WATCH_FLAG_RESET, WATCHED = MEM_RESERVE | MEM_COMMIT | MEM_WRITE_WATCH };
#define SIZE (PAGES * PAGE)
#define FAILURE ((UINT)-1)
#define BIT(page) (1u << (page))

static char *watch(SIZE_T size, DWORD type)
{
    char *base = VirtualAlloc(NULL, size, type, PAGE_READWRITE);
    if (!base && GetLastError() == ERROR_NOT_SUPPORTED)
        skip("this kernel cannot watch writes");
    CHECK(base);
    return base;
}

static void touch(volatile char *base, uint32_t pages)
{
    for (unsigned page = 0; page < PAGES; page++)
        if (pages & BIT(page))
            base[page * PAGE + page] = 1;
}

/* The pages listed, a bit for each. */
static uint32_t listed(DWORD flags, char *base, SIZE_T size, ULONG_PTR count)
{
    void *addresses[PAGES];
    DWORD unit = 0;
    CHECK_CALL(GetWriteWatch(flags, base, size, addresses, &count, &unit), 0, UNTOUCHED);
    CHECK_EQ(unit, PAGE);
    uint32_t pages = 0;
    for (ULONG_PTR i = 0; i < count; i++) {
        CHECK((uintptr_t)addresses[i] % PAGE == 0 && (i == 0 || addresses[i] > addresses[i - 1]));
        pages |= BIT((uintptr_t)addresses[i] / PAGE - (uintptr_t)base / PAGE);
    }
    return pages;
}

static uint32_t peek(char *base) { return listed(0, base, SIZE, PAGES); }
static uint32_t take(char *base) { return listed(RESET, base, SIZE, PAGES); }

TEST(writes_count_and_reads_do_not)
{
    char *base = watch(SIZE, WATCHED);
    CHECK_RUN(base, SIZE, PAGE_READWRITE);
    CHECK(is_zero(base, 0, SIZE / 2));
    CHECK_EQ(peek(base), 0);
    touch(base, 0x80010006);
    CHECK_EQ(peek(base), 0x80010006);
    CHECK_EQ(take(base), 0x80010006);
    CHECK_EQ(base[PAGE + 1], 1);
    CHECK_EQ(peek(base), 0);
    touch(base, 0x4);
    CHECK_EQ(peek(base), 0x4);
}

TEST(a_short_array_resets_only_what_it_lists)
{
    char *base = watch(SIZE, WATCHED);
    touch(base, 0xF0E);
    CHECK_EQ(peek(base), 0xF0E);
    CHECK_EQ(listed(RESET, base, SIZE, 2), 0x006);
    touch(base, 0x001);
    CHECK_EQ(listed(RESET, base, SIZE, 3), 0x109);
    CHECK_EQ(peek(base), 0xE00);
}

TEST(a_range_covers_the_pages_that_it_touches)
{
    char *base = watch(SIZE, WATCHED);
    touch(base, 0xFF);
    CHECK_EQ(listed(RESET, base + PAGE, PAGE + 1, PAGES), 0x3);
    CHECK_CALL(ResetWriteWatch(base + 6 * PAGE - 1, 2), 0, UNTOUCHED);
    CHECK_EQ(peek(base), 0x99);
}

TEST(bad_arguments_are_refused_and_reset_nothing)
{
    char *base = watch(SIZE, WATCHED), *plain = new_pages(1, 1);
    void *list[PAGES], *nowhere = opaque(NULL);
    ULONG_PTR count = PAGES, none = 0;
    DWORD unit;
    touch(base, 0x3);
    CHECK_CALL(GetWriteWatch(RESET, plain, PAGE, list, &count, &unit), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(GetWriteWatch(RESET, base, SIZE + 1, list, &count, &unit), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(GetWriteWatch(RESET, base, 0, list, &count, &unit), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(GetWriteWatch(RESET, base, SIZE, list, &none, &unit), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(GetWriteWatch(RESET | 2, base, SIZE, list, &count, &unit), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(GetWriteWatch(RESET, base, SIZE, nowhere, &count, &unit), FAILURE, ERROR_NOACCESS);
    CHECK_CALL(GetWriteWatch(RESET, base, SIZE, list, nowhere, &unit), FAILURE, ERROR_NOACCESS);
    CHECK_CALL(GetWriteWatch(RESET, base, SIZE, list, &count, nowhere), FAILURE, ERROR_NOACCESS);
    CHECK_CALL(ResetWriteWatch(plain, PAGE), FAILURE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(ResetWriteWatch(base, 0), FAILURE, ERROR_INVALID_PARAMETER);
    UNLESS_WINE("our own promise") {
        CHECK_CALL(ResetWriteWatch(base, BAD_SIZE), FAILURE, ERROR_INVALID_PARAMETER);
        CHECK_CALL(VirtualAlloc(plain, PAGE, MEM_COMMIT | MEM_WRITE_WATCH, PAGE_READWRITE), NULL, ERROR_INVALID_PARAMETER);
        void **room_for_one = (void **)(plain + PAGE) - 1;
        if (!can_write(plain + PAGE))
            CHECK_CALL(GetWriteWatch(RESET, base, SIZE, room_for_one, &count, &unit), FAILURE, ERROR_NOACCESS);
    }
    CHECK_EQ(peek(base), 0x3);
}

TEST(a_watch_ends_with_its_reservation)
{
    char *base = watch(SIZE, WATCHED);
    touch(base, 0x1);
    CHECK_EQ(peek(base), 0x1);
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    CHECK_EQ(VirtualAlloc(base, SIZE, MEM_RESERVE, PAGE_READWRITE), base);
    CHECK_CALL(ResetWriteWatch(base, SIZE), FAILURE, ERROR_INVALID_PARAMETER);
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    CHECK_EQ(VirtualAlloc(base, SIZE, WATCHED, PAGE_READWRITE), base);
    CHECK_EQ(peek(base), 0);
}

TEST(random_calls_agree_with_a_model)
{
    char *base = watch(SIZE, MEM_RESERVE | MEM_WRITE_WATCH);
    uint32_t committed = 0, writable = 0, written = 0;
    uint64_t seed = 13;
    for (unsigned step = 0; step < 3000; step++) {
        unsigned first = next_random(&seed) % PAGES, count = 1 + next_random(&seed) % (PAGES - first);
        uint32_t pages = (uint32_t)((1ull << count) - 1) << first, some = (uint32_t)next_random(&seed);
        char *start = base + first * PAGE;
        SIZE_T size = count * PAGE;
        unsigned action = next_random(&seed) % 8;
        context("step %u, action %u on %#x", step, action, pages);
        if (action == 0) {
            SUCCEEDS(VirtualAlloc(start, size, MEM_COMMIT, PAGE_READWRITE));
            committed |= pages, writable |= pages;
        } else if (action == 1) {
            SUCCEEDS(VirtualFree(start, size, MEM_DECOMMIT));
            committed &= ~pages, writable &= ~pages;
        } else if (action == 2 && !(pages & ~committed)) {
            protect(start, size, some & 1 ? PAGE_READONLY : PAGE_NOACCESS);
            writable &= ~pages;
        } else if (action == 3 && !(pages & ~committed)) {
            SUCCEEDS(VirtualAlloc(start, size, MEM_RESET, PAGE_NOACCESS));
        } else if (action == 4) {
            CHECK_EQ(ResetWriteWatch(start, size), 0);
            written &= ~pages;
        } else if (action == 5) {
            CHECK_EQ(listed(some & RESET, start, size, PAGES) << first, written & pages);
            written &= some & RESET ? ~pages : ~0u;
        } else if (action == 6 && writable & BIT(first)) {
            (void)*(volatile char *)start;
        } else {
            touch(base, some & writable);
            written |= some & writable;
        }
    }
    CHECK_EQ(peek(base), written);
}

TEST(many_scattered_pages_are_all_listed)
{
    enum { MANY = 1000 };
    static void *list[MANY + 1];
    char *base = watch(3 * MANY * PAGE, WATCHED);
    for (SIZE_T i = 0; i < MANY; i++)
        base[3 * i * PAGE] = 1;
    ULONG_PTR count = COUNT(list);
    DWORD unit;
    CHECK_EQ(GetWriteWatch(RESET, base, 3 * MANY * PAGE, list, &count, &unit), 0);
    CHECK_EQ(count, MANY);
    for (SIZE_T i = 0; i < MANY; i++)
        CHECK_EQ(list[i], base + 3 * i * PAGE);
    CHECK_EQ(listed(0, base, 3 * MANY * PAGE, PAGES), 0);
}

static char *contested;
static atomic_uint writers = 2;

/* The last thread keeps a copy up to date, from the lists alone. */
static void write_or_copy(unsigned index)
{
    static unsigned copy[PAGES][2];
    if (index < 2) {
        for (unsigned value = 1; value < 200000; value++)
            ((volatile unsigned *)(contested + value % PAGES * PAGE))[index] = value;
        writers--;
        return;
    }
    for (bool last = false; !last;) {
        last = writers == 0;
        for (uint32_t pages = take(contested); pages; pages &= pages - 1)
            memcpy(copy[__builtin_ctz(pages)], contested + __builtin_ctz(pages) * PAGE, sizeof *copy);
    }
    for (unsigned page = 0; page < PAGES; page++)
        CHECK(memcmp(copy[page], contested + page * PAGE, sizeof *copy) == 0);
}

TEST(no_write_is_lost_to_a_reset_in_another_thread)
{
    contested = watch(SIZE, WATCHED);
    run_threads(3, write_or_copy);
}

#ifndef _WIN32
static int lowest_free_descriptor(void)
{
    int descriptor = open("/dev/null", O_RDONLY);
    CHECK_EQ(close(descriptor), 0);
    return descriptor;
}

TEST(the_kernels_writes_count_and_no_handler_is_installed)
{
    char *base = watch(SIZE, WATCHED);
    int zeros = open("/dev/zero", O_RDONLY);
    for (int round = 0; round < 2; round++) {
        CHECK_EQ(read(zeros, base + 2 * PAGE - 1, 2), 2);
        CHECK_EQ(take(base), 0x6);
    }
    struct sigaction action;
    CHECK(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
}

TEST(a_write_outlives_the_pages_memory)
{
    char *base = watch(SIZE, WATCHED);
    touch(base, 0x7);
    SUCCEEDS(VirtualAlloc(base, PAGE, MEM_RESET, PAGE_NOACCESS));
    CHECK_EQ(DiscardVirtualMemory(base + PAGE, PAGE), ERROR_SUCCESS);
    CHECK_EQ(OfferVirtualMemory(base + 2 * PAGE, PAGE, VmOfferPriorityLow), ERROR_SUCCESS);
    CHECK_EQ(madvise(base, SIZE, MADV_DONTNEED), 0);
    CHECK_EQ(take(base), 0x7);
    touch(base, 0x3);
    CHECK_EQ(take(base), 0x3);
}

TEST(a_vast_watch_costs_no_page_tables)
{
    SKIP_IF(EMULATED, "the runner caps qemu's addresses");
    SIZE_T size = (sizeof(void *) > 4 ? 64 * KIB : KIB) * MIB;
    uint64_t before = proc_bytes("/proc/self/status", "VmPTE:");
    char *base = watch(size, MEM_RESERVE | MEM_WRITE_WATCH);
    SUCCEEDS(VirtualAlloc(base, 8 * MIB, MEM_COMMIT, PAGE_READWRITE));
    CHECK_EQ(ResetWriteWatch(base, size), 0);
    base[4 * MIB] = 1;
    CHECK_EQ(listed(RESET, base + 4 * MIB, size - 4 * MIB, PAGES), 0x1);
    CHECK(proc_bytes("/proc/self/status", "VmPTE:") - before < 64 * PAGE);
}

TEST(parent_and_child_each_have_their_own_watch)
{
    int ours = lowest_free_descriptor(), status;
    char *base = watch(SIZE, WATCHED);
    touch(base, 0x1);
    CHECK_EQ(take(base), 0x1);
    touch(base, 0x2);
    pid_t child = fork();
    if (child == 0) {
        CHECK_EQ(lowest_free_descriptor(), ours);
        touch(base, 0x4);
        CHECK_EQ(take(base) | 0x1, 0x7);
        touch(base, 0x9);
        CHECK_EQ(take(base), 0x9);
        _exit(EXIT_SUCCESS);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    CHECK_EQ(base[1 * PAGE + 1], 1);
    CHECK_EQ(take(base), 0x2);
    touch(base, 0x1);
    CHECK_EQ(take(base), 0x1);
}

TEST(closing_our_descriptor_hides_no_write_and_harms_no_file)
{
    int ours = lowest_free_descriptor();
    char *base = watch(SIZE, WATCHED), byte;
    CHECK_EQ(fcntl(ours, F_GETFD), FD_CLOEXEC);
    touch(base, 0x3);
    CHECK_EQ(take(base), 0x3);
    touch(base, 0x4);
    CHECK_EQ(close(ours), 0);
    CHECK_EQ(open("/dev/zero", O_RDONLY), ours);
    touch(base, 0x2);
    CHECK_EQ(take(base) | 0x1, 0x7);
    touch(base, 0x9);
    CHECK_EQ(take(base), 0x9);
    CHECK_EQ(read(ours, &byte, 1), 1);
}

TEST(any_refused_call_fails_the_allocation_and_leaves_nothing)
{
    SKIP_IF(EMULATED, "qemu has no system call filters");
    const unsigned calls[] = {SYS_userfaultfd, SYS_statx, SYS_ioctl, SYS_openat};
    char *place = free_range(SIZE);
    for (size_t i = 0; i < COUNT(calls); i++) {
        context("call %u", calls[i]);
        int status;
        pid_t child = fork();
        if (child == 0) {
            refuse(calls[i], EPERM);
            CHECK_CALL(VirtualAlloc(place, SIZE, WATCHED, PAGE_READWRITE), NULL, ERROR_NOT_SUPPORTED);
            CHECK_EQ(VirtualAlloc(place, SIZE, MEM_RESERVE, PAGE_READWRITE), place);
            CHECK_CALL(ResetWriteWatch(place, SIZE), FAILURE, ERROR_INVALID_PARAMETER);
            _exit(EXIT_SUCCESS);
        }
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
}

TEST(a_call_refused_later_is_an_error_and_not_an_empty_list)
{
    char *base = watch(SIZE, WATCHED);
    void *list[PAGES];
    ULONG_PTR count = PAGES;
    DWORD unit;
    touch(base, 0x1);
    refuse(SYS_ioctl, EPERM);
    CHECK_CALL(GetWriteWatch(0, base, SIZE, list, &count, &unit), FAILURE, ERROR_NOT_SUPPORTED);
    CHECK_CALL(ResetWriteWatch(base, SIZE), FAILURE, ERROR_NOT_SUPPORTED);
}

TEST(a_decommit_with_no_descriptor_to_spare_hides_no_write)
{
    char *base = watch(SIZE, WATCHED);
    struct rlimit limit;
    touch(base, 0x11);
    CHECK_EQ(getrlimit(RLIMIT_NOFILE, &limit), 0);
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max}), 0);
    SUCCEEDS(VirtualFree(base, 2 * PAGE, MEM_DECOMMIT));
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &limit), 0);
    CHECK_EQ(take(base) | 0x2, 0x13);
}
#endif
