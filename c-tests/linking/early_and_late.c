/* Leaks a block before libc is initialised, one in main, and one after the unwinder has shut down. */
#include <windows.h>

static void leak(SIZE_T size)
{
    if (!HeapAlloc(GetProcessHeap(), 0, size))
        abort();
}

static void first(void)
{
    leak(1);
}

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(void) = first;

__attribute__((destructor(101))) static void last(void)
{
    leak(100);
}

int main(void)
{
    leak(10);
    return 0;
}
