/* fork while other threads are in the OS/2 calls. */
#ifndef _WIN32
#include "harness/os2_support.h"

#include <stdatomic.h>

static HHEAP idle_heap;
static NPBYTE witness;
static atomic_bool done;

static void use_a_new_heap(void)
{
    HHEAP heap = new_pm_heap(1000, 0);
    CHECK(is_filled(new_pm_block(heap, 20000, 2), 20000, 2));
    CHECK_EQ(WinDestroyHeap(heap), NULL);
    CHECK_EQ(DosFreeSeg(new_segment(100, 0)), NO_ERROR);
}

static void use_idle_and_new_heaps(void)
{
    use_a_new_heap();
    new_pm_block(idle_heap, 100, 3);
    CHECK(is_filled(witness, 100, 1));
    FREE(idle_heap, witness, 100);
}

static void fork_or_work(unsigned index)
{
    meet();
    while (index > 0 && !done)
        use_a_new_heap();
    for (int i = 0; index == 0 && i < 100; i++)
        in_a_child(use_idle_and_new_heaps, 30);
    done = true;
}

TEST(a_forked_child_can_use_idle_and_new_heaps)
{
    SKIP_IF_TOO_SLOW();
    idle_heap = new_pm_heap(1000, 0);
    witness = new_pm_block(idle_heap, 100, 1);
    run_threads(3, fork_or_work);
}
#endif
