/* What the topics on file mappings share. */
#ifndef MAPPINGS_H
#define MAPPINGS_H

#include "harness/pages.h"

#include <stdio.h>
#include <unistd.h>

#define SELF GetCurrentProcess()

static inline HANDLE create(DWORD protection, uint64_t size, const char *name)
{
    return CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, protection, size >> 32, (DWORD)size, name);
}

static inline HANDLE created(HANDLE mapping)
{
    CHECK_EQ(GetLastError(), NO_ERROR);
    CHECK(mapping);
    return mapping;
}

static inline HANDLE new_mapping(DWORD protection, uint64_t size)
{
    plant_errors();
    return created(create(protection, size, NULL));
}

static inline char *view(HANDLE mapping, DWORD access, uint64_t offset, SIZE_T size)
{
    return SUCCEEDS(MapViewOfFile(mapping, access, offset >> 32, (DWORD)offset, size));
}

static inline char *whole(HANDLE mapping)
{
    return view(mapping, FILE_MAP_WRITE, 0, 0);
}

/* The same text each time, and in forked children, but in no other run. */
static inline const char *own_name(void)
{
    static char name[40];
    if (!*name)
        snprintf(name, sizeof name, "k32mem test %d", (int)getpid());
    return name;
}

/* A file that holds the text and vanishes when it is closed. */
static inline HANDLE new_file(const char *text, DWORD access)
{
#ifdef _WIN32
    char folder[MAX_PATH], path[MAX_PATH];
    DWORD written, share = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    CHECK(GetTempPathA(MAX_PATH, folder) && GetTempFileNameA(folder, "k32", 0, path));
    HANDLE writer = CreateFileA(path, GENERIC_WRITE, share, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(WriteFile(writer, text, strlen(text), &written, NULL) && CloseHandle(writer));
    return CreateFileA(path, access, share, NULL, OPEN_EXISTING, FILE_FLAG_DELETE_ON_CLOSE, NULL);
#else
    FILE *stream = tmpfile();
    CHECK(stream && fputs(text, stream) >= 0 && fflush(stream) == 0);
    HANDLE file = SUCCEEDS(k32mem_handle_from_fd(fileno(stream), access));
    fclose(stream);
    return file;
#endif
}

static inline SIZE_T read_file(HANDLE file, char *buffer, SIZE_T size)
{
#ifdef _WIN32
    DWORD count;
    CHECK(SetFilePointer(file, 0, NULL, FILE_BEGIN) == 0 && ReadFile(file, buffer, size, &count, NULL));
#else
    void *reference;
    ssize_t count = pread(k32mem_handle_fd(file, GENERIC_READ, &reference), buffer, size, 0);
    k32mem_handle_release(reference);
#endif
    return count;
}

#endif
