/* The shim's handles reach the shim, whichever definition the linker chose. */
#include <windows.h>

extern int their_calls;
void *TheirEvent(void);

int main(void)
{
    HANDLE theirs = TheirEvent(), ours = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1, NULL);
    if (MapViewOfFile(theirs, 1, 2, 3, 4) != theirs || !UnmapViewOfFile(theirs) || !CloseHandle(theirs))
        return 1;
#ifdef OURS_FIRST
    if (!UnmapViewOfFile(MapViewOfFile(ours, FILE_MAP_READ, 0, 0, 0)) || !CloseHandle(ours) || CloseHandle(ours))
        return 2;
#else
    if (!k32mem_close_handle(ours))
        return 3;
#endif
    return their_calls != 3;
}
