/* FormatMessageA and FormatMessageW. No case depends on the wording. */
#include "harness/support.h"

#include <stdio.h>

#define SYSTEM (FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS)
#define ALLOCATE (SYSTEM | FORMAT_MESSAGE_ALLOCATE_BUFFER)
#define CODE ERROR_ACCESS_DENIED
enum { ROOM = 512 };

struct message {
    DWORD length;
    char text[ROOM];
};

/* Also checks that the wide form gives the same text. */
static struct message message(DWORD flags, DWORD code, DWORD language)
{
    struct message narrow;
    WCHAR wide[ROOM];
    memset(narrow.text, 'x', sizeof narrow.text);
    memset(wide, 'x', sizeof wide);
    narrow.length = SUCCEEDS(FormatMessageA(flags, NULL, code, language, narrow.text, ROOM, NULL));
    CHECK_EQ(strnlen(narrow.text, ROOM), narrow.length);
    CHECK_CALL(FormatMessageW(flags, NULL, code, language, wide, ROOM, NULL), narrow.length, UNTOUCHED);
    for (DWORD i = 0; i <= narrow.length; i++)
        CHECK_EQ(wide[i], narrow.text[i]);
    return narrow;
}

TEST(every_code_in_the_header_has_a_line_of_its_own)
{
    static struct message seen[300];
    size_t count = 0;
    context("the suite runs in the project's top folder");
    FILE *header = fopen("include/winerror.h", "r");
    CHECK(header);
    for (char line[256], name[64]; fgets(line, sizeof line, header);) {
        int code;
        if (sscanf(line, "#define ERROR_%63s %i", name, &code) != 2)
            continue;
        context("ERROR_%s", name);
        CHECK(count < COUNT(seen));
        struct message this = message(SYSTEM, code, 0);
        CHECK(this.length > 2 && strcmp(this.text + strcspn(this.text, "\r\n"), "\r\n") == 0);
        UNLESS_WINE("some codes share a text") {
            for (size_t i = 0; i < count; i++)
                CHECK(strcmp(this.text, seen[i].text) != 0);
        }
        seen[count++] = this;
    }
    CHECK(count >= 60);
}

TEST(the_width_mask_turns_the_line_break_into_a_space)
{
    struct message expected = message(SYSTEM, CODE, 0);
    strcpy(expected.text + expected.length - 2, " ");
    CHECK_EQ(strcmp(message(SYSTEM | FORMAT_MESSAGE_MAX_WIDTH_MASK, CODE, 0).text, expected.text), 0);
}

TEST(ignore_inserts_is_optional)
{
    CHECK_EQ(strcmp(message(FORMAT_MESSAGE_FROM_SYSTEM, CODE, 0).text, message(SYSTEM, CODE, 0).text), 0);
}

TEST(every_language_gets_english)
{
    CHECK_EQ(MAKELANGID(LANG_NEUTRAL, SUBLANG_DEFAULT), 0x400);
    CHECK_EQ(MAKELANGID(LANG_ENGLISH, SUBLANG_ENGLISH_US), 0x409);
    struct message english = message(SYSTEM, CODE, 0x409);
    CHECK_EQ(strcmp(message(SYSTEM, CODE, 0).text, english.text), 0);
    CHECK_EQ(strcmp(message(SYSTEM, CODE, 0x400).text, english.text), 0);
    UNLESS_WINE("it has translations") {
        CHECK_EQ(strcmp(message(SYSTEM, CODE, 0x407).text, english.text), 0);
        CHECK_EQ(strcmp(message(SYSTEM, CODE, 0xFFFF).text, english.text), 0);
    }
}

TEST(an_allocated_buffer_is_a_local_block_of_at_least_the_given_size)
{
    struct message expected = message(SYSTEM, CODE, 0);
    const DWORD minimums[] = {0, 1, expected.length, 3000};
    for (size_t i = 0; i < COUNT(minimums); i++) {
        char *narrow = NULL;
        WCHAR *wide = NULL;
        SIZE_T characters = max(minimums[i], expected.length + 1);
        context("minimum %u", (unsigned)minimums[i]);
        CHECK_CALL(FormatMessageA(ALLOCATE, NULL, CODE, 0, (LPSTR)&narrow, minimums[i], NULL), expected.length,
                   UNTOUCHED);
        CHECK_CALL(FormatMessageW(ALLOCATE, NULL, CODE, 0, (LPWSTR)&wide, minimums[i], NULL), expected.length,
                   UNTOUCHED);
        for (DWORD at = 0; at <= expected.length; at++)
            CHECK(narrow[at] == expected.text[at] && wide[at] == expected.text[at]);
        CHECK(LocalSize(narrow) >= characters && LocalSize(wide) >= characters * sizeof *wide);
        CHECK_CALL(LocalFree(narrow), NULL, UNTOUCHED);
        CHECK_CALL(LocalFree(wide), NULL, UNTOUCHED);
    }
}

