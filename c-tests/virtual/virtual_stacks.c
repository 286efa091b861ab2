/* How stacks are described, and the main stack's room to grow. */
#include "harness/pages.h"

#define FRAME ((char *)__builtin_frame_address(0))

static void expect_one_allocation(unsigned index)
{
    (void)index;
    char *base = query(FRAME).AllocationBase;
    CHECK(FRAME - base > (ptrdiff_t)(512 * KIB));
    for (char *at = base; at < FRAME;) {
        MEMORY_BASIC_INFORMATION info = query(at);
        CHECK_EQ(info.AllocationBase, base);
        CHECK_EQ(info.AllocationProtect, PAGE_READWRITE);
        CHECK_EQ(info.Type, MEM_PRIVATE);
        CHECK(info.State != MEM_FREE);
        at += info.RegionSize;
    }
    char *inside = (char *)round_up((uintptr_t)base + GRANULE, GRANULE);
    CHECK_CALL(VirtualAlloc(inside, PAGE, MEM_RESERVE, PAGE_NOACCESS), NULL, ERROR_INVALID_ADDRESS);
}

TEST(a_stack_is_one_allocation_with_no_free_part)
{
    expect_one_allocation(0);
    run_threads(2, expect_one_allocation);
}

static void expect_same_base_when_split(unsigned index)
{
    (void)index;
    char buffer[3 * GRANULE], *page = (char *)round_up((uintptr_t)buffer + 1, PAGE);
    fill(buffer, sizeof buffer, 1);
    void *base = query(buffer).AllocationBase;
    protect(page, PAGE, PAGE_READONLY);
    CHECK_RUN(page, PAGE, PAGE_READONLY);
    for (int step = -1; step <= 1; step++)
        CHECK_EQ(query(page + step * (ptrdiff_t)PAGE).AllocationBase, base);
    protect(page, PAGE, PAGE_READWRITE);
}

TEST(protecting_a_part_keeps_the_base)
{
    expect_same_base_when_split(0);
    run_threads(1, expect_same_base_when_split);
}

#ifndef _WIN32
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/personality.h>
#include <sys/resource.h>
#include <unistd.h>

static char *lowest_address(pthread_t thread)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    CHECK_EQ(pthread_getattr_np(thread, &attributes), 0);
    CHECK_EQ(pthread_attr_getstack(&attributes, &lowest, &size), 0);
    pthread_attr_destroy(&attributes);
    return (char *)round_up((uintptr_t)lowest, PAGE);
}

static void limit_stack(rlim_t bytes)
{
    struct rlimit limit;
    CHECK_EQ(getrlimit(RLIMIT_STACK, &limit), 0);
    limit.rlim_cur = bytes;
    if (setrlimit(RLIMIT_STACK, &limit) != 0)
        skip("the hard limit on the stack is too low");
}

