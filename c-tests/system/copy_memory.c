/* CopyMemory and its kin: as C sees them, and as the symbols that other languages import. */
#include "harness/support.h"

#ifndef _WIN32
#include <dlfcn.h>
#endif

typedef void copier(void *to, const void *from, SIZE_T size);
typedef void filler(void *to, SIZE_T size, BYTE value);
typedef void zeroer(void *to, SIZE_T size);

/* Each call works on the middle of this, so that a stray byte on either side shows. */
enum { MARGIN = 3, LONGEST = 5000 };
static BYTE actual[2 * MARGIN + LONGEST], expected[sizeof actual];
static const SIZE_T sizes[] = {0, 1, 7, 16, 100, LONGEST};

static void start(SIZE_T size)
{
    context("size %zu", (size_t)size);
    fill(actual, sizeof actual, 1);
    fill(expected, sizeof expected, 1);
}

static void expect_copies(copier *copy)
{
    static BYTE source[LONGEST];
    fill(source, sizeof source, 2);
    for (size_t i = 0; i < COUNT(sizes); i++) {
        start(sizes[i]);
        memcpy(expected + MARGIN, source, sizes[i]);
        CHECK_CALL((copy(actual + MARGIN, source, sizes[i]), 0), 0, UNTOUCHED);
        CHECK_EQ(memcmp(actual, expected, sizeof actual), 0);
    }
}

static void expect_moves(copier *move)
{
    expect_copies(move);
    for (int shift = -MARGIN; shift <= MARGIN; shift++) {
        start(LONGEST);
        memmove(expected + MARGIN + shift, expected + MARGIN, LONGEST);
        move(actual + MARGIN + shift, actual + MARGIN, LONGEST);
        CHECK_EQ(memcmp(actual, expected, sizeof actual), 0);
    }
}

static void expect_fills(filler *set)
{
    for (size_t i = 0; i < COUNT(sizes); i++) {
        start(sizes[i]);
        memset(expected + MARGIN, 0xFE, sizes[i]);
        CHECK_CALL((set(actual + MARGIN, sizes[i], 0xFE), 0), 0, UNTOUCHED);
        CHECK_EQ(memcmp(actual, expected, sizeof actual), 0);
    }
}

static void expect_zeroes(zeroer *zero)
{
    for (size_t i = 0; i < COUNT(sizes); i++) {
        start(sizes[i]);
        memset(expected + MARGIN, 0, sizes[i]);
        CHECK_CALL((zero(actual + MARGIN, sizes[i]), 0), 0, UNTOUCHED);
        CHECK_EQ(memcmp(actual, expected, sizeof actual), 0);
    }
}

/* In C the names may be macros, which have no address. */
static void copy(void *to, const void *from, SIZE_T size) { CopyMemory(to, from, size); }
static void rtl_copy(void *to, const void *from, SIZE_T size) { RtlCopyMemory(to, from, size); }
static void move(void *to, const void *from, SIZE_T size) { MoveMemory(to, from, size); }
static void rtl_move(void *to, const void *from, SIZE_T size) { RtlMoveMemory(to, from, size); }
static void set(void *to, SIZE_T size, BYTE value) { FillMemory(to, size, value); }
static void rtl_set(void *to, SIZE_T size, BYTE value) { RtlFillMemory(to, size, value); }
static void zero(void *to, SIZE_T size) { ZeroMemory(to, size); }
static void rtl_zero(void *to, SIZE_T size) { RtlZeroMemory(to, size); }
static void secure_zero(void *to, SIZE_T size) { CHECK_EQ(SecureZeroMemory(to, size), to); }

TEST(from_c)
{
    expect_copies(copy);
    expect_copies(rtl_copy);
    expect_moves(move);
    expect_moves(rtl_move);
    expect_fills(set);
    expect_fills(rtl_set);
    expect_zeroes(zero);
    expect_zeroes(rtl_zero);
    expect_zeroes(secure_zero);
}

static void *symbol(const char *name)
{
    context("%s", name);
#ifdef _WIN32
    void *address = (void *)GetProcAddress(GetModuleHandleA("kernel32"), name);
#else
    if (strcmp(library_form(), "static") == 0)
        skip("a static library has no dynamic symbols");
    void *address = dlsym(RTLD_DEFAULT, name);
#endif
    CHECK(address);
    return address;
}

TEST(the_rtl_names_are_symbols)
{
    expect_copies(symbol("RtlCopyMemory"));
    expect_moves(symbol("RtlMoveMemory"));
    expect_fills(symbol("RtlFillMemory"));
    expect_zeroes(symbol("RtlZeroMemory"));
}

TEST(the_plain_names_are_symbols, .wine_differs = "it exports only the Rtl names")
{
    expect_copies(symbol("CopyMemory"));
    expect_moves(symbol("MoveMemory"));
    expect_fills(symbol("FillMemory"));
    expect_zeroes(symbol("ZeroMemory"));
}

/* .NET passes NULL for an empty array. */
TEST(size_zero_touches_no_pointer)
{
    copier *copy_nothing = symbol("RtlCopyMemory"), *move_nothing = symbol("RtlMoveMemory");
    filler *fill_nothing = symbol("RtlFillMemory");
    zeroer *zero_nothing = symbol("RtlZeroMemory");
    CHECK_CALL((copy_nothing(NULL, NULL, 0), 0), 0, UNTOUCHED);
    CHECK_CALL((move_nothing(NULL, NULL, 0), 0), 0, UNTOUCHED);
    CHECK_CALL((fill_nothing(NULL, 0, 1), 0), 0, UNTOUCHED);
    CHECK_CALL((zero_nothing(NULL, 0), 0), 0, UNTOUCHED);
}
