/* POSIX's names over the Windows calls, as ports to Windows define them. The library must not call these. */
#include <windows.h>

#include <io.h>

void *mmap(void *hint, size_t size, int protection, int flags, int file, long offset)
{
    HANDLE backing = file == -1 ? INVALID_HANDLE_VALUE : (HANDLE)_get_osfhandle(file);
    HANDLE mapping = CreateFileMappingA(backing, NULL, PAGE_READWRITE, 0, (DWORD)size, NULL);
    void *view = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, (DWORD)offset, size);
    (void)hint, (void)protection, (void)flags;
    return CloseHandle(mapping) ? view : NULL;
}

int munmap(void *view, size_t size) { return size && UnmapViewOfFile(view) ? 0 : -1; }

int mprotect(void *start, size_t size, int protection)
{
    DWORD old;
    return VirtualProtect(start, size, (DWORD)protection, &old) ? 0 : -1;
}

int mlock(void *start, size_t size) { return VirtualLock(start, size) ? 0 : -1; }

int main(void)
{
    void *view = mmap(NULL, 100, 0, 0, -1, 0);
    return !view || mlock(view, 100) || mprotect(view, 100, PAGE_READONLY) || !IsBadWritePtr(view, 1) ||
           munmap(view, 100) || !IsBadReadPtr(view, 1);
}
