/* What windows.h adds for k32mem-port. Generated from port/ by `make headers`; do not edit. */
#ifndef K32MEM_PORT_H
#define K32MEM_PORT_H

#include <windows.h>

#ifndef K32MEM_OS2_H

#ifdef K32MEM_NO_MAPPINGS
#error "k32mem-port needs the handles that K32MEM_NO_MAPPINGS hides"
#endif

#include "k32mem_atomics.h"
#include "k32mem_bits.h"
#include "k32mem_compiler.h"
#include "k32mem_crt.h"
#include "k32mem_port_types.h"
#include "sal.h"
#include "sdkddkver.h"
#include "winapifamily.h"

#include <ctype.h>

#ifndef ERROR_NEGATIVE_SEEK
#define ERROR_NEGATIVE_SEEK 131
#endif
#ifndef ERROR_ENVVAR_NOT_FOUND
#define ERROR_ENVVAR_NOT_FOUND 203
#endif
#ifndef ERROR_NO_UNICODE_TRANSLATION
#define ERROR_NO_UNICODE_TRANSLATION 1113
#endif
#ifndef ERROR_NOT_ALL_ASSIGNED
#define ERROR_NOT_ALL_ASSIGNED 1300
#endif
#ifndef ERROR_NO_SUCH_PRIVILEGE
#define ERROR_NO_SUCH_PRIVILEGE 1313
#endif
#ifndef INFINITE
#define INFINITE 0xFFFFFFFF
#endif
#ifndef WAIT_OBJECT_0
#define WAIT_OBJECT_0 0
#endif
#ifndef WAIT_ABANDONED
#define WAIT_ABANDONED 0x80
#endif
#ifndef WAIT_ABANDONED_0
#define WAIT_ABANDONED_0 0x80
#endif
#ifndef WAIT_IO_COMPLETION
#define WAIT_IO_COMPLETION 0xC0
#endif
#ifndef WAIT_TIMEOUT
#define WAIT_TIMEOUT 258
#endif
#ifndef WAIT_FAILED
#define WAIT_FAILED 0xFFFFFFFF
#endif
#ifndef CRITICAL_SECTION_NO_DEBUG_INFO
#define CRITICAL_SECTION_NO_DEBUG_INFO 0x1000000
#endif
#ifndef INIT_ONCE_CHECK_ONLY
#define INIT_ONCE_CHECK_ONLY 1
#endif
#ifndef INIT_ONCE_ASYNC
#define INIT_ONCE_ASYNC 2
#endif
#ifndef INIT_ONCE_INIT_FAILED
#define INIT_ONCE_INIT_FAILED 4
#endif
#ifndef INIT_ONCE_CTX_RESERVED_BITS
#define INIT_ONCE_CTX_RESERVED_BITS 2
#endif
#ifndef TLS_MINIMUM_AVAILABLE
#define TLS_MINIMUM_AVAILABLE 64
#endif
#ifndef TLS_OUT_OF_INDEXES
#define TLS_OUT_OF_INDEXES 0xFFFFFFFF
#endif
#ifndef FLS_OUT_OF_INDEXES
#define FLS_OUT_OF_INDEXES 0xFFFFFFFF
#endif
#ifndef DELETE
#define DELETE 0x10000
#endif
#ifndef READ_CONTROL
#define READ_CONTROL 0x20000
#endif
#ifndef SYNCHRONIZE
#define SYNCHRONIZE 0x100000
#endif
#ifndef STANDARD_RIGHTS_REQUIRED
#define STANDARD_RIGHTS_REQUIRED 0xF0000
#endif
#ifndef MAXIMUM_ALLOWED
#define MAXIMUM_ALLOWED 0x2000000
#endif
#ifndef FILE_READ_DATA
#define FILE_READ_DATA 1
#endif
#ifndef FILE_WRITE_DATA
#define FILE_WRITE_DATA 2
#endif
#ifndef FILE_APPEND_DATA
#define FILE_APPEND_DATA 4
#endif
#ifndef FILE_EXECUTE
#define FILE_EXECUTE 0x20
#endif
#ifndef FILE_READ_ATTRIBUTES
#define FILE_READ_ATTRIBUTES 0x80
#endif
#ifndef FILE_WRITE_ATTRIBUTES
#define FILE_WRITE_ATTRIBUTES 0x100
#endif
#ifndef FILE_GENERIC_READ
#define FILE_GENERIC_READ 0x120089
#endif
#ifndef FILE_GENERIC_WRITE
#define FILE_GENERIC_WRITE 0x120116
#endif
#ifndef FILE_GENERIC_EXECUTE
#define FILE_GENERIC_EXECUTE 0x1200A0
#endif
#ifndef FILE_ALL_ACCESS
#define FILE_ALL_ACCESS 0x1F01FF
#endif
#ifndef FILE_SHARE_READ
#define FILE_SHARE_READ 1
#endif
#ifndef FILE_SHARE_WRITE
#define FILE_SHARE_WRITE 2
#endif
#ifndef FILE_SHARE_DELETE
#define FILE_SHARE_DELETE 4
#endif
#ifndef CREATE_NEW
#define CREATE_NEW 1
#endif
#ifndef CREATE_ALWAYS
#define CREATE_ALWAYS 2
#endif
#ifndef OPEN_EXISTING
#define OPEN_EXISTING 3
#endif
#ifndef OPEN_ALWAYS
#define OPEN_ALWAYS 4
#endif
#ifndef TRUNCATE_EXISTING
#define TRUNCATE_EXISTING 5
#endif
#ifndef FILE_ATTRIBUTE_READONLY
#define FILE_ATTRIBUTE_READONLY 1
#endif
#ifndef FILE_ATTRIBUTE_HIDDEN
#define FILE_ATTRIBUTE_HIDDEN 2
#endif
#ifndef FILE_ATTRIBUTE_DIRECTORY
#define FILE_ATTRIBUTE_DIRECTORY 0x10
#endif
#ifndef FILE_ATTRIBUTE_ARCHIVE
#define FILE_ATTRIBUTE_ARCHIVE 0x20
#endif
#ifndef FILE_ATTRIBUTE_NORMAL
#define FILE_ATTRIBUTE_NORMAL 0x80
#endif
#ifndef FILE_ATTRIBUTE_TEMPORARY
#define FILE_ATTRIBUTE_TEMPORARY 0x100
#endif
#ifndef FILE_ATTRIBUTE_NOT_CONTENT_INDEXED
#define FILE_ATTRIBUTE_NOT_CONTENT_INDEXED 0x2000
#endif
#ifndef FILE_FLAG_POSIX_SEMANTICS
#define FILE_FLAG_POSIX_SEMANTICS 0x1000000
#endif
#ifndef FILE_FLAG_DELETE_ON_CLOSE
#define FILE_FLAG_DELETE_ON_CLOSE 0x4000000
#endif
#ifndef FILE_FLAG_SEQUENTIAL_SCAN
#define FILE_FLAG_SEQUENTIAL_SCAN 0x8000000
#endif
#ifndef FILE_FLAG_RANDOM_ACCESS
#define FILE_FLAG_RANDOM_ACCESS 0x10000000
#endif
#ifndef FILE_FLAG_NO_BUFFERING
#define FILE_FLAG_NO_BUFFERING 0x20000000
#endif
#ifndef FILE_FLAG_OVERLAPPED
#define FILE_FLAG_OVERLAPPED 0x40000000
#endif
#ifndef FILE_FLAG_WRITE_THROUGH
#define FILE_FLAG_WRITE_THROUGH 0x80000000
#endif
#ifndef FILE_BEGIN
#define FILE_BEGIN 0
#endif
#ifndef FILE_CURRENT
#define FILE_CURRENT 1
#endif
#ifndef FILE_END
#define FILE_END 2
#endif
#ifndef INVALID_FILE_SIZE
#define INVALID_FILE_SIZE 0xFFFFFFFF
#endif
#ifndef INVALID_SET_FILE_POINTER
#define INVALID_SET_FILE_POINTER 0xFFFFFFFF
#endif
#ifndef INVALID_FILE_ATTRIBUTES
#define INVALID_FILE_ATTRIBUTES 0xFFFFFFFF
#endif
#ifndef STD_INPUT_HANDLE
#define STD_INPUT_HANDLE 0xFFFFFFF6
#endif
#ifndef STD_OUTPUT_HANDLE
#define STD_OUTPUT_HANDLE 0xFFFFFFF5
#endif
#ifndef STD_ERROR_HANDLE
#define STD_ERROR_HANDLE 0xFFFFFFF4
#endif
#ifndef LOAD_LIBRARY_SEARCH_SYSTEM32
#define LOAD_LIBRARY_SEARCH_SYSTEM32 0x800
#endif
#ifndef LOAD_LIBRARY_SEARCH_DEFAULT_DIRS
#define LOAD_LIBRARY_SEARCH_DEFAULT_DIRS 0x1000
#endif
#ifndef TOKEN_QUERY
#define TOKEN_QUERY 8
#endif
#ifndef TOKEN_ADJUST_PRIVILEGES
#define TOKEN_ADJUST_PRIVILEGES 0x20
#endif
#ifndef TOKEN_READ
#define TOKEN_READ 0x20008
#endif
#ifndef TOKEN_WRITE
#define TOKEN_WRITE 0x200E0
#endif
#ifndef TOKEN_ALL_ACCESS
#define TOKEN_ALL_ACCESS 0xF01FF
#endif
#ifndef SE_PRIVILEGE_ENABLED
#define SE_PRIVILEGE_ENABLED 2
#endif
#ifndef SE_PRIVILEGE_REMOVED
#define SE_PRIVILEGE_REMOVED 4
#endif
#ifndef CP_ACP
#define CP_ACP 0
#endif
#ifndef CP_OEMCP
#define CP_OEMCP 1
#endif
#ifndef CP_THREAD_ACP
#define CP_THREAD_ACP 3
#endif
#ifndef CP_UTF8
#define CP_UTF8 65001
#endif
#ifndef MB_PRECOMPOSED
#define MB_PRECOMPOSED 1
#endif
#ifndef MB_ERR_INVALID_CHARS
#define MB_ERR_INVALID_CHARS 8
#endif
#ifndef WC_ERR_INVALID_CHARS
#define WC_ERR_INVALID_CHARS 0x80
#endif
#ifndef PROV_RSA_FULL
#define PROV_RSA_FULL 1
#endif
#ifndef CRYPT_SILENT
#define CRYPT_SILENT 0x40
#endif
#ifndef CRYPT_VERIFYCONTEXT
#define CRYPT_VERIFYCONTEXT 0xF0000000
#endif
#ifndef STATUS_SUCCESS
#define STATUS_SUCCESS 0
#endif
#ifndef STATUS_UNSUCCESSFUL
#define STATUS_UNSUCCESSFUL ((NTSTATUS)0xC0000001)
#endif
#ifndef STATUS_INVALID_HANDLE
#define STATUS_INVALID_HANDLE ((NTSTATUS)0xC0000008)
#endif
#ifndef STATUS_INVALID_PARAMETER
#define STATUS_INVALID_PARAMETER ((NTSTATUS)0xC000000D)
#endif
#ifndef STATUS_CONFLICTING_ADDRESSES
#define STATUS_CONFLICTING_ADDRESSES ((NTSTATUS)0xC0000018)
#endif
#ifndef STATUS_ACCESS_DENIED
#define STATUS_ACCESS_DENIED ((NTSTATUS)0xC0000022)
#endif
#ifndef STATUS_INSUFFICIENT_RESOURCES
#define STATUS_INSUFFICIENT_RESOURCES ((NTSTATUS)0xC000009A)
#endif
#ifndef STATUS_FREE_VM_NOT_AT_BASE
#define STATUS_FREE_VM_NOT_AT_BASE ((NTSTATUS)0xC000009F)
#endif
#ifndef STATUS_MEMORY_NOT_ALLOCATED
#define STATUS_MEMORY_NOT_ALLOCATED ((NTSTATUS)0xC00000A0)
#endif
#ifndef STATUS_NOT_SUPPORTED
#define STATUS_NOT_SUPPORTED ((NTSTATUS)0xC00000BB)
#endif
#ifndef STATUS_COMMITMENT_LIMIT
#define STATUS_COMMITMENT_LIMIT ((NTSTATUS)0xC000012D)
#endif

