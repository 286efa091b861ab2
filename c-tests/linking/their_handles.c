/* A porting shim's handles and mappings. */
#include <stdlib.h>

int their_calls;

void *TheirEvent(void)
{
    return malloc(1);
}

int CloseHandle(void *handle)
{
    free(handle);
    return ++their_calls;
}

void *MapViewOfFile(void *mapping, unsigned access, unsigned high, unsigned low, size_t bytes)
{
    their_calls += access + high + low + bytes == 10;
    return mapping;
}

int UnmapViewOfFile(const void *view)
{
    return view && ++their_calls;
}
