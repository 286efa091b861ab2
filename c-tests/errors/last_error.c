/* GetLastError, SetLastError and the mirror in errno. CHECK_CALL tests the mirror for every other call. */
#include "harness/support.h"

#include <stdio.h>

static const DWORD codes[] = {0, 1, ERROR_NOACCESS, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};

TEST(keeps_all_32_bits)
{
    for (size_t i = 0; i < COUNT(codes); i++) {
        SetLastError(codes[i]);
        CHECK_EQ(GetLastError(), codes[i]);
        CHECK_EQ(GetLastError(), codes[i]);
    }
}

TEST(starts_at_zero, .wine_skips = "the start-up code of a Windows program makes calls of its own")
{
    CHECK_EQ(GetLastError(), 0);
}

static void expect_zero(unsigned index)
{
    (void)index;
    CHECK_EQ(GetLastError(), 0);
    SetLastError(77);
}

TEST(starts_at_zero_in_each_thread)
{
    SetLastError(5);
    /* The second thread is likely to inherit the first one's storage. */
    run_threads(1, expect_zero);
    run_threads(1, expect_zero);
}

static void keep_own_error(unsigned index)
{
    SetLastError(100 + index);
    meet();
    CHECK_EQ(GetLastError(), 100 + index);
}

TEST(belongs_to_the_thread)
{
    run_threads(4, keep_own_error);
}

TEST(is_copied_to_errno, .wine_differs = "Windows keeps errno apart from the last error")
{
    for (size_t i = 0; i < COUNT(codes); i++) {
        errno = 12345;
        SetLastError(codes[i]);
        CHECK_EQ((DWORD)errno, codes[i]);
    }
}

TEST(reading_it_leaves_errno_alone)
{
    SetLastError(ERROR_NOT_LOCKED);
    errno = EDOM;
    CHECK_EQ(GetLastError(), ERROR_NOT_LOCKED);
    CHECK_EQ(errno, EDOM);
}

TEST(survives_a_failing_libc_call, .wine_differs = "its C library is built on calls that set the last error")
{
    SetLastError(ERROR_NOT_LOCKED);
    CHECK(fopen("no such folder/no such file", "r") == NULL);
    CHECK_EQ(errno, ENOENT);
    CHECK_EQ(GetLastError(), ERROR_NOT_LOCKED);
}
