/* A reserved range whose pages are committed as they are first touched, by an exception filter. */
#include <windows.h>
#include <stdio.h>

#define RANGE_SIZE (64 * 1024 * 1024)

static unsigned pages_committed;

static LONG CommitPage(const EXCEPTION_RECORD *exception, char *range)
{
    char *address = (char *)exception->ExceptionInformation[1];
    if (exception->ExceptionCode != EXCEPTION_ACCESS_VIOLATION || address < range || address >= range + RANGE_SIZE)
        return EXCEPTION_CONTINUE_SEARCH;
    if (!VirtualAlloc(address, 1, MEM_COMMIT, PAGE_READWRITE))
        return EXCEPTION_EXECUTE_HANDLER;
    pages_committed++;
    return EXCEPTION_CONTINUE_EXECUTION;
}

static void Fill(volatile char *range)
{
    SIZE_T offset;
    for (offset = 0; offset < RANGE_SIZE; offset += RANGE_SIZE / 8)
        range[offset] = range[offset + 1] = 'x';
}

int main(void)
{
    char *const range = (char *)VirtualAlloc(NULL, RANGE_SIZE, MEM_RESERVE, PAGE_NOACCESS);
    if (!range)
        return 1;
    __try {
        Fill(range);
    } __except (CommitPage(GetExceptionInformation()->ExceptionRecord, range)) {
        puts("out of memory");
    }
    printf("16 bytes written, %u pages committed\n", pages_committed);
    return VirtualFree(range, 0, MEM_RELEASE) ? 0 : 1;
}
