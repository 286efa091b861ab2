/* Plain files, their share modes, and handles for descriptors. */
#include "harness/support.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>

#define BOTH (GENERIC_READ | GENERIC_WRITE)
#define SHARE_BOTH (FILE_SHARE_READ | FILE_SHARE_WRITE)

static char name[MAX_PATH + 64];

static void remove_the_file(void) { remove(name); }

static HANDLE open_as(DWORD access, DWORD shares, DWORD disposition, DWORD flags)
{
    if (!name[0]) {
        DWORD length = GetTempPathA(MAX_PATH, name);
        sprintf(name + length, "k32mem-port-%u", (unsigned)GetCurrentProcessId());
        atexit(remove_the_file);
    }
    return CreateFileA(name, access, shares, NULL, disposition, flags, NULL);
}

static HANDLE digits(DWORD shares)
{
    DWORD count;
    HANDLE file = open_as(BOTH, shares, CREATE_ALWAYS, FILE_ATTRIBUTE_NORMAL);
    CHECK(WriteFile(file, "0123456789", 10, &count, NULL) && count == 10);
    return file;
}

/* The size of the file once it is open. */
static DWORD size_after(DWORD disposition, DWORD error)
{
    HANDLE file = open_as(BOTH, 0, disposition, 0);
    CHECK_EQ(GetLastError(), error);
    DWORD size = GetFileSize(file, NULL);
    CHECK(CloseHandle(file));
    return size;
}

TEST(each_disposition_has_its_meaning)
{
    CHECK_CALL(open_as(BOTH, 0, OPEN_EXISTING, 0), INVALID_HANDLE_VALUE, ERROR_FILE_NOT_FOUND);
    CHECK_CALL(open_as(BOTH, 0, 6, 0), INVALID_HANDLE_VALUE, ERROR_INVALID_PARAMETER);
    CHECK_EQ(size_after(OPEN_ALWAYS, NO_ERROR), 0);
    CHECK_CALL(open_as(BOTH, 0, CREATE_NEW, 0), INVALID_HANDLE_VALUE, ERROR_FILE_EXISTS);
    CloseHandle(digits(0));
    CHECK_EQ(size_after(OPEN_ALWAYS, ERROR_ALREADY_EXISTS), 10);
    CHECK_EQ(size_after(TRUNCATE_EXISTING, NO_ERROR), 0);
    CloseHandle(digits(0));
    CHECK_EQ(size_after(CREATE_ALWAYS, ERROR_ALREADY_EXISTS), 0);
    SUCCEEDS(DeleteFileA(name));
    CHECK_CALL(DeleteFileA(name), FALSE, ERROR_FILE_NOT_FOUND);
    CHECK_CALL(DeleteFileA("k32mem-absent\\file"), FALSE, ERROR_PATH_NOT_FOUND);
}

TEST(reading_seeking_and_resizing)
{
    HANDLE file = digits(0);
    char text[16] = "";
    DWORD count, high;
    CHECK_EQ(SetFilePointer(file, -3, NULL, FILE_END), 7);
    CHECK(ReadFile(file, text, sizeof text, &count, NULL) && count == 3 && !strcmp(text, "789"));
    CHECK(ReadFile(file, text, sizeof text, &count, NULL) && count == 0);
    CHECK_CALL(SetFilePointer(file, -11, NULL, FILE_CURRENT), INVALID_SET_FILE_POINTER, ERROR_NEGATIVE_SEEK);

    OVERLAPPED at = {.Offset = 2};
    CHECK(WriteFile(file, "x", 1, &count, &at));
    at.Offset = 1;
    CHECK(ReadFile(file, text, 3, &count, &at) && !strcmp(text, "1x3"));
    CHECK_EQ(SetFilePointer(file, 0, NULL, FILE_CURRENT), 4);
    at.Offset = 10;
    CHECK_CALL(ReadFile(file, text, 3, &count, &at), FALSE, ERROR_HANDLE_EOF);

    LARGE_INTEGER size, far_out = {.QuadPart = 0x100000005};
    CHECK(SetFilePointerEx(file, far_out, &size, FILE_BEGIN) && size.QuadPart == far_out.QuadPart);
    UNLESS_WINE("it may allocate the space") {
        CHECK(SetEndOfFile(file) && GetFileSize(file, &high) == 5 && high == 1);
    }
    LONG upper = 0;
    CHECK(SetFilePointer(file, 4, &upper, FILE_BEGIN) == 4 && SetEndOfFile(file) && FlushFileBuffers(file));
    CHECK(GetFileSizeEx(file, &size) && size.QuadPart == 4);
    CHECK(CloseHandle(file));
    CHECK_CALL(GetFileSize(file, NULL), INVALID_FILE_SIZE, ERROR_INVALID_HANDLE);
}

TEST(rights_are_enforced)
{
    DWORD count;
    char byte;
    CloseHandle(digits(0));
    HANDLE reader = open_as(GENERIC_READ, SHARE_BOTH, OPEN_EXISTING, FILE_FLAG_SEQUENTIAL_SCAN);
    HANDLE appender = open_as(FILE_APPEND_DATA, SHARE_BOTH, OPEN_EXISTING, FILE_FLAG_WRITE_THROUGH);
    CHECK_CALL(WriteFile(reader, "x", 1, &count, NULL), FALSE, ERROR_ACCESS_DENIED);
    CHECK_CALL(ReadFile(appender, &byte, 1, &count, NULL), FALSE, ERROR_ACCESS_DENIED);
    CHECK(WriteFile(appender, "x", 1, &count, NULL));
    CHECK_EQ(GetFileSize(reader, NULL), 11);
    CHECK(CloseHandle(reader) && CloseHandle(appender));
}

