/* Reports take the loader's lock, so none is printed with an object's lock held. */
#include "modes.h"

static HGLOBAL object;

/* Stands for a constructor that holds the loader's lock and needs the object's. */
static void measure(unsigned index)
{
    (void)index;
    promise("offset 10 of block %p of %d bytes", data_of(object), (int)GlobalSize(object));
}

static void do_nothing(unsigned index) { (void)index; }

static void on_abort(int number)
{
    (void)number;
    run_threads(1, measure);
}

CHILD(damages)
{
    object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 10));
    /* A process with one thread takes no locks. */
    run_threads(1, do_nothing);
    poke(data_of(object), 10);
    signal(SIGABRT, on_abort);
    promise("GlobalReAlloc found an overrun");
    GlobalReAlloc(object, 500, GMEM_MOVEABLE);
}

TEST(damage_is_reported_with_the_object_unlocked) { expect_report("mode_loader/damages", "check", SIGABRT); }

CHILD(fails)
{
    object = SUCCEEDS(LocalAlloc(LMEM_MOVEABLE, 10));
    promise("fail=2: failing a LocalReAlloc of 500 bytes");
    promise_stack("in LocalReAlloc");
    CHECK_CALL(LocalReAlloc(object, 500, LMEM_MOVEABLE), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_EQ(LocalReAlloc(object, 500, LMEM_MOVEABLE), object);
}

TEST(a_planned_failure_is_reported_once)
{
    struct outcome outcome = expect_report("mode_loader/fails", "fail=2", 0);
    CHECK_EQ(occurrences(outcome.err, "failing"), 1);
}