#ifdef __cplusplus
extern "C" {
#endif

void InitializeCriticalSection(CRITICAL_SECTION *section);

BOOL InitializeCriticalSectionAndSpinCount(CRITICAL_SECTION *section, DWORD spins);

/*
 No section has debugging information, whatever the flags say.
 */
BOOL InitializeCriticalSectionEx(CRITICAL_SECTION *section, DWORD spins, DWORD flags);

/*
 Returns the previous count.
 */
DWORD SetCriticalSectionSpinCount(CRITICAL_SECTION *section, DWORD spins);

void EnterCriticalSection(CRITICAL_SECTION *section);

BOOL TryEnterCriticalSection(CRITICAL_SECTION *section);

/*
 Does nothing to a section that is not held.
 */
void LeaveCriticalSection(CRITICAL_SECTION *section);

/*
 A section holds no resource, so this only clears it.
 */
void DeleteCriticalSection(CRITICAL_SECTION *section);

void InitializeSRWLock(SRWLOCK *lock);

void AcquireSRWLockExclusive(SRWLOCK *lock);

void AcquireSRWLockShared(SRWLOCK *lock);

BOOLEAN TryAcquireSRWLockExclusive(SRWLOCK *lock);

BOOLEAN TryAcquireSRWLockShared(SRWLOCK *lock);

void ReleaseSRWLockExclusive(SRWLOCK *lock);

void ReleaseSRWLockShared(SRWLOCK *lock);

void InitOnceInitialize(INIT_ONCE *once);

BOOL InitOnceBeginInitialize(INIT_ONCE *once, DWORD flags, BOOL *pending, PVOID *context);

BOOL InitOnceComplete(INIT_ONCE *once, DWORD flags, PVOID context);

/*
 If the function fails, the next caller tries again.
 */
BOOL InitOnceExecuteOnce(INIT_ONCE *once, PINIT_ONCE_FN function, PVOID parameter, PVOID *context);

/*
 A name is ERROR_NOT_SUPPORTED.
 */
HANDLE CreateMutexA(SECURITY_ATTRIBUTES *attributes, BOOL owned, LPCSTR name);

HANDLE CreateMutexW(SECURITY_ATTRIBUTES *attributes, BOOL owned, LPCWSTR name);

BOOL ReleaseMutex(HANDLE handle);

/*
 Only a mutex can be waited for.
 */
DWORD WaitForSingleObject(HANDLE handle, DWORD milliseconds);

/*
 Nothing can queue a call to a thread, so an alertable wait is a plain one.
 */
DWORD WaitForSingleObjectEx(HANDLE handle, DWORD milliseconds, BOOL _alertable);

void InitializeSListHead(SLIST_HEADER *list);

SLIST_ENTRY *InterlockedPushEntrySList(SLIST_HEADER *list, SLIST_ENTRY *entry);

SLIST_ENTRY *InterlockedPushListSListEx(SLIST_HEADER *list,
                                        SLIST_ENTRY *first,
                                        SLIST_ENTRY *last,
                                        ULONG count);

SLIST_ENTRY *InterlockedPopEntrySList(SLIST_HEADER *list);

SLIST_ENTRY *InterlockedFlushSList(SLIST_HEADER *list);

SLIST_ENTRY *RtlFirstEntrySList(const SLIST_HEADER *list);

/*
 The number of entries, modulo 65,536.
 */
USHORT QueryDepthSList(SLIST_HEADER *list);

DWORD TlsAlloc(void);

BOOL TlsFree(DWORD index);

/*
 A success sets the last error to 0.
 */
PVOID TlsGetValue(DWORD index);

BOOL TlsSetValue(DWORD index, PVOID value);

/*
 The callback gets each value but NULL when its thread ends, or when the index is freed.
 */
DWORD FlsAlloc(PFLS_CALLBACK_FUNCTION callback);

BOOL FlsFree(DWORD index);

/*
 A success sets the last error to 0.
 */
PVOID FlsGetValue(DWORD index);

BOOL FlsSetValue(DWORD index, PVOID value);

DWORD GetCurrentThreadId(void);

DWORD GetCurrentProcessorNumber(void);

/*
 Gives the whole range that the stack may grow to, or two zeros if libc cannot find it.
 */
void GetCurrentThreadStackLimits(ULONG_PTR *low, ULONG_PTR *high);

/*
 Returns whether another thread ran meanwhile.
 */
BOOL SwitchToThread(void);

/*
 A signal does not shorten the sleep.
 */
void Sleep(DWORD milliseconds);

/*
 Nothing can queue a call to a thread, so this always returns 0.
 */
DWORD SleepEx(DWORD milliseconds, BOOL _alertable);

DWORD GetCurrentProcessId(void);

/*
 Calls exit. Linux keeps the low 8 bits of the code; a failure that would become 0 becomes 255.
 */
void ExitProcess(UINT code) __attribute__((__noreturn__));

/*
 Letter case matters in the name.
 */
DWORD GetEnvironmentVariableA(LPCSTR name, LPSTR buffer, DWORD room);

/*
 TMPDIR, or else /tmp, ending in a slash.
 */
DWORD GetTempPathA(DWORD room, LPSTR buffer);

/*
 Whether a debugger, or anything else, traces the process.
 */
BOOL IsDebuggerPresent(void);

/*
 Raises SIGTRAP.
 */
void DebugBreak(void);

/*
 Writes to standard error, which is where a debugger shows a program's text on Linux.
 */
void OutputDebugStringA(LPCSTR text);

void OutputDebugStringW(LPCWSTR text);

/*
 The milliseconds since the machine started.
 */
ULONGLONG GetTickCount64(void);

DWORD timeGetTime(void);

BOOL QueryPerformanceCounter(LARGE_INTEGER *count);

BOOL QueryPerformanceFrequency(LARGE_INTEGER *frequency);

void GetSystemTimeAsFileTime(FILETIME *time);

/*
 Backslashes separate folders, as slashes do. FILE_FLAG_OVERLAPPED is ERROR_NOT_SUPPORTED.
 */
HANDLE CreateFileA(LPCSTR name,
                   DWORD access,
                   DWORD shares,
                   SECURITY_ATTRIBUTES *attributes,
                   DWORD disposition,
                   DWORD flags,
                   HANDLE model);

HANDLE CreateFileW(LPCWSTR name,
                   DWORD access,
                   DWORD shares,
                   SECURITY_ATTRIBUTES *attributes,
                   DWORD disposition,
                   DWORD flags,
                   HANDLE model);

/*
 Refuses a read-only file, and one that is open without FILE_SHARE_DELETE.
 */
BOOL DeleteFileA(LPCSTR name);

BOOL DeleteFileW(LPCWSTR name);

/*
 An OVERLAPPED only gives the offset; the call returns when the work is done.
 */
BOOL ReadFile(HANDLE handle, PVOID buffer, DWORD length, DWORD *count, OVERLAPPED *at);

BOOL WriteFile(HANDLE handle, LPCVOID buffer, DWORD length, DWORD *count, OVERLAPPED *at);

DWORD GetFileSize(HANDLE handle, DWORD *high);

BOOL GetFileSizeEx(HANDLE handle, LARGE_INTEGER *result);

DWORD SetFilePointer(HANDLE handle, LONG low, LONG *high, DWORD method);

BOOL SetFilePointerEx(HANDLE handle, LARGE_INTEGER distance, LARGE_INTEGER *position, DWORD method);

BOOL SetEndOfFile(HANDLE handle);

BOOL FlushFileBuffers(HANDLE handle);

/*
 The handle of descriptor 0, 1 or 2, as from _get_osfhandle.
 */
HANDLE GetStdHandle(DWORD which);

/*
 Knows kernel32, kernelbase, ntdll, psapi and advapi32. NULL stands for the program.
 */
HMODULE GetModuleHandleA(LPCSTR name);

HMODULE GetModuleHandleW(LPCWSTR name);

/*
 Loads nothing: any name but those of GetModuleHandleA is ERROR_MOD_NOT_FOUND.
 */
HMODULE LoadLibraryA(LPCSTR name);

HMODULE LoadLibraryW(LPCWSTR name);

HMODULE LoadLibraryExA(LPCSTR name, HANDLE file, DWORD flags);

HMODULE LoadLibraryExW(LPCWSTR name, HANDLE file, DWORD flags);

/*
 As on Windows, a system DLL stays loaded.
 */
BOOL FreeLibrary(HMODULE module);

/*
 Finds the calls of libkernel32 and of this library, in any system DLL. None has an ordinal.
 */
FARPROC GetProcAddress(HMODULE module, LPCSTR name);

BOOL OpenProcessToken(HANDLE process, DWORD access, HANDLE *token);

/*
 Knows only SeLockMemoryPrivilege.
 */
BOOL LookupPrivilegeValueA(LPCSTR machine, LPCSTR name, LUID *value);

BOOL LookupPrivilegeValueW(LPCWSTR machine, LPCWSTR name, LUID *value);

/*
 As on Windows, a privilege that is not granted gives TRUE and ERROR_NOT_ALL_ASSIGNED.
 */
BOOL AdjustTokenPrivileges(HANDLE token,
                           BOOL disable_all,
                           TOKEN_PRIVILEGES *wanted,
                           DWORD room,
                           TOKEN_PRIVILEGES *previous,
                           DWORD *length);

PVOID CoTaskMemAlloc(SIZE_T size);

/*
 Size 0 frees a block and gives NULL.
 */
PVOID CoTaskMemRealloc(PVOID block, SIZE_T size);

void CoTaskMemFree(PVOID block);

/*
 A heap in the caller's memory, or with the caller's lock or parameters, is refused.
 */
PVOID RtlCreateHeap(ULONG flags,
                    PVOID base,
                    SIZE_T reserve,
                    SIZE_T commit,
                    PVOID lock,
                    PVOID parameters);

/*
 Returns NULL, or the heap if it was not destroyed.
 */
PVOID RtlDestroyHeap(PVOID heap);

PVOID RtlAllocateHeap(PVOID heap, ULONG flags, SIZE_T size);

PVOID RtlReAllocateHeap(PVOID heap, ULONG flags, PVOID block, SIZE_T size);

BOOLEAN RtlFreeHeap(PVOID heap, ULONG flags, PVOID block);

SIZE_T RtlSizeHeap(PVOID heap, ULONG flags, PVOID block);

/*
 Updates the address and size to the whole pages. The last error is left alone.
 */
NTSTATUS NtAllocateVirtualMemory(HANDLE process,
                                 PVOID *address,
                                 ULONG_PTR zero_bits,
                                 SIZE_T *size,
                                 ULONG kind,
                                 ULONG protection);

/*
 Updates the address and size to the pages that were freed. The last error is left alone.
 */
NTSTATUS NtFreeVirtualMemory(HANDLE process, PVOID *address, SIZE_T *size, ULONG kind);

/*
 RtlGenRandom.
 */
BOOLEAN SystemFunction036(PVOID buffer, ULONG length);

/*
 Serves only the default PROV_RSA_FULL provider with CRYPT_VERIFYCONTEXT, which has no keys.
 */
BOOL CryptAcquireContextA(HCRYPTPROV *provider,
                          LPCSTR container,
                          LPCSTR name,
                          DWORD kind,
                          DWORD flags);

BOOL CryptAcquireContextW(HCRYPTPROV *provider,
                          LPCWSTR container,
                          LPCWSTR name,
                          DWORD kind,
                          DWORD flags);

BOOL CryptGenRandom(HCRYPTPROV provider, DWORD length, uint8_t *buffer);

BOOL CryptReleaseContext(HCRYPTPROV provider, DWORD flags);

int MultiByteToWideChar(UINT page, DWORD flags, LPCSTR text, int length, LPWSTR buffer, int room);

/*
 UTF-8 has every letter, so the substitute is never needed.
 */
int WideCharToMultiByte(UINT page,
                        DWORD flags,
                        LPCWSTR text,
                        int length,
                        LPSTR buffer,
                        int room,
                        LPCSTR substitute,
                        BOOL *substituted);

#ifdef __cplusplus
}
#endif

#include "k32mem_port_names.h"

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_PORT_H */
