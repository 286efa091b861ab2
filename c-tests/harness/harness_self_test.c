/* Shows that the harness notices what it claims to. */
#include "support.h"

#include <signal.h>

CHILD(false_check) { CHECK(1 + 1 == 3); }
CHILD(wrong_result) { CHECK_CALL(HeapFree(NULL, 0, NULL), FALSE, UNTOUCHED); }
CHILD(unexpected_error) { CHECK_CALL((SetLastError(5), 0), 0, UNTOUCHED); }
CHILD(missing_error) { CHECK_CALL(GetProcessHeap() != NULL, true, NO_ERROR); }
CHILD(stray_errno) { CHECK_CALL(errno = EDOM, EDOM, UNTOUCHED); }
CHILD(aborts) { abort(); }

static void expect_failure(const char *child, const char *message)
{
    struct outcome outcome = run_child(child, NULL);
    /* Not only a CHECK, since those are on trial. */
    if (outcome.status != EXIT_FAILURE)
        abort();
    CHECK_CONTAINS(outcome.err, message);
}

TEST(false_checks_fail)
{
    expect_failure("harness_self_test/false_check", "1 + 1 == 3 is false");
    expect_failure("harness_self_test/wrong_result", "is 0x1, expected 0");
    expect_failure("harness_self_test/unexpected_error", "to 5, expected it untouched");
    expect_failure("harness_self_test/missing_error", "left the last error alone");
}

#ifndef _WIN32
TEST(a_stray_errno_fails)
{
    expect_failure("harness_self_test/stray_errno", "left errno at");
}

TEST(a_signal_is_captured)
{
    CHECK_EQ(run_child("harness_self_test/aborts", NULL).signal, SIGABRT);
}
#endif

TEST(patterns_tell_contents_apart)
{
    static BYTE bytes[1000];
    CHECK(is_zero(bytes, 0, sizeof bytes));
    bytes[999] = 1;
    CHECK(is_zero(bytes, 0, 999) && !is_zero(bytes, 500, 1000));

    fill(bytes, sizeof bytes, 1);
    CHECK(is_filled(bytes, sizeof bytes, 1));
    CHECK(!is_filled(bytes, sizeof bytes, 2) && !is_filled(bytes + 256, 500, 1));
    bytes[999]++;
    CHECK(!is_filled(bytes, sizeof bytes, 1));
}
