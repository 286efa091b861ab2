/* What Windows allocators write, as C and as C++. The first lines need no header. */
static __declspec(thread) int counter;
__declspec(thread) static int other_order;
typedef struct __declspec(align(64)) { __int64 value; } LINE;
__declspec(dllexport) __declspec(noinline) __declspec(restrict) void *__cdecl allocate(unsigned __int32 size);
__declspec(deprecated("why")) __declspec(noreturn) void __stdcall old(void);

#include <windows.h>
#include <intrin.h>
#include <malloc.h>

#ifdef __cplusplus
#include <algorithm>
#include <memory>
#include <mutex>
#define GLOBAL ::
#else
#define GLOBAL
#endif

#if !WINAPI_FAMILY_PARTITION(WINAPI_PARTITION_DESKTOP) || _WIN32_WINNT < _WIN32_WINNT_WIN10
#error "a desktop program for Windows 10 is the default"
#endif

C_ASSERT(sizeof(LINE) == 64);

_Ret_maybenull_ _Post_writable_byte_size_(size) void *allocate(_In_range_(1, 9) unsigned size)
{
    return _aligned_malloc(size, MEMORY_ALLOCATION_ALIGNMENT);
}

int main(void)
{
    volatile long native = 0;
    volatile ULONG flags = 1;
    void *volatile pointer = NULL;
    DWORD index = 0;
    HMODULE module = GLOBAL GetModuleHandleW(L"kernel32.dll");
    BOOL good = module && module == GLOBAL GetModuleHandle(TEXT("kernel32")) && GetModuleHandleW(NULL) != module;
    good &= GLOBAL InterlockedDecrement(&native) == -1 && native == -1;
    good &= GLOBAL InterlockedCompareExchange(&flags, 8, 1) == 1 && _BitScanForward(&index, flags) && index == 3;
    good &= !GLOBAL InterlockedExchangePointer(&pointer, allocate(1)) && pointer;
    InterlockedExchange(&native, 0);
    YieldProcessor();
    free(pointer);
    return !good + counter + other_order;
}
