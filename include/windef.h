/* The everyday Windows types and macros, with the widths they have on Windows. */
#ifndef K32MEM_WINDEF_H
#define K32MEM_WINDEF_H

#ifdef K32MEM_OS2_H
#error "os2.h and the Windows headers give the same type names different meanings: use them in separate source files"
#else

#include <stddef.h>
#include <stdint.h>

/* Calling conventions. Every call uses the platform's C convention. */
#define WINAPI
#define WINAPIV
#define APIENTRY
#define CALLBACK
#define NTAPI
#define PASCAL
#define CDECL
#define WINBASEAPI
#ifndef __cdecl
#define __cdecl
#endif
#ifndef _cdecl
#define _cdecl
#endif
#ifndef __stdcall
#define __stdcall
#endif
#ifndef _stdcall
#define _stdcall
#endif

/* Decorations. */
#define FAR
#define NEAR
#define IN
#define OUT
#define OPTIONAL
#define CONST const
#define VOID void
#define _In_
#define _In_opt_
#define _Inout_
#define _Out_
#define _Out_opt_
#ifndef __forceinline
#define __forceinline __inline__ __attribute__((__always_inline__))
#endif
#define FORCEINLINE __forceinline
#define DECLSPEC_ALIGN(bytes) __attribute__((__aligned__(bytes)))
#define C_ASSERT(condition) extern char k32mem_assertion[(condition) ? 1 : -1] __attribute__((__unused__))
#define UNREFERENCED_PARAMETER(name) ((void)(name))

#ifndef FALSE
#define FALSE 0
#endif
#ifndef TRUE
#define TRUE 1
#endif

/* Integers. Windows' long has 32 bits, so LONG, ULONG and DWORD are ints here. */
typedef char CHAR;
typedef unsigned char UCHAR, BYTE, BOOLEAN;
typedef short SHORT;
typedef unsigned short USHORT, WORD, LANGID;
typedef int INT, BOOL, LONG, HRESULT;
typedef unsigned int UINT, ULONG, DWORD;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wlong-long"
#ifdef __i386__
/* In a structure, Linux would align these to 4 bytes. Windows aligns them to 8. */
#define K32MEM_ALIGN_64 __attribute__((__aligned__(8)))
#else
#define K32MEM_ALIGN_64
#endif
typedef long long K32MEM_ALIGN_64 LONGLONG, LONG64, INT64;
typedef unsigned long long K32MEM_ALIGN_64 ULONGLONG, DWORDLONG, ULONG64, DWORD64, UINT64;
#pragma GCC diagnostic pop
typedef signed char INT8;
typedef unsigned char UINT8;
typedef short INT16;
typedef unsigned short UINT16;
typedef int INT32, LONG32;
typedef unsigned int UINT32, ULONG32, DWORD32;
typedef float FLOAT;
#ifndef __int64
#define __int64 long long
#endif

/* Integers as wide as a pointer. */
typedef intptr_t INT_PTR, LONG_PTR, SSIZE_T, LPARAM, LRESULT;
typedef uintptr_t UINT_PTR, ULONG_PTR, DWORD_PTR, WPARAM;
typedef size_t SIZE_T;

/* WCHAR has 16 bits. It takes the type of whichever string literal has them too. */
#if __SIZEOF_WCHAR_T__ == 2
typedef wchar_t WCHAR;
#define K32MEM_WIDE(text) L##text
#elif defined(__cplusplus) && __cplusplus >= 201103L
typedef char16_t WCHAR;
#define K32MEM_WIDE(text) u##text
#else
typedef unsigned short WCHAR;
#define K32MEM_WIDE(text) u##text
#endif

#ifdef UNICODE
typedef WCHAR TCHAR;
#define TEXT(text) K32MEM_WIDE(text)
#else
typedef CHAR TCHAR;
#define TEXT(text) text
#endif

