/* Compiles win64 in as a default, and says which limit a heap with a maximum then has. */
#include <stdio.h>
#include <windows.h>

const char *k32mem_default_options = " Win64, ";

int main(void)
{
    HANDLE heap = HeapCreate(0, 0, 4 << 20);
    puts(HeapAlloc(heap, 0, 0x80000) ? "win64" : "classic");
    return 0;
}