TEST(a_buffer_needs_room_for_the_terminator)
{
    DWORD length = message(SYSTEM, CODE, 0).length;
    const DWORD sizes[] = {1, length - 1, length, length + 1};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        char narrow[ROOM];
        WCHAR wide[ROOM];
        DWORD size = sizes[i], result = size > length ? length : 0;
        DWORD error = result ? UNTOUCHED : ERROR_INSUFFICIENT_BUFFER;
        context("size %u", (unsigned)size);
        fill(narrow + size, 64, 1);
        fill(wide + size, 64, 1);
        CHECK_CALL(FormatMessageA(SYSTEM, NULL, CODE, 0, narrow, size, NULL), result, error);
        CHECK_CALL(FormatMessageW(SYSTEM, NULL, CODE, 0, wide, size, NULL), result, error);
        CHECK(is_filled(narrow + size, 64, 1) && is_filled(wide + size, 64, 1));
    }
}

TEST(an_empty_buffer_is_too_short)
{
    WCHAR buffer[4];
    fill(buffer, sizeof buffer, 1);
    CHECK_CALL(FormatMessageA(SYSTEM, NULL, CODE, 0, (LPSTR)buffer, 0, NULL), 0, ERROR_INSUFFICIENT_BUFFER);
    CHECK_CALL(FormatMessageW(SYSTEM, NULL, CODE, 0, buffer, 0, NULL), 0, ERROR_INSUFFICIENT_BUFFER);
    CHECK(is_filled(buffer, sizeof buffer, 1));
}

static void expect_refused(DWORD flags, const void *source, DWORD code, DWORD error)
{
    WCHAR buffer[ROOM];
    context("flags %#x, code %#x", (unsigned)flags, (unsigned)code);
    CHECK_CALL(FormatMessageA(flags, source, code, 0, (LPSTR)buffer, ROOM, NULL), 0, error);
    CHECK_CALL(FormatMessageW(flags, source, code, 0, buffer, ROOM, NULL), 0, error);
}

TEST(an_unknown_code_is_refused)
{
    expect_refused(SYSTEM, NULL, 0xFFF0, ERROR_MR_MID_NOT_FOUND);
    expect_refused(SYSTEM, NULL, 0x20000000 | CODE, ERROR_MR_MID_NOT_FOUND);
    expect_refused(SYSTEM, NULL, MAXDWORD, ERROR_MR_MID_NOT_FOUND);
}

/* Callers pass the pointer to LocalFree without looking at the result. */
TEST(a_failure_leaves_null_for_an_allocated_buffer)
{
    void *narrow = &narrow, *wide = &wide;
    CHECK_CALL(FormatMessageA(ALLOCATE, NULL, 0xFFF0, 0, (LPSTR)&narrow, 0, NULL), 0, ERROR_MR_MID_NOT_FOUND);
    CHECK_CALL(FormatMessageW(ALLOCATE, NULL, 0xFFF0, 0, (LPWSTR)&wide, 0, NULL), 0, ERROR_MR_MID_NOT_FOUND);
    CHECK_EQ(narrow, NULL);
    CHECK_EQ(wide, NULL);
}

TEST(a_null_buffer_is_refused)
{
    CHECK_CALL(FormatMessageA(ALLOCATE, NULL, CODE, 0, NULL, 0, NULL), 0, ANY_ERROR);
    CHECK_CALL(FormatMessageW(ALLOCATE, NULL, CODE, 0, NULL, 0, NULL), 0, ERROR_INVALID_PARAMETER);
    CHECK_CALL(FormatMessageW(SYSTEM, NULL, CODE, 0, NULL, ROOM, NULL), 0, ERROR_INVALID_PARAMETER);
    UNLESS_WINE("it returns the length")
        CHECK_CALL(FormatMessageA(SYSTEM, NULL, CODE, 0, NULL, ROOM, NULL), 0, ERROR_INVALID_PARAMETER);
}

TEST(other_sources_are_not_supported, .wine_differs = "it implements them")
{
    static const WCHAR text[] = {'a', 0};
    expect_refused(FORMAT_MESSAGE_FROM_STRING, text, 0, ERROR_NOT_SUPPORTED);
    expect_refused(FORMAT_MESSAGE_FROM_STRING | SYSTEM, text, CODE, ERROR_NOT_SUPPORTED);
    expect_refused(FORMAT_MESSAGE_FROM_HMODULE, NULL, CODE, ERROR_NOT_SUPPORTED);
}

TEST(other_line_widths_are_not_supported, .wine_differs = "it wraps lines")
{
    expect_refused(SYSTEM | 1, NULL, CODE, ERROR_NOT_SUPPORTED);
    expect_refused(SYSTEM | 80, NULL, CODE, ERROR_NOT_SUPPORTED);
    expect_refused(SYSTEM | 254, NULL, CODE, ERROR_NOT_SUPPORTED);
}
