/* Prints the version three times: from the numbers, from the string and from the library. */
#include <stdio.h>
#include <windows.h>

int main(void)
{
    printf("%d.%d.%d %s %s\n", K32MEM_VERSION_MAJOR, K32MEM_VERSION_MINOR, K32MEM_VERSION_PATCH,
           K32MEM_VERSION, k32mem_version());
    return 0;
}
