/* The words that Microsoft's compiler knows without a header. The port's flags include this first. */
#if !defined(K32MEM_COMPILER_H) && !defined(__ASSEMBLER__)
#define K32MEM_COMPILER_H

/* Each word opens an attribute and __declspec closes it, so that the word may have arguments. */
#ifndef __declspec
#define __declspec(word) K32MEM_DECLSPEC_##word))
#endif
#define K32MEM_DECLSPEC_align __attribute__((__aligned__
#define K32MEM_DECLSPEC_allocator __attribute__((
#define K32MEM_DECLSPEC_deprecated __attribute__((__deprecated__
#define K32MEM_DECLSPEC_dllexport __attribute__((__visibility__("default")
#define K32MEM_DECLSPEC_dllimport __attribute__((
#define K32MEM_DECLSPEC_noalias __attribute__((
#define K32MEM_DECLSPEC_noinline __attribute__((__noinline__
#define K32MEM_DECLSPEC_noreturn __attribute__((__noreturn__
#define K32MEM_DECLSPEC_nothrow __attribute__((__nothrow__
#define K32MEM_DECLSPEC_novtable __attribute__((
#define K32MEM_DECLSPEC_restrict __attribute__((
#define K32MEM_DECLSPEC_safebuffers __attribute__((
#define K32MEM_DECLSPEC_selectany __attribute__((__weak__
/* Unlike __thread, the standard words may come before `static`. */
#ifndef __cplusplus
#define K32MEM_DECLSPEC_thread _Thread_local __attribute__((
#elif __cplusplus >= 201103L
#define K32MEM_DECLSPEC_thread thread_local __attribute__((
#else
#define K32MEM_DECLSPEC_thread __thread __attribute__((
#endif

#ifndef __cdecl
#define __cdecl
#endif
#ifndef __stdcall
#define __stdcall
#endif
#ifndef __fastcall
#define __fastcall
#endif
#ifndef __forceinline
#define __forceinline __inline__ __attribute__((__always_inline__))
#endif
#ifndef __int64
#define __int64 long long
#endif
#define __int32 int
#define __int16 short
#define __int8 char
#ifndef __assume
#define __assume(condition) ((condition) ? (void)0 : __builtin_unreachable())
#endif
#ifndef __debugbreak
#define __debugbreak() __builtin_trap()
#endif

/* On Windows stdlib.h declares these too. */
#ifdef _WIN32
#include "k32mem_crt.h"
#endif

#endif
