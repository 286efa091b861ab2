/* Named mappings, within one process. */
#include "mappings.h"

TEST(a_name_that_exists_is_opened_at_its_own_size)
{
    const char *name = own_name();
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, name), NULL, ERROR_FILE_NOT_FOUND);
    HANDLE first = created(create(PAGE_READWRITE, PAGE, name)), second = create(PAGE_READWRITE, MIB, name);
    CHECK_EQ(GetLastError(), ERROR_ALREADY_EXISTS);
    char *bytes = whole(second);
    CHECK_RUN(bytes, PAGE, PAGE_READWRITE);
    *bytes = 1;
    SUCCEEDS(CloseHandle(first));
    HANDLE reader = SUCCEEDS(OpenFileMappingA(FILE_MAP_READ, FALSE, name));
    CHECK_CALL(MapViewOfFile(reader, FILE_MAP_WRITE, 0, 0, 0), NULL, ERROR_ACCESS_DENIED);
    HANDLE copier = SUCCEEDS(OpenFileMappingA(FILE_MAP_COPY, FALSE, name));
    CHECK_EQ(*view(copier, FILE_MAP_COPY, 0, 0), 1);
    CHECK(CloseHandle(second) && CloseHandle(reader) && CloseHandle(copier));
    /* Views keep the memory, and not the name. */
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, name), NULL, ERROR_FILE_NOT_FOUND);
    CHECK_EQ(*whole(created(create(PAGE_READWRITE, PAGE, name))), 0);
    CHECK_EQ(*bytes, 1);
}

TEST(spellings_of_one_name)
{
    char text[64];
    WCHAR wide[64];
    created(create(PAGE_READWRITE, 1, own_name()));
    snprintf(text, sizeof text, "Local\\%s", own_name());
    for (size_t i = 0; i <= strlen(text); i++)
        wide[i] = text[i];
    SUCCEEDS(OpenFileMappingA(FILE_MAP_READ, FALSE, text));
    SUCCEEDS(OpenFileMappingW(FILE_MAP_READ, FALSE, wide));
    text[6] = 'K';
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, text), NULL, ERROR_FILE_NOT_FOUND);
    snprintf(text, sizeof text, "Global\\%s", own_name());
    created(create(PAGE_READWRITE, 1, text));
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, NULL), NULL, ERROR_INVALID_PARAMETER);
    created(create(PAGE_READWRITE, 1, ""));
    created(create(PAGE_READWRITE, 1, ""));
}

TEST(any_text_is_a_name_of_its_own, .wine_skips = "it takes backslashes for folders, and A names for a code page")
{
    const char *const starts[] = {"", "/", "../../tmp/", "..", "./", "a\\b\\", "%s%n", " ", "\n", "\xC3\xA9", "\xE9", "\xFF"};
    char text[400];
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < COUNT(starts); i++) {
            snprintf(text, sizeof text, "%s%s", starts[i], own_name());
            HANDLE mapping = create(PAGE_READWRITE, 1, text);
            CHECK_EQ(GetLastError(), round ? ERROR_ALREADY_EXISTS : NO_ERROR);
            CHECK_EQ(*whole(mapping), round ? i + 1 : 0);
            *whole(mapping) = i + 1;
        }
    }
    WCHAR wide[64] = {0xE9};
    for (size_t i = 0; own_name()[i]; i++)
        wide[i + 1] = own_name()[i];
    CHECK_EQ(*whole(OpenFileMappingW(FILE_MAP_WRITE, FALSE, wide)), 10);
    snprintf(text, sizeof text, "%*s", MAX_PATH, own_name());
    created(create(PAGE_READWRITE, 1, text));
    CHECK_CALL(create(PAGE_READWRITE, 1, strcat(text, "x")), NULL, ERROR_FILENAME_EXCED_RANGE);
    CHECK_CALL(create(PAGE_READWRITE, 1, inaccessible_page()), NULL, ERROR_NOACCESS);
}

TEST(a_mapping_of_a_file_can_have_a_name)
{
    char first;
    HANDLE file = new_file("hello", GENERIC_READ | GENERIC_WRITE);
    created(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, 0, own_name()));
    *whole(SUCCEEDS(OpenFileMappingA(FILE_MAP_ALL_ACCESS, FALSE, own_name()))) = 'j';
    CHECK(read_file(file, &first, 1) == 1 && first == 'j');
}
