/* library_alone NUMBERS [raise]: uses each family under the filter, and makes no system call of its own. */
#undef NDEBUG
#include "confine.h"

#include <assert.h>
#include <psapi.h>
#include <windows.h>

/* After the loader has finished, and before the library starts. */
static void confine_early(int argc, char **argv)
{
    assert(argc > 1);
    confine(argv[1]);
}

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(int, char **) = confine_early;

static void use_heaps(void)
{
    HANDLE heap = HeapCreate(0, 0, 0);
    for (int i = 0; i < 3000; i++)
        memset(HeapAlloc(heap, 0, 4000), 1, 4000);
    for (SIZE_T size = 1; size < 32 << 20; size *= 3) {
        void *block = HeapReAlloc(heap, 0, HeapAlloc(heap, 0, size), 2 * size);
        HGLOBAL object = GlobalAlloc(GHND, size);
        assert(block && HeapFree(heap, 0, block) && GlobalLock(object) && !GlobalUnlock(object) && !GlobalFree(object));
    }
    HeapCompact(heap, 0);
    assert(HeapLock(heap) && HeapValidate(heap, 0, NULL) && HeapUnlock(heap) && HeapDestroy(heap));
    assert(LocalAlloc(LMEM_FIXED, 1)); /* For `leaks` to report. */
}

static void use_pages(void)
{
    DWORD old;
    MEMORY_BASIC_INFORMATION region;
    char *pages = VirtualAlloc(NULL, 1 << 20, MEM_RESERVE, PAGE_NOACCESS);
    assert(IsBadReadPtr(pages, 1) && IsBadWritePtr(pages, 1) && !IsBadWritePtr(&old, sizeof old));
    assert(VirtualAlloc(pages, 1 << 16, MEM_COMMIT, PAGE_READWRITE));
    assert(VirtualAlloc(pages, 1 << 16, MEM_RESET, PAGE_READWRITE));
    assert(VirtualLock(pages, 1) && VirtualUnlock(pages, 1) && VirtualProtect(pages, 1, PAGE_READONLY, &old));
    assert(VirtualQuery(&old, &region, sizeof region) && VirtualQuery(&preinit, &region, sizeof region));
    assert(VirtualFree(pages, 0, MEM_DECOMMIT) && VirtualFree(pages, 0, MEM_RELEASE));
}

static void use_special_pages(void)
{
    HANDLE self = GetCurrentProcess();
    PROCESS_MEMORY_COUNTERS counters;
    char byte, *pages = VirtualAllocExNuma(self, NULL, 1 << 16, MEM_COMMIT, PAGE_READWRITE, 0);
    assert(!OfferVirtualMemory(pages, 1 << 16, VmOfferPriorityLow) && !ReclaimVirtualMemory(pages, 1 << 16));
    assert(!DiscardVirtualMemory(pages, 1 << 16) && VirtualAlloc(pages, 1, MEM_COMMIT, PAGE_EXECUTE_READ));
    assert(ReadProcessMemory(self, pages, &byte, 1, NULL) && WriteProcessMemory(self, pages, &byte, 1, NULL));
    assert(PrefetchVirtualMemory(self, 1, &(WIN32_MEMORY_RANGE_ENTRY){pages, 1}, 0));
    assert(GetProcessMemoryInfo(self, &counters, sizeof counters));
    FlushProcessWriteBuffers();
    /* Not every machine has these two. */
    pages = VirtualAlloc(NULL, 1 << 16, MEM_RESERVE | MEM_WRITE_WATCH, PAGE_READWRITE);
    assert(!pages || !ResetWriteWatch(pages, 1 << 16));
    VirtualAlloc(NULL, GetLargePageMinimum(), MEM_RESERVE | MEM_COMMIT | MEM_LARGE_PAGES, PAGE_READWRITE);
}

static void use_mappings(void)
{
    for (int i = 0; i < 4; i++) {
        DWORD flags = PAGE_READWRITE | (i & 1 ? SEC_RESERVE : SEC_COMMIT);
        HANDLE mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, flags, 0, 1, i & 2 ? "k32mem filter test" : NULL);
        void *view = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
        assert(VirtualAlloc(view, 1, MEM_COMMIT, PAGE_READWRITE) && FlushViewOfFile(view, 0));
        assert(UnmapViewOfFile(view) && CloseHandle(mapping));
    }
}

static void ask_about_the_machine(void)
{
    SYSTEM_INFO system;
    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    GetSystemInfo(&system);
    assert(system.dwNumberOfProcessors && GlobalMemoryStatusEx(&status));
    GetTickCount();
}

int main(int argc, char **argv)
{
    (void)argv;
    use_heaps();
    use_pages();
    use_special_pages();
    use_mappings();
    ask_about_the_machine();
    if (argc > 2)
        RaiseException(1, 0, 0, NULL);
    return 0;
}
