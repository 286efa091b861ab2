/* Times the OS/2 heap: small blocks beside malloc, and compaction at several sizes. */
#define INCL_WIN
#include <os2.h>

#include <stdbool.h>
#include <stdio.h>

#include "../timing.h"
#include "../workloads/random.h"

enum { STEPS = 100000, MOST_LIVE = 400, MOST_BLOCKS = 2560 };
enum side { OURS, MALLOC, SIDES };

static const struct workload {
    const char *name;
    size_t live, least, most;
} workloads[] = {
    {"64 bytes, 1 live", 1, 64, 64},
    {"8 to 128 bytes, 400 live", MOST_LIVE, 8, 128},
};

struct block {
    NPBYTE data;
    USHORT size;
};

static void require(bool succeeded, const char *call)
{
    if (!succeeded)
        errx(1, "%s failed with error %#x", call, ERRORIDERROR(WinGetLastError(NULL)));
}

/* Inlined for each side, so that neither pays for the choice. */
static inline __attribute__((always_inline)) double churn(enum side side, HHEAP heap, struct block *blocks,
                                                          struct workload workload, uint64_t random)
{
    double start = clock_ns();
    for (size_t step = 0; step < STEPS; step++) {
        struct block *block = &blocks[random_below(&random, workload.live)];
        USHORT size = (USHORT)random_between(&random, workload.least, workload.most);
        if (side == OURS)
            require(!WinFreeMem(heap, block->data, block->size), "WinFreeMem");
        else
            free(block->data);
        NPBYTE data = side == OURS ? WinAllocMem(heap, size) : malloc(size);
        require(data, "an allocation");
        data[0] = data[size - 1] = 1;
        *block = (struct block){data, size};
    }
    return (clock_ns() - start) / STEPS;
}

static void time_small_blocks(struct workload workload, unsigned rounds)
{
    static double samples[SIDES][1 + MAX_ROUNDS];
    struct block blocks[SIDES][MOST_LIVE] = {0};
    HHEAP heap = WinCreateHeap(0, 4096, 0, 8, 128, 0);
    require(heap, "WinCreateHeap");

    /* Round 0 is the warm-up. */
    for (unsigned round = 0; round <= rounds; round++) {
        for (unsigned turn = 0; turn < SIDES; turn++) {
            if ((round + turn) % SIDES == OURS)
                samples[OURS][round] = churn(OURS, heap, blocks[OURS], workload, round);
            else
                samples[MALLOC][round] = churn(MALLOC, NULL, blocks[MALLOC], workload, round);
        }
    }
    double ours = median(samples[OURS] + 1, rounds), theirs = median(samples[MALLOC] + 1, rounds);
    printf("%-26s %8.2f %8.2f %6.2f\n", workload.name, ours, theirs, ours / theirs);

    require(!WinDestroyHeap(heap), "WinDestroyHeap");
    for (size_t i = 0; i < workload.live; i++)
        free(blocks[MALLOC][i].data);
}

static void time_compaction(size_t count, unsigned rounds)
{
    static double samples[MAX_ROUNDS];
    static NPBYTE blocks[MOST_BLOCKS];
    HHEAP heap = WinCreateHeap(0, 0xFFFF, 0, 0, 0, HM_MOVEABLE);
    require(heap, "WinCreateHeap");

    for (unsigned round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++) {
            blocks[i] = WinAllocMem(heap, 8);
            require(blocks[i], "WinAllocMem");
            SETMEMBACKPTR(blocks[i]);
        }
        for (size_t i = 0; i < count; i += 2)
            require(!WinFreeMem(heap, blocks[i], 8), "WinFreeMem");

        double start = clock_ns();
        WinAvailMem(heap, TRUE, 0);
        samples[round] = clock_ns() - start;

        require(blocks[count - 1] == blocks[0] + (count / 2 - 1) * (sizeof(MOVBLOCKHDR) + 8), "compaction");
        for (size_t i = 1; i < count; i += 2)
            require(!WinFreeMem(heap, blocks[i], 8), "WinFreeMem");
        WinAvailMem(heap, TRUE, 0);
    }
    double time = median(samples, rounds);
    printf("%6zu %10.0f %10.2f\n", count, time, time / (double)count);
    require(!WinDestroyHeap(heap), "WinDestroyHeap");
}

int main(int argc, char **argv)
{
    unsigned rounds = parse_rounds(argc, argv);

    printf("OS/2 heap: ns per free and allocation, median of %u rounds of %d\n", rounds, STEPS);
    printf("%-26s %8s %8s %6s\n", "dedicated lists", "k32mem", "glibc", "ratio");
    for (size_t i = 0; i < COUNT(workloads); i++)
        time_small_blocks(workloads[i], rounds);

    printf("\nOS/2 compaction, every other block free: median of %u rounds\n", rounds);
    printf("%6s %10s %10s\n", "blocks", "ns", "per block");
    for (size_t count = MOST_BLOCKS / 16; count <= MOST_BLOCKS; count *= 2)
        time_compaction(count, rounds);
    return 0;
}
