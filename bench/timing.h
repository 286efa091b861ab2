/* What the benchmarks that run in one process share. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <err.h>
#include <stdlib.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { DEFAULT_ROUNDS = 201, MAX_ROUNDS = 10001 };

static inline double clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static inline int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static inline double median(double *values, unsigned count)
{
    qsort(values, count, sizeof *values, compare);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static inline unsigned parse_rounds(int argc, char **argv)
{
    if (argc == 1)
        return DEFAULT_ROUNDS;
    char *end;
    long rounds = strtol(argv[1], &end, 10);
    if (argc > 2 || *end || rounds < 1 || rounds > MAX_ROUNDS)
        errx(2, "the one argument is the number of rounds, from 1 to %d", MAX_ROUNDS);
    return (unsigned)rounds;
}

#endif
