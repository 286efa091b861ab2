/* Keeps a backup of a table up to date by copying only the pages that have changed. */
#include <stdio.h>
#include <windows.h>

enum { PAGES = 1000 };

static char *table, *backup;
static SIZE_T page, size;

static void back_up(const char *occasion)
{
    static void *changed[PAGES];
    ULONG_PTR count = PAGES;
    DWORD unit;
    /* Listing and resetting in one call leaves no moment in which a write could be missed. */
    if (GetWriteWatch(WRITE_WATCH_FLAG_RESET, table, size, changed, &count, &unit) != 0) {
        fprintf(stderr, "GetWriteWatch failed with error %u\n", (unsigned)GetLastError());
        exit(1);
    }
    printf("%s: %u changed", occasion, (unsigned)count);
    for (ULONG_PTR i = 0; i < count; i++) {
        SIZE_T offset = (SIZE_T)((char *)changed[i] - table);
        CopyMemory(backup + offset, changed[i], unit);
        printf("%s %u", i ? "," : ", numbered", (unsigned)(offset / unit));
    }
    printf("; the backup %s\n", memcmp(table, backup, size) == 0 ? "matches" : "differs");
}

int main(void)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    page = system.dwPageSize;
    size = PAGES * page;
    backup = VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    table = VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT | MEM_WRITE_WATCH, PAGE_READWRITE);
    if (!backup || !table) {
        fprintf(stderr, "VirtualAlloc failed with error %u\n", (unsigned)GetLastError());
        return 1;
    }

    table[3 * page] = 'a';
    table[700 * page + 5] = 'b';
    back_up("two stores");
    back_up("only reads");
    memcpy(table + 42 * page - 3, "across", 6);
    back_up("one copy over a boundary");
    return !VirtualFree(table, 0, MEM_RELEASE) || !VirtualFree(backup, 0, MEM_RELEASE);
}
