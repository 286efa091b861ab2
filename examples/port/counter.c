/* Keeps a count in a mapped file, under a lock. It needs k32mem-port. */
#include <windows.h>
#include <stdio.h>

static SRWLOCK lock = SRWLOCK_INIT;

static LONG CountIn(HANDLE file)
{
    HANDLE mapping = CreateFileMapping(file, NULL, PAGE_READWRITE, 0, sizeof(LONG), NULL);
    LONG *count = (LONG *)MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0), result;
    if (!count)
        ExitProcess(GetLastError());
    AcquireSRWLockExclusive(&lock);
    result = ++*count;
    ReleaseSRWLockExclusive(&lock);
    UnmapViewOfFile(count);
    CloseHandle(mapping);
    return result;
}

__declspec(noinline) static HANDLE CreateScratchFile(void)
{
    char folder[MAX_PATH], name[2 * MAX_PATH];
    if (GetTempPath(MAX_PATH, folder) >= MAX_PATH)
        return INVALID_HANDLE_VALUE;
    snprintf(name, sizeof name, "%s\\counter-%u", folder, (unsigned)GetCurrentProcessId());
    return CreateFile(name, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_NEW, FILE_FLAG_DELETE_ON_CLOSE, NULL);
}

int main(void)
{
    HANDLE file = CreateScratchFile();
    if (file == INVALID_HANDLE_VALUE)
        return 1;
    CountIn(file);
    printf("count: %d\n", (int)CountIn(file));
    return !CloseHandle(file);
}