TEST(the_main_stack_reaches_to_its_limit)
{
    SKIP_IF(EMULATED, "qemu maps the whole main stack at the start");
    for (rlim_t limit = 2 * MIB; limit <= 8 * MIB; limit *= 2) {
        limit_stack(limit);
        char *base = query(FRAME).AllocationBase;
        /* musl reports only the part that is mapped. */
        if (ON_MUSL)
            CHECK_EQ(base + limit, round_up(getauxval(AT_EXECFN) + strlen((char *)getauxval(AT_EXECFN)) + 1, PAGE));
        else
            CHECK_EQ(base, lowest_address(pthread_self()));
        CHECK_EQ(query(base).State, MEM_RESERVE);
        CHECK_EQ(query(base).Protect, 0);
        CHECK_CALL(VirtualAlloc(base, PAGE, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_INVALID_ADDRESS);
    }
}

TEST(the_nearest_allocation_leaves_the_stack_its_room)
{
    limit_stack(8 * MIB);
    char *base = query(FRAME).AllocationBase, *at = (char *)((uintptr_t)base / GRANULE * GRANULE);
    while (!VirtualAlloc(at, GRANULE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE)) {
        CHECK(query(at + GRANULE - 1).State != MEM_FREE);
        at -= GRANULE;
    }
    CHECK_EQ(query(FRAME).AllocationBase, base);
    CHECK(can_write(base));
    CHECK_EQ(query(base).State, MEM_COMMIT);
}

TEST(a_foreign_mapping_shortens_the_room)
{
    SKIP_IF(EMULATED, "qemu maps the whole main stack at the start");
    limit_stack(8 * MIB);
    char *obstacle = (char *)query(FRAME).AllocationBase + 2 * MIB;
    CHECK_EQ(mmap(obstacle, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0), obstacle);
    CHECK_RUN(obstacle, PAGE, PAGE_READONLY);
    char *base = query(FRAME).AllocationBase;
    CHECK(base > obstacle && can_write(base) && !can_write(base - 1));
    CHECK_EQ(query(obstacle - PAGE).State, MEM_FREE);
}

TEST(using_up_the_addresses_leaves_the_stack_its_room)
{
    SKIP_IF(EMULATED, "qemu shares the addresses, and hangs when it has none left");
    static void *taken[4096];
    size_t count = 0;
    limit_stack(8 * MIB);
    char *base = query(FRAME).AllocationBase;
    for (SIZE_T size = SIZE_MAX / 2 + 1; size >= GRANULE; size /= 2)
        while (count < COUNT(taken) && (taken[count] = VirtualAlloc(NULL, size, MEM_RESERVE, PAGE_NOACCESS)))
            count++;
    CHECK(count < COUNT(taken));
    CHECK_EQ(query(FRAME).AllocationBase, base);
    CHECK(can_write(base));
    while (count > 0)
        SUCCEEDS(VirtualFree(taken[--count], 0, MEM_RELEASE));
}

CHILD(unlimited)
{
    char *base = query(FRAME).AllocationBase;
    CHECK(FRAME - base > (ptrdiff_t)(100 * MIB));
    expect_one_allocation(0);
    CHECK(can_write(FRAME - 32 * MIB));
    CHECK_EQ(query(FRAME).AllocationBase, base);
    SUCCEEDS(VirtualAlloc(base - 32 * MIB, PAGE, MEM_RESERVE, PAGE_NOACCESS));
}

TEST(a_stack_with_no_limit_has_ample_room_but_not_all)
{
    SKIP_IF(EMULATED, "qemu maps the whole main stack at the start");
    limit_stack(RLIM_INFINITY);
    struct outcome outcome = run_child("virtual_stacks/unlimited", NULL);
    context("%s%s", outcome.out, outcome.err);
    CHECK_EQ(outcome.status, 0);
}

/* As under a debugger. The stack is then at the very end of the address space. */
TEST(a_stack_at_its_highest_place_is_described)
{
    SKIP_IF(EMULATED, "qemu places the stack itself");
    SKIP_IF(personality(ADDR_NO_RANDOMIZE) < 0, "addresses cannot be made to stay the same");
    static const char *const cases[] = {
        "system_info/the_address_space_is_described",
        "virtual_query/code_data_stack_and_heap_blocks_are_described",
        "virtual_stacks/the_main_stack_reaches_to_its_limit",
        "virtual_stacks/the_nearest_allocation_leaves_the_stack_its_room",
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct outcome outcome = run_child(cases[i], NULL);
        context("%s: %s%s", cases[i], outcome.out, outcome.err);
        CHECK_EQ(outcome.status, 0);
    }
}

static void *expect_own_base(void *frame)
{
    char *lowest = lowest_address(pthread_self());
    CHECK_EQ(query(FRAME).AllocationBase, lowest);
    CHECK(query(lowest - 1).AllocationBase != lowest);
    *(char **)frame = FRAME;
    return lowest;
}

/* Returns the base that the thread saw. */
static void *run_with(pthread_attr_t *attributes, char **frame)
{
    pthread_t thread;
    void *base;
    CHECK_EQ(pthread_create(&thread, attributes, expect_own_base, frame), 0);
    CHECK_EQ(pthread_join(thread, &base), 0);
    return base;
}

TEST(every_kind_of_thread_knows_its_base)
{
    static char in_data[MIB];
    char *frame, *own[] = {in_data, map_pages(MIB / PAGE, PROT_READ | PROT_WRITE), malloc(MIB),
                           new_block(new_heap(), MIB / 2, 1), new_block(new_heap(), 2 * MIB, 1)};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    for (size_t guard = 0; guard < 4; guard++) {
        context("%zu guard pages", guard);
        CHECK_EQ(pthread_attr_setguardsize(&attributes, guard * PAGE), 0);
        CHECK_EQ(pthread_attr_setstacksize(&attributes, MIB << guard), 0);
        void *base = run_with(&attributes, &frame);
        /* glibc keeps the stack for the next thread. */
        if (guard > 0 && !ON_MUSL)
            CHECK_EQ(query(frame).AllocationBase, base);
    }
    for (size_t i = 0; i < COUNT(own); i++) {
        context("stack %zu", i);
        CHECK_EQ(pthread_attr_setstack(&attributes, own[i] + 64 * KIB, 256 * KIB), 0);
        run_with(&attributes, &frame);
    }
}

static pthread_t main_thread;

static void *outlive(void *main_frame)
{
    CHECK_EQ(pthread_join(main_thread, NULL), 0);
    /* The kernel lets go of the thread's memory a little later. */
    for (bool has_maps = true; has_maps; usleep(1000)) {
        FILE *maps = fopen("/proc/self/maps", "r");
        has_maps = maps && getc(maps) != EOF;
        if (maps)
            fclose(maps);
    }
    CHECK_EQ(query(FRAME).State, MEM_COMMIT);
    CHECK_EQ(query(FRAME).AllocationBase, lowest_address(pthread_self()));
    CHECK_EQ(query(main_frame).State, MEM_COMMIT);
    CHECK_EQ(query((void *)outlive).Type, MEM_IMAGE);
    char *pages = map_pages(2, PROT_READ);
    CHECK_EQ(protect(pages, PAGE, PAGE_READWRITE), PAGE_READONLY);
    CHECK_EQ(protect(pages, 2 * PAGE, PAGE_NOACCESS), PAGE_READWRITE);
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    SUCCEEDS(GlobalMemoryStatusEx(&status));
    CHECK(status.ullAvailVirtual < status.ullTotalVirtual);
    exit(0);
}

TEST(the_process_is_seen_after_the_main_thread_has_exited)
{
    pthread_t thread;
    main_thread = pthread_self();
    CHECK_EQ(pthread_create(&thread, NULL, outlive, FRAME), 0);
    pthread_exit(NULL);
}
#endif
