/* Wrong on purpose: the overrun that docs/diagnostics.md tracks down. */
#include <windows.h>

static char *copy_name(const char *name)
{
    char *copy = HeapAlloc(GetProcessHeap(), 0, strlen(name));
    return strcpy(copy, name);
}

int main(void)
{
    char *name = copy_name("twelve bytes");
    return !HeapFree(GetProcessHeap(), 0, name);
}
