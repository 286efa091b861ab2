/* The types and decorations that go with k32mem-port's calls, laid out as on Windows. */
#ifndef K32MEM_PORT_TYPES_H
#define K32MEM_PORT_TYPES_H

#include <windef.h>

#define DECLSPEC_NOINLINE __attribute__((__noinline__))
#define DECLSPEC_NORETURN __attribute__((__noreturn__))
#define DECLSPEC_NOTHROW __attribute__((__nothrow__))
#define DECLSPEC_SELECTANY __attribute__((__weak__))
#define DECLSPEC_CACHEALIGN __attribute__((__aligned__(SYSTEM_CACHE_ALIGNMENT_SIZE)))
#define DECLSPEC_IMPORT
#define NTSYSAPI
#define NTSYSCALLAPI
#define STDAPICALLTYPE
#define STDMETHODCALLTYPE
#ifndef EXTERN_C
#ifdef __cplusplus
#define EXTERN_C extern "C"
#else
#define EXTERN_C extern
#endif
#endif

#define SYSTEM_CACHE_ALIGNMENT_SIZE 64
#define MAXUINT (~(UINT)0)
#define MAXINT ((INT)(MAXUINT >> 1))
#define MAXUINT32 (~(UINT32)0)
#define MAXINT32 ((INT32)(MAXUINT32 >> 1))
#define MAXUINT64 (~(UINT64)0)
#define MAXINT64 ((INT64)(MAXUINT64 >> 1))
#define MAXLONGLONG MAXINT64
#define MAXULONG_PTR (~(ULONG_PTR)0)
#define MAXLONG_PTR ((LONG_PTR)(MAXULONG_PTR >> 1))
#define RTL_NUMBER_OF(array) ARRAYSIZE(array)

typedef LONG NTSTATUS;
typedef DWORD ACCESS_MASK;
typedef ULONG_PTR HCRYPTPROV;
typedef LONG64 *PLONG64;
typedef ULONG64 *PULONG64;
typedef INT32 *PINT32;
typedef INT64 *PINT64;
typedef UINT8 *PUINT8;
typedef UINT16 *PUINT16;
typedef UINT32 *PUINT32;
typedef UINT64 *PUINT64;
typedef const BYTE *LPCBYTE;
typedef const CHAR *LPCCH;
typedef const WCHAR *LPCWCH;

#ifndef NT_SUCCESS
#define NT_SUCCESS(status) ((NTSTATUS)(status) >= 0)
#endif

typedef struct _LIST_ENTRY {
    struct _LIST_ENTRY *Flink;
    struct _LIST_ENTRY *Blink;
} LIST_ENTRY, *PLIST_ENTRY;

typedef struct _SINGLE_LIST_ENTRY {
    struct _SINGLE_LIST_ENTRY *Next;
} SINGLE_LIST_ENTRY, *PSINGLE_LIST_ENTRY;

/* Locks. */
typedef struct _RTL_CRITICAL_SECTION {
    struct _RTL_CRITICAL_SECTION_DEBUG *DebugInfo;
    LONG LockCount;
    LONG RecursionCount;
    HANDLE OwningThread;
    HANDLE LockSemaphore;
    ULONG_PTR SpinCount;
} RTL_CRITICAL_SECTION, *PRTL_CRITICAL_SECTION, CRITICAL_SECTION, *PCRITICAL_SECTION, *LPCRITICAL_SECTION;

typedef struct _RTL_SRWLOCK {
    PVOID Ptr;
} RTL_SRWLOCK, SRWLOCK, *PSRWLOCK;
#define SRWLOCK_INIT {NULL}

typedef union _RTL_RUN_ONCE {
    PVOID Ptr;
} INIT_ONCE, *PINIT_ONCE, *LPINIT_ONCE;
#define INIT_ONCE_STATIC_INIT {NULL}

typedef BOOL (*PINIT_ONCE_FN)(PINIT_ONCE once, PVOID parameter, PVOID *context);
typedef void (*PFLS_CALLBACK_FUNCTION)(PVOID value);

/* 32-bit Windows aligns an entry only as a pointer. */
typedef struct DECLSPEC_ALIGN(__SIZEOF_POINTER__ == 8 ? 16 : 4) _SLIST_ENTRY {
    struct _SLIST_ENTRY *Next;
} SLIST_ENTRY, *PSLIST_ENTRY;

typedef struct DECLSPEC_ALIGN(2 * __SIZEOF_POINTER__) _SLIST_HEADER {
    ULONG_PTR Alignment;
    ULONG_PTR Region;
} SLIST_HEADER, *PSLIST_HEADER;

/* Files. */
typedef struct _FILETIME {
    DWORD dwLowDateTime;
    DWORD dwHighDateTime;
} FILETIME, *PFILETIME, *LPFILETIME;

typedef struct _OVERLAPPED {
    ULONG_PTR Internal;
    ULONG_PTR InternalHigh;
    __extension__ union {
        __extension__ struct {
            DWORD Offset;
            DWORD OffsetHigh;
        };
        PVOID Pointer;
    };
    HANDLE hEvent;
} OVERLAPPED, *LPOVERLAPPED;

/* Privileges. */
typedef struct _LUID {
    DWORD LowPart;
    LONG HighPart;
} LUID, *PLUID;

typedef struct _LUID_AND_ATTRIBUTES {
    LUID Luid;
    DWORD Attributes;
} LUID_AND_ATTRIBUTES, *PLUID_AND_ATTRIBUTES;

typedef struct _TOKEN_PRIVILEGES {
    DWORD PrivilegeCount;
    LUID_AND_ATTRIBUTES Privileges[ANYSIZE_ARRAY];
} TOKEN_PRIVILEGES, *PTOKEN_PRIVILEGES;

#define SE_LOCK_MEMORY_NAME TEXT("SeLockMemoryPrivilege")

#endif
