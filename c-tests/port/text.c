/* Between UTF-8 and UTF-16. */
#include "harness/support.h"

static const char narrow[] = "a\xC3\xA9\xF0\x9F\x98\x80";
static const WCHAR wide[] = {'a', 0xE9, 0xD83D, 0xDE00, 0};

TEST(text_goes_there_and_back)
{
    WCHAR units[5];
    char bytes[8];
    CHECK_CALL(MultiByteToWideChar(CP_UTF8, 0, narrow, -1, NULL, 0), 5, UNTOUCHED);
    CHECK_EQ(MultiByteToWideChar(CP_UTF8, 0, narrow, 3, NULL, 0), 2);
    CHECK(MultiByteToWideChar(CP_UTF8, 0, narrow, -1, units, 5) == 5 && !memcmp(units, wide, sizeof wide));
    CHECK(WideCharToMultiByte(CP_UTF8, 0, wide, -1, bytes, 8, NULL, NULL) == 8 && !strcmp(bytes, narrow));
    CHECK_CALL(MultiByteToWideChar(CP_UTF8, 0, narrow, -1, units, 4), 0, ERROR_INSUFFICIENT_BUFFER);
    CHECK_CALL(WideCharToMultiByte(CP_UTF8, 0, wide, -1, bytes, 7, NULL, NULL), 0, ERROR_INSUFFICIENT_BUFFER);
    CHECK_CALL(MultiByteToWideChar(CP_UTF8, 0, narrow, 0, units, 5), 0, ERROR_INVALID_PARAMETER);
    CHECK_CALL(MultiByteToWideChar(12345, 0, narrow, -1, units, 5), 0, ERROR_INVALID_PARAMETER);
}

TEST(malformed_text_is_replaced_or_refused)
{
    WCHAR units[2];
    char bytes[4] = "";
    CHECK(MultiByteToWideChar(CP_UTF8, 0, "\xFFz", 2, units, 2) == 2 && units[0] == 0xFFFD && units[1] == 'z');
    CHECK_CALL(MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, "\xFF", 1, units, 2), 0, ERROR_NO_UNICODE_TRANSLATION);
    CHECK(WideCharToMultiByte(CP_UTF8, 0, wide + 2, 1, bytes, 3, NULL, NULL) == 3 && !strcmp(bytes, "\xEF\xBF\xBD"));
    CHECK_CALL(WideCharToMultiByte(CP_UTF8, WC_ERR_INVALID_CHARS, wide + 2, 1, bytes, 3, NULL, NULL), 0,
               ERROR_NO_UNICODE_TRANSLATION);
}
