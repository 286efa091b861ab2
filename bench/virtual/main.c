/* Times the virtual memory calls beside the system calls that do the same job. */
#include <windows.h>

#include <err.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../timing.h"
#include "../workloads/random.h"

enum { REGION_BYTES = 256 * 1024, BATCH = 250 };
enum side { OURS, BARE, SIDES };

static const size_t region_counts[] = {1000, 10000};
static size_t page_bytes;

static void require(bool succeeded, const char *call)
{
    /* The library mirrors its last error in errno. */
    if (!succeeded)
        errx(1, "%s failed with error %d", call, errno);
}

/* Each operation gets a page in the middle of a live region. */

static void our_commit(char *page)
{
    require(VirtualAlloc(page, page_bytes, MEM_COMMIT, PAGE_READWRITE), "VirtualAlloc");
}

static void bare_commit(char *page)
{
    require(mprotect(page, page_bytes, PROT_READ | PROT_WRITE) == 0, "mprotect");
}

static void our_protect(char *page)
{
    DWORD old;
    require(VirtualProtect(page, page_bytes, PAGE_READONLY, &old), "VirtualProtect");
}

static void bare_protect(char *page)
{
    require(mprotect(page, page_bytes, PROT_READ) == 0, "mprotect");
}

static void our_query(char *page)
{
    MEMORY_BASIC_INFORMATION info;
    require(VirtualQuery(page, &info, sizeof info), "VirtualQuery");
}

static void our_decommit(char *page)
{
    require(VirtualFree(page, page_bytes, MEM_DECOMMIT), "VirtualFree");
}

