/* k32mem: kernel32's memory API. Generated from src/abi by `make headers`; do not edit. */

#ifndef K32MEM_WINBASE_H
#define K32MEM_WINBASE_H

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include "windef.h"
#include "winerror.h"

#if defined(__GNUC__)
#define K32MEM_ALLOC_SIZE(argument) __attribute__((__alloc_size__(argument)))
#else
#define K32MEM_ALLOC_SIZE(argument)
#endif

/* Frees an unlocked moveable object's data and keeps its handle. */
#define GlobalDiscard(hMem) GlobalReAlloc((hMem), 0, GMEM_MOVEABLE)
#define LocalDiscard(hMem) LocalReAlloc((hMem), 0, LMEM_MOVEABLE)

#define GMEM_FIXED 0

#define GMEM_MOVEABLE 2

#define GMEM_NOCOMPACT 16

#define GMEM_NODISCARD 32

#define GMEM_ZEROINIT 64

#define GMEM_MODIFY 128

#define GMEM_DISCARDABLE 256

#define GMEM_NOT_BANKED 4096

#define GMEM_LOWER 4096

#define GMEM_SHARE 8192

#define GMEM_DDESHARE 8192

#define GMEM_NOTIFY 16384

#define GMEM_VALID_FLAGS 32626

#define GMEM_INVALID_HANDLE 32768

#define GMEM_DISCARDED 16384

#define GMEM_LOCKCOUNT 255

#define GHND (GMEM_MOVEABLE | GMEM_ZEROINIT)

#define GPTR (GMEM_FIXED | GMEM_ZEROINIT)

#define HEAP_NO_SERIALIZE 1

#define HEAP_GROWABLE 2

#define HEAP_GENERATE_EXCEPTIONS 4

#define HEAP_ZERO_MEMORY 8

#define HEAP_REALLOC_IN_PLACE_ONLY 16

#define HEAP_TAIL_CHECKING_ENABLED 32

#define HEAP_FREE_CHECKING_ENABLED 64

#define HEAP_DISABLE_COALESCE_ON_FREE 128

#define HEAP_CREATE_ALIGN_16 65536

#define HEAP_CREATE_ENABLE_TRACING 131072

#define HEAP_CREATE_ENABLE_EXECUTE 262144

#define LMEM_FIXED 0

#define LMEM_MOVEABLE 2

#define LMEM_NOCOMPACT 16

#define LMEM_NODISCARD 32

#define LMEM_ZEROINIT 64

#define LMEM_MODIFY 128

#define LMEM_DISCARDABLE 3840

#define LMEM_VALID_FLAGS 3954

#define LMEM_INVALID_HANDLE 32768

#define LMEM_DISCARDED 16384

#define LMEM_LOCKCOUNT 255

#define LHND (LMEM_MOVEABLE | LMEM_ZEROINIT)

#define LPTR (LMEM_FIXED | LMEM_ZEROINIT)

#define NONZEROLHND LMEM_MOVEABLE

#define NONZEROLPTR LMEM_FIXED

