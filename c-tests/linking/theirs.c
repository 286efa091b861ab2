/* Another library's last error. Its failing call stores the error without going through the linker. */
#include <dlfcn.h>
#include <errno.h>
#include <windows.h>

#ifdef FORWARDS
/* A tracing shim: it passes everything on to the next definition. */
DWORD GetLastError(void)
{
    return ((DWORD (*)(void))dlsym(RTLD_NEXT, "GetLastError"))();
}

void SetLastError(DWORD error)
{
    ((void (*)(DWORD))dlsym(RTLD_NEXT, "SetLastError"))(error);
}

void fail_directly(DWORD error)
{
    SetLastError(error);
}
#else
static __thread DWORD last_error;

/* Like a library that allocates each thread's record, these disturb errno and call us back. */
static void find_record(void)
{
#ifdef CALLS_BACK
    HeapDestroy(GetProcessHeap());
    GetLastError();
#endif
    errno = EDOM;
}

DWORD GetLastError(void)
{
#ifndef CALLS_BACK
    find_record();
#endif
    return last_error;
}

void SetLastError(DWORD error)
{
    find_record();
    last_error = error;
}

void fail_directly(DWORD error)
{
    last_error = error;
}
#endif

void fail_by_name(DWORD error)
{
    SetLastError(error);
}

DWORD error_they_see(void)
{
    return GetLastError();
}
