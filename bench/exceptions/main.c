/* Times __try blocks. The same source is built for Wine, by clang; bench/README.md has the method. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <windows.h>

enum { ROUNDS = 21 };

static volatile char *forbidden;
static volatile unsigned done;

static void nothing(void) { done++; }
static void raise_one(void) { RaiseException(0xE0000001u, 0, 0, NULL); }
static void fault(void) { *forbidden = 1; }

__attribute__((noinline)) static void bare(void (*work)(void))
{
    work();
    __asm__ __volatile__("");
}

__attribute__((noinline)) static void guarded(void (*work)(void))
{
    __try {
        work();
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        done++;
    }
}

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median_ns(void (*volatile call)(void (*)(void)), void (*work)(void), unsigned count)
{
    double times[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        struct timespec start, end;
        done = 0;
        clock_gettime(CLOCK_MONOTONIC, &start);
        for (unsigned i = 0; i < count; i++)
            call(work);
        clock_gettime(CLOCK_MONOTONIC, &end);
        if (done != count) {
            fprintf(stderr, "exceptions: %u of %u calls ended as they should\n", done, count);
            exit(1);
        }
        times[round] = ((double)(end.tv_sec - start.tv_sec) * 1e9 + (double)(end.tv_nsec - start.tv_nsec)) / count;
    }
    qsort(times, ROUNDS, sizeof *times, compare);
    return times[ROUNDS / 2];
}

int main(int argc, char **argv)
{
    forbidden = VirtualAlloc(NULL, 1, MEM_RESERVE, PAGE_NOACCESS);
    double block = median_ns(guarded, nothing, 1000000) - median_ns(bare, nothing, 1000000);
    printf("Exceptions on %s, in ns\n\n", argc > 1 ? argv[1] : "k32mem");
    printf("| Entering and leaving a block | A caught exception | A caught fault |\n|---|---|---|\n");
    printf("| %.1f | %.0f | %.0f |\n\n", block, median_ns(guarded, raise_one, 2000), median_ns(guarded, fault, 2000));
    return 0;
}