#ifdef __cplusplus
extern "C" {
#endif /* __cplusplus */

/*
 Returns this thread's last error.
 */
DWORD GetLastError(void);

/*
 Sets this thread's last error, and errno to the same number.
 */
void SetLastError(DWORD dwErrCode);

/*
 Returns a fixed block, which is its own handle, or with GMEM_MOVEABLE a handle to lock.
 Returns NULL and sets the last error on failure.
 */
HGLOBAL GlobalAlloc(UINT uFlags, SIZE_T dwBytes);

/*
 Resizes an object or, with GMEM_MODIFY, changes its flags. A fixed or locked block moves only
 with GMEM_MOVEABLE. Returns NULL on failure, and then the object is as it was.
 */
HGLOBAL GlobalReAlloc(HGLOBAL hMem, SIZE_T dwBytes, UINT uFlags);

/*
 Frees an object, locked or not. Returns NULL on success, and hMem on failure.
 */
HGLOBAL GlobalFree(HGLOBAL hMem);

/*
 Returns an object's data and, if it is moveable, counts a lock. NULL if it is discarded.
 */
LPVOID GlobalLock(HGLOBAL hMem);

/*
 Undoes one lock. Returns TRUE while locks remain, and FALSE with NO_ERROR for the last.
 */
BOOL GlobalUnlock(HGLOBAL hMem);

/*
 Returns an object's size: 0 if it is discarded or hMem is invalid.
 */
SIZE_T GlobalSize(HGLOBAL hMem);

/*
 Returns an object's flags, with its lock count in the low byte, or GMEM_INVALID_HANDLE.
 */
UINT GlobalFlags(HGLOBAL hMem);

/*
 Returns the handle of the object whose data starts at pMem, or NULL.
 */
HGLOBAL GlobalHandle(LPCVOID pMem);

/*
 Returns the process heap, which also holds Global and Local memory.
 */
HANDLE GetProcessHeap(void);

/*
 Creates a private heap: growable if dwMaximumSize is 0, otherwise limited to that many bytes.
 Returns NULL and sets the last error on failure.
 */
HANDLE HeapCreate(DWORD flOptions, SIZE_T dwInitialSize, SIZE_T dwMaximumSize);

/*
 Frees a private heap and every block in it. Returns FALSE for any other handle.
 */
BOOL HeapDestroy(HANDLE hHeap);

/*
 Returns a new block, aligned to 16 bytes, or NULL.
 */
K32MEM_ALLOC_SIZE(3) LPVOID HeapAlloc(HANDLE hHeap, DWORD dwFlags, SIZE_T dwBytes);

/*
 Resizes a block, keeping its contents, and returns its address.
 Returns NULL on failure, and then the block is as it was.
 */
K32MEM_ALLOC_SIZE(4) LPVOID HeapReAlloc(HANDLE hHeap, DWORD dwFlags, LPVOID lpMem, SIZE_T dwBytes);

/*
 Frees a block; NULL is accepted. Returns FALSE, and changes nothing, if lpMem is not a live
 block of this heap.
 */
BOOL HeapFree(HANDLE hHeap, DWORD dwFlags, LPVOID lpMem);

/*
 Returns the exact size last asked for, or (SIZE_T)-1 if lpMem is not a live block of this heap.
 */
SIZE_T HeapSize(HANDLE hHeap, DWORD dwFlags, LPCVOID lpMem);

/*
 Returns a fixed block, which is its own handle, or with LMEM_MOVEABLE a handle to lock.
 Returns NULL and sets the last error on failure.
 */
HLOCAL LocalAlloc(UINT uFlags, SIZE_T uBytes);

/*
 Resizes an object or, with LMEM_MODIFY, changes its flags. A fixed or locked block moves only
 with LMEM_MOVEABLE. Returns NULL on failure, and then the object is as it was.
 */
HLOCAL LocalReAlloc(HLOCAL hMem, SIZE_T uBytes, UINT uFlags);

/*
 Frees an object, locked or not. Returns NULL on success, and hMem on failure.
 */
HLOCAL LocalFree(HLOCAL hMem);

/*
 Returns an object's data and, if it is moveable, counts a lock. NULL if it is discarded.
 */
LPVOID LocalLock(HLOCAL hMem);

/*
 Undoes one lock. Returns TRUE while locks remain, and FALSE with NO_ERROR for the last.
 */
BOOL LocalUnlock(HLOCAL hMem);

/*
 Returns an object's size: 0 if it is discarded or hMem is invalid.
 */
SIZE_T LocalSize(HLOCAL hMem);

/*
 Returns an object's flags, with its lock count in the low byte, or LMEM_INVALID_HANDLE.
 */
UINT LocalFlags(HLOCAL hMem);

/*
 Returns the handle of the object whose data starts at pMem, or NULL.
 */
HLOCAL LocalHandle(LPCVOID pMem);

#ifdef __cplusplus
}
#endif  /* __cplusplus */

#endif  /* K32MEM_WINBASE_H */
