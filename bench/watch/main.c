/* Times write watch on 1 GiB. The same source is built for Wine; bench/README.md has the method. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <windows.h>

enum { ROUNDS = 5, BYTES = 1 << 30 };

static double clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median(double *times)
{
    qsort(times, ROUNDS, sizeof *times, compare);
    return times[ROUNDS / 2];
}

static void require(BOOL holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "watch: %s failed, with last error %u\n", what, (unsigned)GetLastError());
        exit(1);
    }
}

static double time_list(DWORD flags, char *base, void **list, ULONG_PTR room, ULONG_PTR expected)
{
    DWORD unit;
    double start = clock_ms();
    require(GetWriteWatch(flags, base, BYTES, list, &room, &unit) == 0 && room == expected, "GetWriteWatch");
    return clock_ms() - start;
}

int main(int argc, char **argv)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    SIZE_T page = system.dwPageSize, pages = BYTES / page;
    void **list = calloc(pages, sizeof *list);
    char *base = VirtualAlloc(NULL, BYTES, MEM_RESERVE | MEM_COMMIT | MEM_WRITE_WATCH, PAGE_READWRITE);
    if (!base && GetLastError() == ERROR_NOT_SUPPORTED)
        return puts("Write watch: skipped, as this kernel cannot do it") < 0;
    require(list && base, "allocating");
    for (SIZE_T i = 0; i < pages; i++)
        base[i * page] = 1;
    time_list(WRITE_WATCH_FLAG_RESET, base, list, pages, pages);

    printf("Write watch on 1 GiB, %s (ms)\n", argc > 1 ? argv[1] : "k32mem");
    printf("%14s %10s %10s %16s\n", "pages written", "writing", "listing", "with reset");
    const SIZE_T counts[] = {0, pages / 128, pages};
    for (size_t row = 0; row < sizeof counts / sizeof *counts; row++) {
        double writing[ROUNDS], listing[ROUNDS], resetting[ROUNDS];
        SIZE_T count = counts[row];
        for (int round = 0; round < ROUNDS; round++) {
            double start = clock_ms();
            for (SIZE_T i = 0; i < count; i++)
                ((volatile char *)base)[i * (BYTES / count)] = 2;
            writing[round] = clock_ms() - start;
            listing[round] = time_list(0, base, list, pages, count);
            resetting[round] = time_list(WRITE_WATCH_FLAG_RESET, base, list, pages, count);
        }
        printf("%14u %10.2f %10.2f %16.2f\n", (unsigned)count, median(writing), median(listing), median(resetting));
    }
    return 0;
}