TEST(share_modes_bind_both_openers)
{
    static const DWORD rights[] = {0, GENERIC_READ, GENERIC_WRITE, BOTH};
    CloseHandle(digits(0));
    /* Each opener is two bits of use and two of sharing. */
    for (DWORD both = 0; both < 256; both++) {
        DWORD uses = both & 3, shares = both >> 2 & 3, next_uses = both >> 4 & 3, next_shares = both >> 6;
        context("%#x", (unsigned)both);
        HANDLE file = open_as(rights[uses], shares, OPEN_EXISTING, 0);
        HANDLE next = open_as(rights[next_uses], next_shares, OPEN_EXISTING, 0);
        bool clash = uses && next_uses && (uses & ~next_shares || next_uses & ~shares);
        CHECK_EQ(GetLastError(), clash ? ERROR_SHARING_VIOLATION : NO_ERROR);
        CHECK(CloseHandle(file) && (clash ? next == INVALID_HANDLE_VALUE : CloseHandle(next)));
    }
}

TEST(an_unshared_file_is_neither_emptied_nor_deleted)
{
    HANDLE file = digits(FILE_SHARE_READ);
    CHECK_CALL(open_as(BOTH, SHARE_BOTH, CREATE_ALWAYS, 0), INVALID_HANDLE_VALUE, ERROR_SHARING_VIOLATION);
    CHECK_CALL(DeleteFileA(name), FALSE, ERROR_SHARING_VIOLATION);
    CHECK_EQ(GetFileSize(file, NULL), 10);
    CHECK(CloseHandle(file));
    file = digits(FILE_SHARE_DELETE);
    CHECK(DeleteFileA(name) && CloseHandle(file));
    CHECK(CloseHandle(open_as(BOTH, 0, CREATE_NEW, FILE_FLAG_DELETE_ON_CLOSE)));
    CHECK_CALL(DeleteFileA(name), FALSE, ERROR_FILE_NOT_FOUND);
}

static void check_first_bytes(HANDLE file, const char *expected)
{
    HANDLE mapping = CreateFileMappingA(file, NULL, PAGE_READONLY, 0, 0, NULL);
    const char *view = SUCCEEDS(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0));
    CHECK_CONTAINS(view, expected);
    CHECK(UnmapViewOfFile(view) && CloseHandle(mapping));
}

TEST(wide_names_and_backslashes_reach_the_same_file)
{
    WCHAR wide[COUNT(name)];
    CloseHandle(digits(0));
    for (size_t i = 0; i < COUNT(name); i++)
        wide[i] = name[i] == '/' ? '\\' : (BYTE)name[i];
    HANDLE file = CreateFileW(wide, GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL);
    check_first_bytes(file, "0123456789");
    CHECK(CloseHandle(file) && DeleteFileW(wide));
}

TEST(a_descriptor_has_one_handle)
{
    char byte;
    DWORD count;
    CloseHandle(digits(0));
    for (int turn = 0; turn < 2; turn++) {
        int fd = _open(name, _O_RDONLY | _O_BINARY);
        HANDLE file = (HANDLE)_get_osfhandle(fd);
        CHECK_EQ(_get_osfhandle(fd), file);
        CHECK_EQ(_filelength(fd), 10);
        check_first_bytes(file, "0123456789");
        CHECK(_read(fd, &byte, 1) == 1 && ReadFile(file, &byte, 1, &count, NULL) && byte == '1');
        CHECK_EQ(turn ? _close(fd) : close(fd), 0);
        if (turn)
            CHECK_CALL(GetFileSize(file, NULL), INVALID_FILE_SIZE, ERROR_INVALID_HANDLE);
    }
    CHECK(_get_osfhandle(999) == -1 && errno == EBADF);
    CHECK_EQ(GetStdHandle(STD_OUTPUT_HANDLE), _get_osfhandle(1));
}

TEST(what_cannot_be_done_is_refused, .wine_skips = "it has drives and overlapped files")
{
    CHECK_CALL(open_as(BOTH, 0, CREATE_NEW, FILE_FLAG_OVERLAPPED), INVALID_HANDLE_VALUE, ERROR_NOT_SUPPORTED);
    CHECK_CALL(CreateFileA("C:\\file", BOTH, 0, NULL, CREATE_NEW, 0, NULL), INVALID_HANDLE_VALUE, ERROR_PATH_NOT_FOUND);
    CHECK_CALL(CreateFileA(NULL, BOTH, 0, NULL, CREATE_NEW, 0, NULL), INVALID_HANDLE_VALUE, ERROR_PATH_NOT_FOUND);
    CHECK_CALL(CreateFileA(".", GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL), INVALID_HANDLE_VALUE, ERROR_ACCESS_DENIED);
    CHECK(CloseHandle(open_as(BOTH, 0, CREATE_NEW, FILE_ATTRIBUTE_READONLY)));
    CHECK_CALL(DeleteFileA(name), FALSE, ERROR_ACCESS_DENIED);
}
