/* What the topics on virtual memory share. */
#ifndef PAGES_H
#define PAGES_H

#include "support.h"

#ifndef _WIN32
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#endif

#define PAGE page_size()
#define GRANULE (64 * KIB)

static const DWORD protections[] = {
    PAGE_NOACCESS, PAGE_READONLY,     PAGE_READWRITE,
    PAGE_EXECUTE,  PAGE_EXECUTE_READ, PAGE_EXECUTE_READWRITE,
};

static inline char *reserve(SIZE_T size)
{
    return SUCCEEDS(VirtualAlloc(NULL, size, MEM_RESERVE, PAGE_NOACCESS));
}

/* Writable pages that hold the tag's pattern. */
static inline char *new_pages(SIZE_T count, unsigned tag)
{
    char *base = SUCCEEDS(VirtualAlloc(NULL, count * PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE));
    fill(base, count * PAGE, tag);
    return base;
}

/* The start of a range that is free until something else is mapped. */
static inline char *free_range(SIZE_T size)
{
    char *base = reserve(size);
    SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    return base;
}

static inline DWORD protect(void *address, SIZE_T size, DWORD protection)
{
    DWORD old = 0;
    SUCCEEDS(VirtualProtect(address, size, protection, &old));
    return old;
}

static inline MEMORY_BASIC_INFORMATION query(const void *address)
{
    MEMORY_BASIC_INFORMATION info;
    memset(&info, 0xA5, sizeof info);
    CHECK_CALL(VirtualQuery(address, &info, sizeof info), sizeof info, UNTOUCHED);
    return info;
}

/* A run of exactly `size` like bytes starts at `start`. Protection 0 means only reserved. */
#define CHECK_RUN(start, size, protection) \
    do { \
        MEMORY_BASIC_INFORMATION run_ = query(start); \
        CHECK_EQ(run_.BaseAddress, start); \
        CHECK_EQ(run_.State, (protection) != 0 ? MEM_COMMIT : MEM_RESERVE); \
        CHECK_EQ(run_.Protect, protection); \
        CHECK_EQ(run_.RegionSize, size); \
    } while (0)

/* For failures whose code depends on which limit is met first. */
#define CHECK_FAILS(call) \
    do { \
        CHECK_CALL(call, 0, ANY_ERROR); \
        CHECK(GetLastError() != UNTOUCHED && GetLastError() != NO_ERROR); \
    } while (0)

#ifdef _WIN32
/* Wine answers these by touching the byte. */
static inline bool can_read(const void *address) { return !IsBadReadPtr(address, 1); }
static inline bool can_write(void *address) { return !IsBadWritePtr(address, 1); }
#else
static sigjmp_buf after_fault;

static inline void leave_fault(int number)
{
    siglongjmp(after_fault, number);
}

/* Asks the processor, so that the library is not its own judge. For one thread at a time. */
static inline bool survives_touch(volatile char *byte, bool write)
{
    struct sigaction catcher = {.sa_handler = leave_fault, .sa_flags = SA_NODEFER}, before;
    volatile bool survived = false;
    sigaction(SIGSEGV, &catcher, &before);
    if (sigsetjmp(after_fault, 0) == 0) {
        char value = *byte;
        if (write)
            *byte = value;
        survived = true;
    }
    sigaction(SIGSEGV, &before, NULL);
    return survived;
}

static inline bool can_read(const void *address) { return survives_touch(opaque(address), false); }
static inline bool can_write(void *address) { return survives_touch(address, true); }

/* The kernel's letters for an address, such as "rw-p", or "" if nothing is mapped there. */
static inline const char *kernel_permissions(const void *address)
{
    static char letters[5];
    size_t start, end;
    bool found = false;
    FILE *maps = fopen("/proc/self/maps", "r");
    CHECK(maps);
    while (!found && fscanf(maps, "%zx-%zx %4s%*[^\n]", &start, &end, letters) == 3)
        found = (uintptr_t)address >= start && (uintptr_t)address < end;
    fclose(maps);
    return found ? letters : "";
}

/* A figure in bytes from a file of "Name: 123 kB" lines. */
static inline uint64_t proc_bytes(const char *path, const char *name)
{
    char line[256];
    FILE *file = fopen(path, "r");
    CHECK(file);
    do
        CHECK(fgets(line, sizeof line, file));
    while (strncmp(line, name, strlen(name)) != 0);
    fclose(file);
    return strtoull(line + strlen(name), NULL, 10) * KIB;
}

static inline char *map_pages(SIZE_T count, int protection)
{
    char *pages = mmap(NULL, count * PAGE, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}
#endif

static inline bool allows_writing(DWORD protection)
{
    return protection & (PAGE_READWRITE | PAGE_EXECUTE_READWRITE);
}

static inline bool allows_reading(DWORD protection)
{
    return allows_writing(protection) || protection & (PAGE_READONLY | PAGE_EXECUTE_READ);
}

static inline void expect_access(void *address, DWORD protection)
{
    /* Whether execute-only pages can be read depends on the processor. */
    if (protection != PAGE_EXECUTE)
        CHECK_EQ(can_read(address), allows_reading(protection));
    CHECK_EQ(can_write(address), allows_writing(protection));
}

#endif