/* Pointers. */
typedef void *PVOID, *LPVOID;
typedef const void *LPCVOID;
typedef BOOL *PBOOL, *LPBOOL;
typedef BOOLEAN *PBOOLEAN;
typedef BYTE *PBYTE, *LPBYTE;
typedef UCHAR *PUCHAR;
typedef SHORT *PSHORT;
typedef USHORT *PUSHORT;
typedef WORD *PWORD, *LPWORD;
typedef INT *PINT, *LPINT;
typedef UINT *PUINT;
typedef LONG *PLONG, *LPLONG;
typedef ULONG *PULONG;
typedef DWORD *PDWORD, *LPDWORD;
typedef FLOAT *PFLOAT;
typedef LONGLONG *PLONGLONG;
typedef ULONGLONG *PULONGLONG;
typedef DWORDLONG *PDWORDLONG;
typedef DWORD64 *PDWORD64;
typedef INT_PTR *PINT_PTR;
typedef UINT_PTR *PUINT_PTR;
typedef LONG_PTR *PLONG_PTR;
typedef ULONG_PTR *PULONG_PTR;
typedef DWORD_PTR *PDWORD_PTR;
typedef SIZE_T *PSIZE_T;
typedef SSIZE_T *PSSIZE_T;
typedef CHAR *PCHAR, *PSTR, *LPSTR;
typedef const CHAR *PCSTR, *LPCSTR;
typedef WCHAR *PWCHAR, *PWSTR, *LPWSTR;
typedef const WCHAR *PCWSTR, *LPCWSTR;
typedef TCHAR *PTCHAR, *PTSTR, *LPTSTR;
typedef const TCHAR *PCTSTR, *LPCTSTR;

/* Handles. */
typedef void *HANDLE;
typedef HANDLE *PHANDLE, *LPHANDLE;
typedef HANDLE HGLOBAL, HLOCAL, GLOBALHANDLE, LOCALHANDLE, HINSTANCE, HMODULE;
#define INVALID_HANDLE_VALUE ((HANDLE)(LONG_PTR)-1)

/* The address of a function of any type. */
typedef INT_PTR (*FARPROC)(void);

/* 64-bit integers that can also be read in halves. */
typedef union _LARGE_INTEGER {
    __extension__ struct {
        DWORD LowPart;
        LONG HighPart;
    };
    struct {
        DWORD LowPart;
        LONG HighPart;
    } u;
    LONGLONG QuadPart;
} LARGE_INTEGER, *PLARGE_INTEGER;

typedef union _ULARGE_INTEGER {
    __extension__ struct {
        DWORD LowPart;
        DWORD HighPart;
    };
    struct {
        DWORD LowPart;
        DWORD HighPart;
    } u;
    ULONGLONG QuadPart;
} ULARGE_INTEGER, *PULARGE_INTEGER;

/* Limits. */
#define MAX_PATH 260
#define MAXBYTE 0xFF
#define MAXWORD 0xFFFF
#define MAXDWORD 0xFFFFFFFFu
#define MAXLONG 0x7FFFFFFF
#define MAXSIZE_T (~(SIZE_T)0)
#define MAXSSIZE_T ((SSIZE_T)(MAXSIZE_T >> 1))
#if __SIZEOF_POINTER__ == 4
#define MEMORY_ALLOCATION_ALIGNMENT 8
#else
#define MEMORY_ALLOCATION_ALIGNMENT 16
#endif

/* Taking integers apart and putting them together. */
#define LOBYTE(value) ((BYTE)(DWORD_PTR)(value))
#define HIBYTE(value) LOBYTE((DWORD_PTR)(value) >> 8)
#define LOWORD(value) ((WORD)(DWORD_PTR)(value))
#define HIWORD(value) LOWORD((DWORD_PTR)(value) >> 16)
#define MAKEWORD(low, high) ((WORD)(LOBYTE(high) << 8 | LOBYTE(low)))
#define MAKELONG(low, high) ((LONG)((DWORD)LOWORD(high) << 16 | LOWORD(low)))

/* Between pointers and 32-bit integers, without a warning. */
#define PtrToUlong(pointer) ((ULONG)(ULONG_PTR)(pointer))
#define HandleToULong(handle) PtrToUlong(handle)
#define ULongToPtr(value) ((void *)(ULONG_PTR)(ULONG)(value))
#define ULongToHandle(value) ULongToPtr(value)

/* Arrays and structures. */
#define ANYSIZE_ARRAY 1
#define ARRAYSIZE(array) (sizeof(array) / sizeof *(array))
#ifndef _countof
#define _countof(array) ARRAYSIZE(array)
#endif
#define FIELD_OFFSET(type, field) ((LONG)offsetof(type, field))
#define CONTAINING_RECORD(address, type, field) \
    ((type *)(void *)((char *)(address) - offsetof(type, field)))

/* Not in C++, where these macros would break the standard library's headers. */
#if !defined(NOMINMAX) && !defined(__cplusplus)
#ifndef min
#define min(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef max
#define max(a, b) ((a) > (b) ? (a) : (b))
#endif
#endif

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_WINDEF_H */
