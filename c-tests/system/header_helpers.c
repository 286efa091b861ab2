/* The macros and inline functions of the hand-written headers. */
#include "harness/support.h"

#include <intsafe.h>
#include <tchar.h>
#include <windowsx.h>

TEST(types_have_their_windows_widths)
{
    CHECK(sizeof(BOOL) == 4 && sizeof(INT) == 4 && sizeof(UINT) == 4);
    CHECK(sizeof(LONG) == 4 && sizeof(ULONG) == 4 && sizeof(DWORD) == 4);
    CHECK(sizeof(WCHAR) == 2 && sizeof(DWORDLONG) == 8);
    CHECK(sizeof(SIZE_T) == sizeof(void *) && sizeof(HANDLE) == sizeof(void *));
    CHECK(sizeof(DWORD_PTR) == sizeof(void *) && sizeof(LONG_PTR) == sizeof(void *));
}

TEST(integers_come_apart_and_together)
{
    CHECK_EQ(LOWORD(0x89ABCDEF), 0xCDEF);
    CHECK_EQ(HIWORD(0x89ABCDEF), 0x89AB);
    CHECK_EQ(LOBYTE(0x89ABCDEF), 0xEF);
    CHECK_EQ(HIBYTE(0x89ABCDEF), 0xCD);
    CHECK_EQ(MAKEWORD(0x1EF, 0x1CD), 0xCDEF);
    CHECK_EQ(MAKELONG(-2, -1), -2);

    LARGE_INTEGER large = {.QuadPart = -0x100000000 + 5};
    CHECK(large.LowPart == 5 && large.HighPart == -1 && large.u.HighPart == -1);
    CHECK_EQ(CONTAINING_RECORD(&large.HighPart, LARGE_INTEGER, HighPart), &large);
}

TEST(hresults_wrap_errors)
{
    CHECK_EQ(HRESULT_FROM_WIN32(ERROR_OUTOFMEMORY), E_OUTOFMEMORY);
    CHECK_EQ(HRESULT_FROM_WIN32(NO_ERROR), S_OK);
    CHECK_EQ(HRESULT_FROM_WIN32(E_FAIL), E_FAIL);
    CHECK_EQ(MAKE_HRESULT(SEVERITY_ERROR, FACILITY_WIN32, ERROR_INVALID_PARAMETER), E_INVALIDARG);
    CHECK_EQ(HRESULT_SEVERITY(E_HANDLE), SEVERITY_ERROR);
    CHECK_EQ(HRESULT_FACILITY(E_HANDLE), FACILITY_WIN32);
    CHECK_EQ(HRESULT_CODE(E_HANDLE), ERROR_INVALID_HANDLE);
    CHECK(SUCCEEDED(S_FALSE) && !FAILED(S_OK) && FAILED(E_FAIL));
}

TEST(generic_text_is_narrow)
{
    TCHAR text[32];
    _stprintf(text, _T("%d "), 42);
    _tcscat(text, TEXT("Apples"));
    CHECK_EQ(_tcslen(text), 9);
    CHECK_EQ(_ttoi(text), 42);
    CHECK_EQ(_tcsicmp(_tcschr(text, _T('A')), _T("aPPLES")), 0);
}

TEST(the_GlobalAllocPtr_family_keeps_one_lock)
{
    void *data = GlobalAllocPtr(GHND, 40);
    CHECK(data && is_zero(data, 0, 40));
    fill(data, 40, 1);
    HGLOBAL object = GlobalPtrHandle(data);
    CHECK_EQ(GlobalFlags(object), 1);
    CHECK(GlobalLockPtr(data));
    CHECK(GlobalUnlockPtr(data));

    data = GlobalReAllocPtr(data, 100 * KIB, GMEM_MOVEABLE);
    CHECK(data && is_filled(data, 40, 1));
    CHECK_EQ(GlobalPtrHandle(data), object);
    CHECK_EQ(GlobalFlags(object), 1);

    CHECK_EQ(GlobalFreePtr(data), 0);
    CHECK_EQ(GlobalFlags(object), GMEM_INVALID_HANDLE);
}

TEST(checked_arithmetic_stops_at_the_limit)
{
    size_t size;
    CHECK(SizeTAdd(SIZE_MAX - 2, 1, &size) == S_OK && size == SIZE_MAX - 1);
    CHECK(SizeTSub(5, 5, &size) == S_OK && size == 0);
    CHECK(SizeTMult(SIZE_MAX / 2, 2, &size) == S_OK && size == SIZE_MAX - 1);
    CHECK_EQ(SizeTAdd(SIZE_MAX, 1, &size), INTSAFE_E_ARITHMETIC_OVERFLOW);
    CHECK_EQ(SizeTSub(4, 5, &size), INTSAFE_E_ARITHMETIC_OVERFLOW);
    CHECK_EQ(SizeTMult(SIZE_MAX / 2 + 1, 2, &size), INTSAFE_E_ARITHMETIC_OVERFLOW);

#ifndef _WIN32 /* MinGW lacks this spelling. */
    SIZE_T windows_size;
    CHECK(SIZETMult(6, 7, &windows_size) == S_OK && windows_size == 42);
#endif
    DWORD dword;
    CHECK_EQ(DWordMult(0x10000, 0x10000, &dword), INTSAFE_E_ARITHMETIC_OVERFLOW);
}

TEST(an_overflow_stores_all_ones)
{
    size_t size;
    CHECK(FAILED(SizeTMult(SIZE_MAX / 2 + 1, 2, &size)));
    CHECK_EQ(size, SIZE_MAX);
}

TEST(checked_conversions_stop_at_the_limit)
{
    INT number;
    CHECK(SizeTToInt(0x7FFFFFFF, &number) == S_OK && number == 0x7FFFFFFF);
    CHECK_EQ(SizeTToInt(0x80000000, &number), INTSAFE_E_ARITHMETIC_OVERFLOW);
    size_t size;
    CHECK(IntToSizeT(7, &size) == S_OK && size == 7);
    CHECK_EQ(IntToSizeT(-1, &size), INTSAFE_E_ARITHMETIC_OVERFLOW);
}

TEST(the_lstr_calls_measure_and_copy)
{
    static const WCHAR wide[] = {'a', 0x100, 0};
    char text[8] = "xxxxxxx";
    WCHAR copy[5];
    CHECK_EQ(lstrlenA(NULL), 0);
    CHECK_EQ(lstrcpynA(text, "abcdef", 3), text);
    CHECK(memcmp(text, "ab\0xxxx", 8) == 0);
    CHECK_EQ(lstrcatA(text, "cd"), text);
    CHECK(strcmp(text, "abcd") == 0);
    CHECK_EQ(lstrlenW(lstrcatW(lstrcpyW(copy, wide), wide)), 4);
    CHECK_EQ(copy[3], 0x100);
}

TEST(text_that_does_not_fit_gives_a_negative_count)
{
    char text[4];
    CHECK_EQ(_sntprintf(text, sizeof text, "%s", (char *)opaque("abc")), 3);
    CHECK(_sntprintf(text, sizeof text, "%s", (char *)opaque("abcdefg")) < 0);
}
