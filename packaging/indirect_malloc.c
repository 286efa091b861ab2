/* Allocates only through libc, so --as-needed drops the malloc library unless it is told not to. */
#include <windows.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    char *path = realpath("/", NULL);
    puts(path && HeapFree(GetProcessHeap(), 0, path) ? "one heap" : "two heaps");
    return 0;
}
