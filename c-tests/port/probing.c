/* Finding calls by name, and asking for large pages. */
#include "harness/support.h"

TEST(system_modules_are_known_in_any_spelling)
{
    HMODULE kernel32 = SUCCEEDS(GetModuleHandle(TEXT("kernel32")));
    CHECK_EQ(GetModuleHandleW(L"KERNEL32.DLL"), kernel32);
    CHECK_EQ(LoadLibraryExA("Kernel32.dll", NULL, LOAD_LIBRARY_SEARCH_SYSTEM32), kernel32);
    CHECK(FreeLibrary(kernel32));
    CHECK(LoadLibraryW(L"ntdll.dll") && LoadLibraryA("ntdll") != kernel32 && LoadLibraryA("advapi32.dll"));
    CHECK(GetModuleHandleW(NULL) && GetModuleHandleW(NULL) == GetModuleHandleA(NULL));
    CHECK_CALL(LoadLibraryA("k32mem-absent.dll"), NULL, ERROR_MOD_NOT_FOUND);
}

TEST(a_call_that_is_found_works)
{
    typedef PVOID(WINAPI * ALLOCATE)(HANDLE, ULONG, SIZE_T);
    ALLOCATE allocate = (ALLOCATE)(void *)GetProcAddress(GetModuleHandleA("ntdll.dll"), "RtlAllocateHeap");
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, allocate(GetProcessHeap(), 0, 13)), 13);
    HMODULE base = LoadLibraryA("kernelbase.dll");
    CHECK(GetProcAddress(base, "VirtualAlloc2") && GetProcAddress(base, "MapViewOfFile3"));
    CHECK(GetProcAddress(LoadLibraryA("psapi.dll"), "GetProcessMemoryInfo"));
    CHECK_CALL(GetProcAddress(base, "malloc"), NULL, ERROR_PROC_NOT_FOUND);
    CHECK_CALL(GetProcAddress(base, "virtualalloc2"), NULL, ERROR_PROC_NOT_FOUND);
    CHECK_EQ(GetProcAddress(base, (LPCSTR)0xFFF0), NULL);
}

TEST(the_privilege_is_granted_exactly_when_large_pages_can_be_had)
{
    HANDLE token, reader;
    TOKEN_PRIVILEGES wanted = {1, {{{0, 0}, SE_PRIVILEGE_ENABLED}}}, previous;
    DWORD length;
    CHECK(OpenProcessToken(GetCurrentProcess(), TOKEN_ADJUST_PRIVILEGES | TOKEN_QUERY, &token));
    CHECK(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &reader));
    CHECK_CALL(LookupPrivilegeValueA(NULL, "SeAbsent", &wanted.Privileges[0].Luid), FALSE, ERROR_NO_SUCH_PRIVILEGE);
    CHECK(LookupPrivilegeValue(NULL, SE_LOCK_MEMORY_NAME, &wanted.Privileges[0].Luid));
    CHECK_EQ(wanted.Privileges[0].Luid.LowPart, 4);
    CHECK_CALL(AdjustTokenPrivileges(reader, FALSE, &wanted, 0, NULL, NULL), FALSE, ERROR_ACCESS_DENIED);

    CHECK(AdjustTokenPrivileges(token, FALSE, &wanted, sizeof previous, &previous, &length));
    DWORD answer = GetLastError();
    PVOID page = VirtualAlloc(NULL, GetLargePageMinimum(), MEM_RESERVE | MEM_COMMIT | MEM_LARGE_PAGES, PAGE_READWRITE);
    CHECK_EQ(answer, page ? ERROR_SUCCESS : ERROR_NOT_ALL_ASSIGNED);
    CHECK_EQ(previous.PrivilegeCount, page != NULL);
    CHECK(CloseHandle(token) && CloseHandle(reader));
}
