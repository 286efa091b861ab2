/* A DLL with no C library, for examples/pe/loader.c. Each export returns 0, or the line that failed. */
#include <windows.h>
#include <psapi.h>

#define CHECKS(name) __declspec(dllexport) int name(void)
#define CHECK(condition) \
    do { \
        if (!(condition)) \
            return __LINE__; \
    } while (0)

static HANDLE process_heap;
/* Needs relocating. */
static HANDLE *volatile where = &process_heap;

BOOL WINAPI start(HINSTANCE module, DWORD reason, PVOID reserved)
{
    *where = GetProcessHeap();
    return module && reason == DLL_PROCESS_ATTACH && !reserved;
}

CHECKS(heaps)
{
    HANDLE heap = HeapCreate(0, 0, 0);
    char *block = HeapAlloc(heap, HEAP_ZERO_MEMORY, 13);
    CHECK(block && block[12] == 0 && HeapSize(heap, 0, block) == 13);
    block[12] = 'x';
    block = HeapReAlloc(heap, HEAP_ZERO_MEMORY, block, 100000);
    CHECK(block && block[12] == 'x' && block[99999] == 0 && HeapSize(heap, 0, block) == 100000);
    CHECK(process_heap == GetProcessHeap() && HeapValidate(heap, 0, block));
    PROCESS_HEAP_ENTRY entry;
    int found = 0;
    for (entry.lpData = NULL; HeapWalk(heap, &entry);)
        found += entry.lpData == block && entry.cbData == 100000 && entry.wFlags & PROCESS_HEAP_ENTRY_BUSY;
    CHECK(found == 1 && GetLastError() == ERROR_NO_MORE_ITEMS);
    for (SIZE_T size = 0; size < 100000; size++)
        CHECK(HeapFree(heap, 0, HeapAlloc(heap, 0, size % 500)));
    CHECK(HeapFree(heap, 0, block) && HeapDestroy(heap));
    return 0;
}

CHECKS(handles)
{
    HGLOBAL handle = GlobalAlloc(GHND, 10);
    char *data = GlobalLock(handle);
    CHECK(data && data != handle && GlobalHandle(data) == handle && GlobalFlags(handle) == 1);
    data[9] = 'x';
    CHECK(!GlobalUnlock(handle) && GetLastError() == NO_ERROR);
    CHECK(GlobalReAlloc(handle, 1 << 20, GMEM_MOVEABLE) == handle && GlobalSize(handle) == 1 << 20);
    CHECK(((char *)GlobalLock(handle))[9] == 'x' && !GlobalUnlock(handle) && !GlobalFree(handle));
    HLOCAL local = LocalAlloc(LMEM_MOVEABLE, 0);
    CHECK(LocalFlags(local) & LMEM_DISCARDED && !LocalFree(local));
    return 0;
}

CHECKS(pages)
{
    SYSTEM_INFO system;
    MEMORY_BASIC_INFORMATION region;
    MEMORYSTATUSEX status;
    PROCESS_MEMORY_COUNTERS counters;
    DWORD old;
    GetSystemInfo(&system);
    SIZE_T page = system.dwPageSize;
    char *base = VirtualAlloc(NULL, 4 * page, MEM_RESERVE, PAGE_NOACCESS);
    CHECK(base && VirtualAllocEx(GetCurrentProcess(), base + page, 1, MEM_COMMIT, PAGE_READWRITE) == base + page);
    base[page] = 1;
    CHECK(VirtualProtect(base + page, 1, PAGE_READONLY, &old) && old == PAGE_READWRITE);
    CHECK(VirtualQuery(base + page, &region, sizeof region) == sizeof region);
    CHECK(region.AllocationBase == base && region.RegionSize == page && region.Protect == PAGE_READONLY);
    CHECK(VirtualFree(base, 0, MEM_RELEASE) && IsBadReadPtr(base + page, 1));
    status.dwLength = sizeof status;
    CHECK(GlobalMemoryStatusEx(&status) && status.ullTotalPhys >= status.ullAvailPhys && status.ullTotalPhys);
    CHECK(GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters) && counters.WorkingSetSize);

    HANDLE mapping = CreateFileMappingW(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1 << 17, NULL);
    char *whole = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
    CHECK(whole && MapViewOfFileEx(mapping, FILE_MAP_READ, 0, 1 << 16, page, whole) == NULL);
    volatile char *half = MapViewOfFileEx(mapping, FILE_MAP_READ, 0, 1 << 16, page, NULL);
    whole[1 << 16] = 'x';
    CHECK(half && *half == 'x' && UnmapViewOfFile(whole) && CloseHandle(mapping));
    return 0;
}

CHECKS(errors)
{
    char text[100];
    SetLastError(0xDEADBEEF);
    CHECK(GetLastError() == 0xDEADBEEF);
    CHECK(!VirtualAlloc(NULL, 0, MEM_COMMIT, PAGE_READWRITE) && GetLastError() == ERROR_INVALID_PARAMETER);
    DWORD length = FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM, NULL, GetLastError(), 0, text, sizeof text, NULL);
    CHECK(length > 2 && text[length - 1] == '\n');
    CHECK(!FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM, NULL, ERROR_INVALID_PARAMETER, 0, text, length, NULL));
    CHECK(GetLastError() == ERROR_INSUFFICIENT_BUFFER);
    return 0;
}

/* A decimal digit for each callback that ran. */
static volatile DWORD trail, code;
static volatile ULONG_PTR detail;

static LONG note(DWORD digit, EXCEPTION_POINTERS *exception, LONG answer)
{
    trail = trail * 10 + digit;
    code = exception->ExceptionRecord->ExceptionCode;
    detail = exception->ExceptionRecord->ExceptionInformation[1];
    /* Calls back into the library. */
    return GlobalFree(GlobalAlloc(GMEM_FIXED, 1)) ? EXCEPTION_EXECUTE_HANDLER : answer;
}

static LONG CALLBACK vectored(EXCEPTION_POINTERS *it) { return note(1, it, EXCEPTION_CONTINUE_SEARCH); }
static LONG CALLBACK filter(EXCEPTION_POINTERS *it) { return note(2, it, EXCEPTION_CONTINUE_EXECUTION); }
static LONG CALLBACK continuing(EXCEPTION_POINTERS *it) { return note(3, it, EXCEPTION_CONTINUE_SEARCH); }

CHECKS(callbacks)
{
    const ULONG_PTR arguments[] = {7, 8};
    PVOID first = AddVectoredExceptionHandler(1, vectored), last = AddVectoredContinueHandler(0, continuing);
    CHECK(first && last && !AddVectoredExceptionHandler(1, NULL) && !SetUnhandledExceptionFilter(filter));
    RaiseException(0xE0000001, 0, 2, arguments);
    CHECK(trail == 123 && code == 0xE0000001 && detail == 8);

    volatile char *guarded = VirtualAlloc(NULL, 1, MEM_COMMIT, PAGE_READWRITE | PAGE_GUARD);
    guarded[5] = 'x';
    CHECK(trail == 123123 && code == STATUS_GUARD_PAGE_VIOLATION && detail == (ULONG_PTR)guarded + 5);

    CHECK(RemoveVectoredExceptionHandler(first) && RemoveVectoredContinueHandler(last));
    RaiseException(0xE0000001, 0, 0, NULL);
    CHECK(trail == 1231232 && guarded[5] == 'x' && SetUnhandledExceptionFilter(NULL) == filter);
    return 0;
}