static void bare_decommit(char *page)
{
    require(mmap(page, page_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == page, "mmap");
}

static char *reserve(void)
{
    char *region = VirtualAlloc(NULL, REGION_BYTES, MEM_RESERVE, PAGE_NOACCESS);
    require(region, "VirtualAlloc");
    return region;
}

static void release(char *region)
{
    require(VirtualFree(region, 0, MEM_RELEASE), "VirtualFree");
}

static void our_reserve_release(char *page)
{
    (void)page;
    release(reserve());
}

static void bare_reserve_release(char *page)
{
    (void)page;
    void *region = mmap(NULL, REGION_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(region != MAP_FAILED, "mmap");
    require(munmap(region, REGION_BYTES) == 0, "munmap");
}

/* In this order they leave a page as they found it. */
static const struct operation {
    const char *name, *bare_calls;
    void (*run[SIDES])(char *page);
    bool then_write; /* untimed, so that later operations meet a resident page */
} operations[] = {
    {"commit", "mprotect", {our_commit, bare_commit}, true},
    {"protect", "mprotect", {our_protect, bare_protect}, false},
    {"query", NULL, {our_query, NULL}, false},
    {"decommit", "mmap", {our_decommit, bare_decommit}, false},
    {"reserve+release", "mmap, munmap", {our_reserve_release, bare_reserve_release}, false},
};

/* Nanoseconds for one operation, in each round. */
static double samples[COUNT(operations)][SIDES][MAX_ROUNDS];

/* Moves a random batch to the front. */
static void draw_batch(char **regions, size_t count, uint64_t *random)
{
    for (size_t i = 0; i < BATCH; i++) {
        size_t other = random_between(random, i, count - 1);
        char *drawn = regions[other];
        regions[other] = regions[i];
        regions[i] = drawn;
    }
}

static void time_batch(char **regions, enum side side, unsigned round)
{
    for (size_t index = 0; index < COUNT(operations); index++) {
        const struct operation *operation = &operations[index];
        if (!operation->run[side])
            continue;
        double start = clock_ns();
        for (size_t i = 0; i < BATCH; i++)
            operation->run[side](regions[i] + REGION_BYTES / 2);
        samples[index][side][round] = (clock_ns() - start) / BATCH;
        for (size_t i = 0; operation->then_write && i < BATCH; i++)
            regions[i][REGION_BYTES / 2] = 1;
    }
}

static void measure(size_t count, unsigned rounds)
{
    uint64_t random = 1;
    char **regions = calloc(count, sizeof *regions);
    require(regions, "calloc");
    /* A committed first page stops the kernel from merging the regions into one mapping. */
    for (size_t i = 0; i < count; i++) {
        regions[i] = reserve();
        our_commit(regions[i]);
        regions[i][0] = 1;
    }
    /* A region's first use costs the kernel more than later ones. */
    for (size_t first = 0; first + BATCH <= count; first += BATCH)
        time_batch(regions + first, OURS, 0);

    /* Both sides use the same regions, so the kernel has the same work for each. */
    for (unsigned round = 0; round < rounds; round++) {
        for (unsigned turn = 0; turn < SIDES; turn++) {
            draw_batch(regions, count, &random);
            time_batch(regions, (round + turn) % SIDES, round);
        }
    }
    for (size_t i = 0; i < count; i++)
        release(regions[i]);
    free(regions);
}

static void report(size_t count, unsigned rounds)
{
    for (size_t index = 0; index < COUNT(operations); index++) {
        const struct operation *operation = &operations[index];
        double ours = median(samples[index][OURS], rounds);
        printf("%-16s %7zu %8.0f", operation->name, count, ours);
        if (operation->run[BARE]) {
            double bare = median(samples[index][BARE], rounds);
            printf(" %8.0f %6.2f  %s\n", bare, ours / bare, operation->bare_calls);
        } else {
            printf(" %8s %6s\n", "-", "-");
        }
    }
}

/* Views. Both sides replace random ones among the same live views, at the same addresses. */

static char *map_view(HANDLE mapping)
{
    char *view = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
    require(view, "MapViewOfFile");
    return view;
}

static void measure_views(size_t count, unsigned rounds)
{
    static double times[SIDES][MAX_ROUNDS];
    uint64_t random = 1;
    FILE *file = tmpfile();
    char **views = calloc(count, sizeof *views);
    require(file && views, "tmpfile");
    int descriptor = fileno(file);
    HANDLE handle = k32mem_handle_from_fd(descriptor, GENERIC_READ | GENERIC_WRITE);
    HANDLE mapping = CreateFileMappingA(handle, NULL, PAGE_READWRITE, 0, REGION_BYTES, NULL);
    for (size_t i = 0; i < count; i++)
        views[i] = map_view(mapping);

    for (unsigned turn = 0; turn < rounds * SIDES; turn++) {
        enum side side = (turn / SIDES + turn) % SIDES;
        draw_batch(views, count, &random);
        double start = clock_ns();
        for (size_t i = 0; side == OURS && i < BATCH; i++) {
            require(UnmapViewOfFile(views[i]), "UnmapViewOfFile");
            views[i] = map_view(mapping);
        }
        for (size_t i = 0; side == BARE && i < BATCH; i++) {
            require(munmap(views[i], REGION_BYTES) == 0, "munmap");
            require(mmap(views[i], REGION_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0) == views[i], "mmap");
        }
        times[side][turn / SIDES] = (clock_ns() - start) / BATCH;
    }
    double ours = median(times[OURS], rounds), bare = median(times[BARE], rounds);
    printf("%-16s %7zu %8.0f %8.0f %6.2f  munmap, mmap\n", "unmap+map a view", count, ours, bare, ours / bare);

    for (size_t i = 0; i < count; i++)
        require(UnmapViewOfFile(views[i]), "UnmapViewOfFile");
    require(CloseHandle(mapping) && CloseHandle(handle), "CloseHandle");
    fclose(file);
    free(views);
}

/* Calls that programs poll. */

static char *small_block, *large_block;

static void query_small_block(void)
{
    our_query(small_block);
}

static void query_large_block(void)
{
    our_query(large_block);
}

static void memory_status(void)
{
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    require(GlobalMemoryStatusEx(&status), "GlobalMemoryStatusEx");
}

static void time_poll(const char *name, void (*call)(void), unsigned calls, useconds_t pause, unsigned rounds)
{
    static double times[MAX_ROUNDS];
    for (unsigned round = 0; round < rounds; round++) {
        usleep(pause);
        double start = clock_ns();
        for (unsigned i = 0; i < calls; i++)
            call();
        times[round] = (clock_ns() - start) / calls;
    }
    printf("%-24s %8.0f %8s %6s\n", name, median(times, rounds), "-", "-");
}

static void measure_polls(unsigned rounds)
{
    small_block = HeapAlloc(GetProcessHeap(), 0, 100);
    large_block = HeapAlloc(GetProcessHeap(), 0, 4 << 20);
    require(small_block && large_block, "HeapAlloc");
    time_poll("query, small heap block", query_small_block, BATCH, 0, rounds);
    time_poll("query, large heap block", query_large_block, BATCH, 0, rounds);
    time_poll("memory status", memory_status, BATCH, 0, rounds);
    /* Longer than the library keeps an answer. */
    time_poll("memory status, seldom", memory_status, 1, 12000, rounds);
}

int main(int argc, char **argv)
{
    unsigned rounds = parse_rounds(argc, argv);
    page_bytes = (size_t)sysconf(_SC_PAGESIZE);

    printf("Virtual memory: ns per operation, median of %u rounds of %d\n", rounds, BATCH);
    printf("%-16s %7s %8s %8s %6s  %s\n", "operation", "regions", "k32mem", "bare", "ratio", "bare calls");
    for (size_t i = 0; i < COUNT(region_counts); i++) {
        measure(region_counts[i], rounds);
        report(region_counts[i], rounds);
        measure_views(region_counts[i], rounds);
    }
    measure_polls(rounds);
    return 0;
}
