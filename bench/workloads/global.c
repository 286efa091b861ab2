/* Global and Local memory, in the loop that one-size runs with HeapAlloc. */
#include "blocks.h"

#ifdef BENCH_WIN32

static void global_fixed(const struct actor *self)
{
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            if (GlobalFree(touch(checked(GlobalAlloc(GMEM_FIXED, ONE_SIZE)), ONE_SIZE)))
                fail("GlobalFree failed");
}

static void local_fixed(const struct actor *self)
{
    for (size_t steps; (steps = next_pass(self));)
        while (steps--)
            if (LocalFree(touch(checked(LocalAlloc(LMEM_FIXED, ONE_SIZE)), ONE_SIZE)))
                fail("LocalFree failed");
}

static void moveable(const struct actor *self)
{
    for (size_t steps; (steps = next_pass(self));)
        while (steps--) {
            HGLOBAL handle = checked(GlobalAlloc(GMEM_MOVEABLE, ONE_SIZE));
            touch(checked(GlobalLock(handle)), ONE_SIZE);
            if (GlobalUnlock(handle))
                fail("the block is still locked");
            if (GlobalFree(handle))
                fail("GlobalFree failed");
        }
}

#endif

const struct workload global_workloads[] = {
#ifdef BENCH_WIN32
    {"one-size-alone", "one-size in a process with one thread", WIN32_ONLY, one_size,
     .steps = 6000000},
    {"global-fixed", "one-size with GlobalAlloc and GlobalFree", WIN32_ONLY, global_fixed,
     .steps = 6000000, .baseline = "one-size-alone"},
    {"local-fixed", "one-size with LocalAlloc and LocalFree", WIN32_ONLY, local_fixed,
     .steps = 6000000, .baseline = "one-size-alone"},
    {"moveable", "allocate, lock, write, unlock and free 64 moveable bytes", WIN32_ONLY, moveable,
     .steps = 3000000, .baseline = "one-size-alone"},
    /* The library has cheaper paths for a process with one thread; these two forgo them. */
    {"one-size-idle", "one-size beside an idle second thread", WIN32_ONLY, one_size,
     .steps = 6000000, .baseline = "one-size-alone", .idle_thread = true},
    {"moveable-idle", "moveable beside an idle second thread", WIN32_ONLY, moveable,
     .steps = 3000000, .baseline = "one-size-alone,one-size-idle", .idle_thread = true},
    {"moveable-threads", "moveable on each of two threads, with its own handles", WIN32_ONLY,
     moveable, .steps = 3000000, .threads = 2, .baseline = "moveable,moveable-idle"},
#endif
    {0},
};
