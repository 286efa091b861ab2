/* Other names for k32mem-port's calls, and L"" strings for the wide ones. windows.h includes this. */
#ifndef K32MEM_PORT_NAMES_H
#define K32MEM_PORT_NAMES_H

#include <windef.h>

#if defined(_WIN32) && !defined(WIN32)
#define WIN32
#endif

#define GetNativeSystemInfo GetSystemInfo
#define GetSystemTimePreciseAsFileTime GetSystemTimeAsFileTime
#define InterlockedPushListSList InterlockedPushListSListEx
#define NtCurrentProcess() GetCurrentProcess()
#define RtlGenRandom SystemFunction036
#define RtlProcessHeap() GetProcessHeap()

#ifdef UNICODE
#define CreateFile CreateFileW
#define CreateMutex CreateMutexW
#define CryptAcquireContext CryptAcquireContextW
#define DeleteFile DeleteFileW
#define GetModuleHandle GetModuleHandleW
#define LoadLibrary LoadLibraryW
#define LoadLibraryEx LoadLibraryExW
#define LookupPrivilegeValue LookupPrivilegeValueW
#define OutputDebugString OutputDebugStringW
#else
#define CreateFile CreateFileA
#define CreateMutex CreateMutexA
#define CryptAcquireContext CryptAcquireContextA
#define DeleteFile DeleteFileA
#define GetEnvironmentVariable GetEnvironmentVariableA
#define GetModuleHandle GetModuleHandleA
#define GetTempPath GetTempPathA
#define LoadLibrary LoadLibraryA
#define LoadLibraryEx LoadLibraryExA
#define LookupPrivilegeValue LookupPrivilegeValueA
#define OutputDebugString OutputDebugStringA
#endif

/* wchar_t has 32 bits here. Read as WCHARs, L"name" would end after its first letter. */
#if __SIZEOF_WCHAR_T__ == 4

/* Longer than the longest path, so that a name that is cut short is still refused. */
#define K32MEM_NAME_ROOM 4100

static __inline__ LPCWSTR k32mem_to_utf16(WCHAR *buffer, const wchar_t *text)
{
    WCHAR *end = buffer;
    if (!text)
        return NULL;
    for (; *text && end < buffer + K32MEM_NAME_ROOM - 2; text++) {
        if (*text > 0xFFFF)
            *end++ = (WCHAR)(0xD7C0 + (*text >> 10));
        *end++ = (WCHAR)(*text > 0xFFFF ? 0xDC00 + (*text & 0x3FF) : *text);
    }
    *end = 0;
    return buffer;
}

#ifdef __cplusplus
extern "C++" {
struct k32mem_name {
    WCHAR buffer[K32MEM_NAME_ROOM];
    LPCWSTR convert(LPCWSTR text) { return text; }
    /* A template, so that NULL goes to the other. */
    template <class T> LPCWSTR convert(const T *text) { return k32mem_to_utf16(buffer, text); }
    k32mem_name() {}
};
}
#define K32MEM_NAME(text) k32mem_name().convert(text)
#else
#define K32MEM_NAME(text) \
    __extension__ _Generic((text), \
        wchar_t *: K32MEM_CONVERTED(text), const wchar_t *: K32MEM_CONVERTED(text), default: (text))
#define K32MEM_CONVERTED(text) k32mem_to_utf16((WCHAR[K32MEM_NAME_ROOM]){0}, (const wchar_t *)(text))
#endif

#define CreateFileW(name, access, shares, attributes, disposition, flags, model) \
    CreateFileW(K32MEM_NAME(name), access, shares, attributes, disposition, flags, model)
#define DeleteFileW(name) DeleteFileW(K32MEM_NAME(name))
#define GetModuleHandleW(name) GetModuleHandleW(K32MEM_NAME(name))
#define LoadLibraryW(name) LoadLibraryW(K32MEM_NAME(name))
#define LoadLibraryExW(name, file, flags) LoadLibraryExW(K32MEM_NAME(name), file, flags)
#define LookupPrivilegeValueW(machine, name, value) LookupPrivilegeValueW(machine, K32MEM_NAME(name), value)
#define OutputDebugStringW(text) OutputDebugStringW(K32MEM_NAME(text))

#endif

#endif
