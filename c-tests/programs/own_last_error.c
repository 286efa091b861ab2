/* Defines the two error calls itself, as other libraries do, and counts how often they are reached. */
#include <stdio.h>
#include <windows.h>

static volatile int calls;

/* Weak only so that the static form links; the dynamic linker prefers them all the same. */
__attribute__((weak)) DWORD GetLastError(void)
{
    calls++;
    return 0;
}

__attribute__((weak)) void SetLastError(DWORD error)
{
    (void)error;
    calls++;
}

int main(void)
{
    HeapDestroy(GetProcessHeap());
    int error = errno;
    printf("calls %d, errno %d\n", calls, error);
    return 0;
}
