/* Code that keeps pointers in 32 bits can compile in the options that it needs. */
#include <windows.h>
#include <stdio.h>

const char *k32mem_default_options = "low2g,tolerant";

int main(void)
{
    HLOCAL block = LocalAlloc(LMEM_FIXED, 100);
    if (block == NULL)
        return 1;
    printf("the block is %s 2 GiB\n", (ULONG_PTR)block < 0x80000000u ? "below" : "above");
    return LocalFree(block) != NULL;
}
