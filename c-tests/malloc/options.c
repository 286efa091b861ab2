/* K32MEM_OPTIONS applies to malloc's blocks. */
#include "../harness/support.h"

#include <signal.h>
#include <stdio.h>

CHILD(overruns)
{
    volatile char *block = opaque(malloc(32));
    block[32] = 1;
    free((void *)block);
}

CHILD(frees_twice)
{
    void *block = malloc(32);
    free(opaque(block));
    free(block);
}

CHILD(leaks) { CHECK(malloc(123457)); }

CHILD(counts_failures)
{
    int failures = 0;
    for (int i = 0; i < 500; i++) {
        plant_errors();
        if (!malloc(77)) {
            CHECK_EQ(errno, ENOMEM);
            failures++;
        }
        CHECK_EQ(GetLastError(), UNTOUCHED);
    }
    printf("%d failed", failures);
}

TEST(check_reports_an_overrun)
{
    struct outcome outcome = run_child("options/overruns", "check");
    CHECK_EQ(outcome.signal, SIGABRT);
    CHECK_CONTAINS(outcome.err, "free found an overrun");
    CHECK_CONTAINS(outcome.err, "allocated by malloc");
}

TEST(check_reports_a_double_free)
{
    CHECK_EQ(run_child("options/frees_twice", NULL).status, 0);
    struct outcome outcome = run_child("options/frees_twice", "check");
    CHECK_EQ(outcome.signal, SIGABRT);
    CHECK_CONTAINS(outcome.err, "double free");
}

TEST(guard_faults_at_an_overrun) { CHECK_EQ(run_child("options/overruns", "guard").signal, SIGSEGV); }

TEST(leaks_lists_a_block)
{
    struct outcome outcome = run_child("options/leaks", "leaks");
    CHECK_EQ(outcome.status, 0);
    CHECK_CONTAINS(outcome.err, "123457 bytes in 1 block, allocated by malloc");
}

TEST(low2g_keeps_blocks_low, .options = "low2g")
{
    FOR_EACH_SIZE(size) {
        CHECK((uintptr_t)SUCCEEDS(malloc(size)) + size <= 2048 * MIB);
        CHECK((uintptr_t)SUCCEEDS(aligned_alloc(MIB, size)) + size <= 2048 * MIB);
    }
}

TEST(fail_fails_one_call)
{
    struct outcome outcome = run_child("options/counts_failures", "fail=200");
    CHECK_EQ(outcome.status, 0);
    CHECK_EQ(strcmp(outcome.out, "1 failed"), 0);
    CHECK_CONTAINS(outcome.err, "failing a malloc of 77 bytes");
}
