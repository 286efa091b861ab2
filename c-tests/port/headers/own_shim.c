/* Without the port's flags, its names and headers belong to the program. */
#include <windows.h>

#if __has_include(<io.h>) || __has_include(<winapifamily.h>) || defined(INFINITE) || defined(InterlockedIncrement)
#error "the port is visible"
#endif

typedef int CRITICAL_SECTION, NTSTATUS, FILETIME;
extern char Sleep, TlsAlloc, CreateFileA, _aligned_malloc;
