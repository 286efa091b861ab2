/* A program that has its own copies of the names that came with file mappings. */
#ifndef K32MEM_NO_MAPPINGS
#define FILE_MAP_READ 0x0004
#define CloseHandle(handle) ((handle) == 7)
#endif

#include <windows.h>

#ifdef K32MEM_NO_MAPPINGS
enum { FILE_MAP_READ = 4 };
typedef void *LPSECURITY_ATTRIBUTES;

static int CloseHandle(int handle)
{
    return handle == 7;
}
#endif

int main(void)
{
    return !(CloseHandle(FILE_MAP_READ + 3) && GetProcessHeap());
}
