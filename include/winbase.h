/* k32mem: kernel32's memory API. Generated from src/abi by `make headers`; do not edit. */
#ifndef K32MEM_WINBASE_H
#define K32MEM_WINBASE_H

#include "windef.h"

/* After windef.h has refused os2.h, more errors would only bury that one. */
#ifndef K32MEM_OS2_H

#include "k32mem_context.h"
#include "k32mem_strings.h"
#include "winerror.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define K32MEM_VERSION_MAJOR 0
#define K32MEM_VERSION_MINOR 1
#define K32MEM_VERSION_PATCH 0
#define K32MEM_VERSION "0.1.0"

/* Empty, and used by no call: a block can grow in place, past any size that the compiler was told. */
#define K32MEM_ALLOC_SIZE(argument)

#ifdef __GNUC__
#define K32MEM_RETURNS_TWICE __attribute__((__returns_twice__))
#define K32MEM_NO_RETURN __attribute__((__noreturn__))
#else
#define K32MEM_RETURNS_TWICE
#define K32MEM_NO_RETURN
#endif

/* It tells gcc that a __finally may have run meanwhile. clang makes no such use of it. */
#ifdef __clang__
#define K32MEM_RETURNS_TWICE_FOR_GCC
#else
#define K32MEM_RETURNS_TWICE_FOR_GCC K32MEM_RETURNS_TWICE
#endif

/* Frees an unlocked moveable object's data and keeps its handle. */
#define GlobalDiscard(hMem) GlobalReAlloc((hMem), 0, GMEM_MOVEABLE)
#define LocalDiscard(hMem) LocalReAlloc((hMem), 0, LMEM_MOVEABLE)

#define RtlEqualMemory(a, b, length) (memcmp(a, b, length) == 0)

#define MAKELANGID(primary, sub) ((WORD)((WORD)(sub) << 10 | (WORD)(primary)))

#ifdef UNICODE
#define FormatMessage FormatMessageW
#define IsBadStringPtr IsBadStringPtrW
#else
#define FormatMessage FormatMessageA
#define IsBadStringPtr IsBadStringPtrA
#endif

typedef enum _HEAP_INFORMATION_CLASS {
  HeapCompatibilityInformation = 0,
  HeapEnableTerminationOnCorruption = 1,
  HeapOptimizeResources = 3
} HEAP_INFORMATION_CLASS;

typedef enum _OFFER_PRIORITY {
  VmOfferPriorityVeryLow = 1,
  VmOfferPriorityLow = 2,
  VmOfferPriorityBelowNormal = 3,
  VmOfferPriorityNormal = 4
} OFFER_PRIORITY;

typedef struct _PROCESS_HEAP_ENTRY {
  PVOID lpData;
  DWORD cbData;
  BYTE cbOverhead;
  BYTE iRegionIndex;
  WORD wFlags;
  __extension__ union {
    struct {
      HANDLE hMem;
      DWORD dwReserved[3];
    } Block;
    struct {
      DWORD dwCommittedSize;
      DWORD dwUnCommittedSize;
      LPVOID lpFirstBlock;
      LPVOID lpLastBlock;
    } Region;
  };
} PROCESS_HEAP_ENTRY, *PPROCESS_HEAP_ENTRY, *LPPROCESS_HEAP_ENTRY;

typedef struct _SYSTEM_INFO {
  __extension__ union {
    DWORD dwOemId;
    __extension__ struct {
      WORD wProcessorArchitecture;
      WORD wReserved;
    };
  };
  DWORD dwPageSize;
  LPVOID lpMinimumApplicationAddress;
  LPVOID lpMaximumApplicationAddress;
  DWORD_PTR dwActiveProcessorMask;
  DWORD dwNumberOfProcessors;
  DWORD dwProcessorType;
  DWORD dwAllocationGranularity;
  WORD wProcessorLevel;
  WORD wProcessorRevision;
} SYSTEM_INFO, *LPSYSTEM_INFO;

/* Defined in psapi.h. */
struct _PROCESS_MEMORY_COUNTERS;

#ifdef __cplusplus
extern "C" {
#endif

#define EXCEPTION_MAXIMUM_PARAMETERS 15

/*
 Defined in k32mem_context.h.
 */
struct _CONTEXT;

struct _EXCEPTION_RECORD {
  DWORD ExceptionCode;
  DWORD ExceptionFlags;
  struct _EXCEPTION_RECORD *ExceptionRecord;
  PVOID ExceptionAddress;
  DWORD NumberParameters;
  ULONG_PTR ExceptionInformation[EXCEPTION_MAXIMUM_PARAMETERS];
};

typedef struct _EXCEPTION_RECORD EXCEPTION_RECORD;

typedef EXCEPTION_RECORD *PEXCEPTION_RECORD;

typedef struct _CONTEXT CONTEXT;

typedef CONTEXT *PCONTEXT;

struct _EXCEPTION_POINTERS {
  PEXCEPTION_RECORD ExceptionRecord;
  PCONTEXT ContextRecord;
};

typedef struct _EXCEPTION_POINTERS EXCEPTION_POINTERS;

typedef LONG (*PVECTORED_EXCEPTION_HANDLER)(EXCEPTION_POINTERS *ExceptionInfo);

typedef PVECTORED_EXCEPTION_HANDLER PTOP_LEVEL_EXCEPTION_FILTER;

typedef PTOP_LEVEL_EXCEPTION_FILTER LPTOP_LEVEL_EXCEPTION_FILTER;

struct _HEAP_SUMMARY {
  DWORD cb;
  SIZE_T cbAllocated;
  SIZE_T cbCommitted;
  SIZE_T cbReserved;
  SIZE_T cbMaxReserve;
};

typedef struct _HEAP_SUMMARY HEAP_SUMMARY;

typedef HEAP_SUMMARY *LPHEAP_SUMMARY;

struct _K32MEM_MALLOC_USAGE {
  SIZE_T cbAllocated;
  SIZE_T cbCommitted;
  SIZE_T cbRetained;
};

typedef struct _K32MEM_MALLOC_USAGE K32MEM_MALLOC_USAGE;

struct _K32MEM_MALLOC_PLACES {
  LPCVOID Tls;
  LPCVOID Classes;
  LPCVOID Recent;
};

typedef struct _K32MEM_MALLOC_PLACES K32MEM_MALLOC_PLACES;

typedef LONG (*K32MEM_REGISTRATION)(LPVOID context);

struct _WIN32_MEMORY_RANGE_ENTRY {
  PVOID VirtualAddress;
  SIZE_T NumberOfBytes;
};

typedef struct _WIN32_MEMORY_RANGE_ENTRY WIN32_MEMORY_RANGE_ENTRY;

typedef WIN32_MEMORY_RANGE_ENTRY *PWIN32_MEMORY_RANGE_ENTRY;

struct _MEMORYSTATUSEX {
  DWORD dwLength;
  DWORD dwMemoryLoad;
  DWORDLONG ullTotalPhys;
  DWORDLONG ullAvailPhys;
  DWORDLONG ullTotalPageFile;
  DWORDLONG ullAvailPageFile;
  DWORDLONG ullTotalVirtual;
  DWORDLONG ullAvailVirtual;
  DWORDLONG ullAvailExtendedVirtual;
};

typedef struct _MEMORYSTATUSEX MEMORYSTATUSEX;

typedef MEMORYSTATUSEX *LPMEMORYSTATUSEX;

struct _MEMORYSTATUS {
  DWORD dwLength;
  DWORD dwMemoryLoad;
  SIZE_T dwTotalPhys;
  SIZE_T dwAvailPhys;
  SIZE_T dwTotalPageFile;
  SIZE_T dwAvailPageFile;
  SIZE_T dwTotalVirtual;
  SIZE_T dwAvailVirtual;
};

typedef struct _MEMORYSTATUS MEMORYSTATUS;

typedef MEMORYSTATUS *LPMEMORYSTATUS;

struct _K32MEM_BLOCK {
  ULONG_PTR Reserved[48];
  ULONG_PTR Token;
  EXCEPTION_POINTERS *Pointers;
  LONG Answer;
  PVOID Landing[5];
  PVOID Closure[24];
};

typedef struct _K32MEM_BLOCK K32MEM_BLOCK;

struct _K32MEM_SCOPE {
  K32MEM_BLOCK *Block;
  DWORD Kind;
  BOOL Jumping;
};

typedef struct _K32MEM_SCOPE K32MEM_SCOPE;

struct _MEMORY_BASIC_INFORMATION {
  PVOID BaseAddress;
  PVOID AllocationBase;
  DWORD AllocationProtect;
  SIZE_T RegionSize;
  DWORD State;
  DWORD Protect;
  DWORD Type;
};

typedef struct _MEMORY_BASIC_INFORMATION MEMORY_BASIC_INFORMATION;

typedef MEMORY_BASIC_INFORMATION *PMEMORY_BASIC_INFORMATION;

typedef HEAP_SUMMARY *PHEAP_SUMMARY;

struct _HEAP_OPTIMIZE_RESOURCES_INFORMATION {
  DWORD Version;
  DWORD Flags;
};

typedef struct _HEAP_OPTIMIZE_RESOURCES_INFORMATION HEAP_OPTIMIZE_RESOURCES_INFORMATION;

typedef HEAP_OPTIMIZE_RESOURCES_INFORMATION *PHEAP_OPTIMIZE_RESOURCES_INFORMATION;

typedef EXCEPTION_RECORD *LPEXCEPTION_RECORD;

typedef EXCEPTION_POINTERS *PEXCEPTION_POINTERS;

typedef EXCEPTION_POINTERS *LPEXCEPTION_POINTERS;

#define STATUS_ACCESS_VIOLATION (DWORD)3221225477

#define STATUS_NO_MEMORY (DWORD)3221225495

#define STATUS_NONCONTINUABLE_EXCEPTION (DWORD)3221225509

#define STATUS_GUARD_PAGE_VIOLATION (DWORD)2147483649

#define STATUS_IN_PAGE_ERROR (DWORD)3221225478

#define STATUS_STACK_OVERFLOW (DWORD)3221225725

#define EXCEPTION_GUARD_PAGE STATUS_GUARD_PAGE_VIOLATION

#define EXCEPTION_IN_PAGE_ERROR STATUS_IN_PAGE_ERROR

#define EXCEPTION_STACK_OVERFLOW STATUS_STACK_OVERFLOW

#define EXCEPTION_READ_FAULT 0

#define EXCEPTION_WRITE_FAULT 1

#define EXCEPTION_EXECUTE_FAULT 8

#define EXCEPTION_ACCESS_VIOLATION STATUS_ACCESS_VIOLATION

#define EXCEPTION_NONCONTINUABLE_EXCEPTION STATUS_NONCONTINUABLE_EXCEPTION

#define EXCEPTION_NONCONTINUABLE 1

#define EXCEPTION_EXECUTE_HANDLER 1

#define EXCEPTION_CONTINUE_SEARCH 0

#define EXCEPTION_CONTINUE_EXECUTION -1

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

#define PROCESS_HEAP_REGION 1

#define PROCESS_HEAP_UNCOMMITTED_RANGE 2

#define PROCESS_HEAP_ENTRY_BUSY 4

#define PROCESS_HEAP_ENTRY_MOVEABLE 16

#define PROCESS_HEAP_ENTRY_DDESHARE 32

#define HEAP_OPTIMIZE_RESOURCES_CURRENT_VERSION 1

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

#define FORMAT_MESSAGE_MAX_WIDTH_MASK 255

#define FORMAT_MESSAGE_ALLOCATE_BUFFER 256

#define FORMAT_MESSAGE_IGNORE_INSERTS 512

#define FORMAT_MESSAGE_FROM_STRING 1024

#define FORMAT_MESSAGE_FROM_HMODULE 2048

#define FORMAT_MESSAGE_FROM_SYSTEM 4096

#define FORMAT_MESSAGE_ARGUMENT_ARRAY 8192

#define LANG_NEUTRAL 0

#define LANG_ENGLISH 9

#define SUBLANG_NEUTRAL 0

#define SUBLANG_DEFAULT 1

#define SUBLANG_SYS_DEFAULT 2

#define SUBLANG_ENGLISH_US 1

#define LANG_USER_DEFAULT 1024

#define LANG_SYSTEM_DEFAULT 2048

#define NUMA_NO_PREFERRED_NODE 4294967295

#define PROCESSOR_ARCHITECTURE_INTEL 0

#define PROCESSOR_ARCHITECTURE_AMD64 9

#define PROCESSOR_ARCHITECTURE_ARM64 12

#define PROCESSOR_ARCHITECTURE_UNKNOWN 65535

#define PROCESSOR_INTEL_PENTIUM 586

#define PROCESSOR_AMD_X8664 8664

#define PAGE_NOACCESS 1

#define PAGE_READONLY 2

#define PAGE_READWRITE 4

#define PAGE_WRITECOPY 8

#define PAGE_EXECUTE 16

#define PAGE_EXECUTE_READ 32

#define PAGE_EXECUTE_READWRITE 64

#define PAGE_EXECUTE_WRITECOPY 128

#define PAGE_GUARD 256

#define PAGE_NOCACHE 512

#define PAGE_WRITECOMBINE 1024

#define MEM_COMMIT 4096

#define MEM_RESERVE 8192

#define MEM_DECOMMIT 16384

#define MEM_RELEASE 32768

#define MEM_FREE 65536

#define MEM_PRIVATE 131072

#define MEM_MAPPED 262144

#define MEM_RESET 524288

#define MEM_TOP_DOWN 1048576

#define MEM_WRITE_WATCH 2097152

#define MEM_PHYSICAL 4194304

#define MEM_RESET_UNDO 16777216

#define MEM_IMAGE 16777216

#define MEM_LARGE_PAGES 536870912

#define WRITE_WATCH_FLAG_RESET 1

/*
 Copies Length bytes. The ranges may overlap.
 */
void CopyMemory(PVOID Destination, LPCVOID Source, SIZE_T Length);

/*
 The same as CopyMemory.
 */
void RtlCopyMemory(PVOID Destination, LPCVOID Source, SIZE_T Length);

/*
 Copies Length bytes. The ranges may overlap.
 */
void MoveMemory(PVOID Destination, LPCVOID Source, SIZE_T Length);

/*
 The same as MoveMemory.
 */
void RtlMoveMemory(PVOID Destination, LPCVOID Source, SIZE_T Length);

/*
 Sets Length bytes to Fill.
 */
void FillMemory(PVOID Destination, SIZE_T Length, BYTE Fill);

/*
 The same as FillMemory.
 */
void RtlFillMemory(PVOID Destination, SIZE_T Length, BYTE Fill);

/*
 Sets Length bytes to zero.
 */
void ZeroMemory(PVOID Destination, SIZE_T Length);

/*
 The same as ZeroMemory.
 */
void RtlZeroMemory(PVOID Destination, SIZE_T Length);

/*
 ZeroMemory that no compiler can leave out. Returns Destination.
 */
PVOID SecureZeroMemory(PVOID Destination, SIZE_T Length);

/*
 The same as SecureZeroMemory.
 */
PVOID RtlSecureZeroMemory(PVOID Destination, SIZE_T Length);

/*
 Returns the call that Windows code imports as Name, with Windows' calling convention: ms_abi on
 x86-64 and stdcall on 32-bit x86. Callbacks that are registered through it have that convention
 too. Returns NULL and sets the last error for any other name, and on any other processor.
 */
PVOID k32mem_windows_entry(LPCSTR Name);

/*
 Returns this thread's last error.
 */
DWORD GetLastError(void);

/*
 Sets this thread's last error, and errno to the same number.
 */
void SetLastError(DWORD dwErrCode);

/*
 Runs the vectored handlers, the filters of the thread's __try blocks, then the unhandled-exception
 filter. Unless one takes the exception or continues a continuable one, the process ends.
 */
void RaiseException(DWORD dwExceptionCode,
                    DWORD dwExceptionFlags,
                    DWORD nNumberOfArguments,
                    const ULONG_PTR *lpArguments);

/*
 Adds a handler, before the others if First is nonzero. Returns its handle, or NULL.
 */
PVOID AddVectoredExceptionHandler(ULONG First, PVECTORED_EXCEPTION_HANDLER Handler);

/*
 Removes a handler. Returns 0 if there is none with that handle.
 */
ULONG RemoveVectoredExceptionHandler(PVOID Handle);

/*
 AddVectoredExceptionHandler for a handler that runs when execution is about to continue.
 */
PVOID AddVectoredContinueHandler(ULONG First, PVECTORED_EXCEPTION_HANDLER Handler);

/*
 Removes such a handler. Returns 0 if there is none with that handle.
 */
ULONG RemoveVectoredContinueHandler(PVOID Handle);

/*
 Sets the function that is asked about an exception last, and returns the previous one.
 */
LPTOP_LEVEL_EXCEPTION_FILTER SetUnhandledExceptionFilter(LPTOP_LEVEL_EXCEPTION_FILTER lpTopLevelExceptionFilter);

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
 Either checking flag turns the `check` mode on for it. Returns NULL and sets the last error on
 failure.
 */
HANDLE HeapCreate(DWORD flOptions, SIZE_T dwInitialSize, SIZE_T dwMaximumSize);

/*
 Frees a private heap and every block in it. Returns FALSE for any other handle.
 */
BOOL HeapDestroy(HANDLE hHeap);

/*
 Returns a new block, aligned to 16 bytes, or NULL.
 */
LPVOID HeapAlloc(HANDLE hHeap, DWORD dwFlags, SIZE_T dwBytes);

/*
 Resizes a block, keeping its contents, and returns its address.
 Returns NULL on failure, and then the block is as it was.
 */
LPVOID HeapReAlloc(HANDLE hHeap, DWORD dwFlags, LPVOID lpMem, SIZE_T dwBytes);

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
 Makes other threads' calls on the heap wait until HeapUnlock. Recursive.
 */
BOOL HeapLock(HANDLE hHeap);

/*
 Undoes one HeapLock of this thread's.
 */
BOOL HeapUnlock(HANDLE hHeap);

/*
 Steps to the heap's next entry; start with lpData NULL. The end is FALSE with ERROR_NO_MORE_ITEMS.
 */
BOOL HeapWalk(HANDLE hHeap, PROCESS_HEAP_ENTRY *lpEntry);

/*
 Returns whether lpMem is a live block of the heap or, for NULL, whether the heap is sound.
 */
BOOL HeapValidate(HANDLE hHeap, DWORD dwFlags, LPCVOID lpMem);

/*
 Gives free memory back to the system, and returns the size of the largest free block.
 */
SIZE_T HeapCompact(HANDLE hHeap, DWORD dwFlags);

/*
 Fills in the heap's totals. Set cb to the structure's size first.
 */
BOOL HeapSummary(HANDLE hHeap, DWORD dwFlags, LPHEAP_SUMMARY lpSummary);

/*
 Lists as many heaps as fit, the process heap first, and returns how many there are.
 */
DWORD GetProcessHeaps(DWORD NumberOfHeaps, PHANDLE ProcessHeaps);

/*
 Reads HeapCompatibilityInformation, a ULONG.
 */
BOOL HeapQueryInformation(HANDLE HeapHandle,
                          HEAP_INFORMATION_CLASS HeapInformationClass,
                          PVOID HeapInformation,
                          SIZE_T HeapInformationLength,
                          PSIZE_T ReturnLength);

/*
 Sets HeapCompatibilityInformation, makes a refused free end the process
 (HeapEnableTerminationOnCorruption), or compacts (HeapOptimizeResources).
 */
BOOL HeapSetInformation(HANDLE HeapHandle,
                        HEAP_INFORMATION_CLASS HeapInformationClass,
                        PVOID HeapInformation,
                        SIZE_T HeapInformationLength);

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

/*
 malloc on the process heap. This and the next five leave the last error alone.
 */
LPVOID k32mem_malloc(SIZE_T size);

/*
 calloc on the process heap.
 */
LPVOID k32mem_calloc(SIZE_T count, SIZE_T size);

/*
 aligned_alloc on the process heap. The alignment is a power of two; the size can be any.
 */
LPVOID k32mem_aligned_alloc(SIZE_T alignment, SIZE_T size);

/*
 realloc on the process heap. As in glibc, size 0 frees the block and gives NULL.
 */
LPVOID k32mem_realloc(LPVOID block, SIZE_T size);

/*
 free on the process heap. A pointer that is not a live block of it changes nothing.
 */
void k32mem_free(LPVOID block);

/*
 The exact size of a live block of the process heap, or else 0.
 */
SIZE_T k32mem_malloc_usable_size(LPCVOID block);

/*
 Gives the free memory of all heaps back to the system, and returns whether there was any.
 */
BOOL k32mem_malloc_trim(void);

/*
 The sum of the process heap's blocks, the memory that holds them, and the free memory that is
 kept for any heap to reuse. Takes time in proportion to the heap.
 */
K32MEM_MALLOC_USAGE k32mem_malloc_usage(void);

/*
 For libk32mem_malloc.so alone. Gives NULLs unless it was built for this very layout of the heap,
 and there is no profile.
 */
K32MEM_MALLOC_PLACES k32mem_malloc_places(const SIZE_T *layout, SIZE_T count);

/*
 Runs a function that registers fork handlers, and returns its result. The library's own handlers
 are registered first, and no other thread's fork holds the heaps meanwhile. NULL gives EINVAL.
 */
LONG k32mem_register_atfork(K32MEM_REGISTRATION registration, LPVOID context);

/*
 Writes the English text for an error code and returns its length, or 0. The only source is
 FORMAT_MESSAGE_FROM_SYSTEM. Free an allocated buffer with LocalFree.
 */
DWORD FormatMessageA(DWORD dwFlags,
                     LPCVOID lpSource,
                     DWORD dwMessageId,
                     DWORD dwLanguageId,
                     LPSTR lpBuffer,
                     DWORD nSize,
                     va_list *Arguments);

/*
 FormatMessageA for 16-bit characters.
 */
DWORD FormatMessageW(DWORD dwFlags,
                     LPCVOID lpSource,
                     DWORD dwMessageId,
                     DWORD dwLanguageId,
                     LPWSTR lpBuffer,
                     DWORD nSize,
                     va_list *Arguments);

/*
 VirtualAllocEx, with the node that a new reservation's memory should come from.
 */
LPVOID VirtualAllocExNuma(HANDLE hProcess,
                          LPVOID lpAddress,
                          SIZE_T dwSize,
                          DWORD flAllocationType,
                          DWORD flProtect,
                          DWORD nndPreferred);

/*
 Stores the highest number that a memory node has.
 */
BOOL GetNumaHighestNodeNumber(ULONG *HighestNodeNumber);

/*
 Gives writable pages' memory back. They stay committed, with undefined contents.
 */
DWORD DiscardVirtualMemory(PVOID VirtualAddress, SIZE_T Size);

/*
 Makes whole pages inaccessible, and lets the system take them if it runs short.
 */
DWORD OfferVirtualMemory(PVOID VirtualAddress, SIZE_T Size, OFFER_PRIORITY Priority);

/*
 Takes offered pages back. ERROR_BUSY means that they are usable but have lost their contents.
 */
DWORD ReclaimVirtualMemory(LPCVOID VirtualAddress, SIZE_T Size);

/*
 Returns TRUE unless all ucb bytes can be read.
 */
BOOL IsBadReadPtr(LPCVOID lp, UINT_PTR ucb);

/*
 Returns TRUE unless all ucb bytes can be written.
 */
BOOL IsBadWritePtr(LPVOID lp, UINT_PTR ucb);

/*
 The same as IsBadReadPtr.
 */
BOOL IsBadHugeReadPtr(LPCVOID lp, UINT_PTR ucb);

/*
 The same as IsBadWritePtr.
 */
BOOL IsBadHugeWritePtr(LPVOID lp, UINT_PTR ucb);

/*
 Returns TRUE unless the byte at lpfn can be read.
 */
BOOL IsBadCodePtr(FARPROC lpfn);

/*
 Returns TRUE unless the string can be read up to its end or for ucchMax characters.
 */
BOOL IsBadStringPtrA(LPCSTR lpsz, UINT_PTR ucchMax);

/*
 IsBadStringPtrA for 16-bit characters.
 */
BOOL IsBadStringPtrW(LPCWSTR lpsz, UINT_PTR ucchMax);

/*
 Copies from this process's memory. An unreadable byte is ERROR_PARTIAL_COPY, and no fault.
 */
BOOL ReadProcessMemory(HANDLE hProcess,
                       LPCVOID lpBaseAddress,
                       LPVOID lpBuffer,
                       SIZE_T nSize,
                       PSIZE_T lpNumberOfBytesRead);

/*
 Copies to this process's writable data, or to its code.
 */
BOOL WriteProcessMemory(HANDLE hProcess,
                        LPVOID lpBaseAddress,
                        LPCVOID lpBuffer,
                        SIZE_T nSize,
                        PSIZE_T lpNumberOfBytesWritten);

/*
 Starts reading ranges in from their files or from swap. Flags is 0.
 */
BOOL PrefetchVirtualMemory(HANDLE hProcess,
                           ULONG_PTR NumberOfEntries,
                           PWIN32_MEMORY_RANGE_ENTRY VirtualAddresses,
                           ULONG Flags);

/*
 A memory barrier on every thread of the process.
 */
void FlushProcessWriteBuffers(void);

/*
 GetProcessMemoryInfo. That name and the structures are in psapi.h.
 */
BOOL K32GetProcessMemoryInfo(HANDLE Process,
                             struct _PROCESS_MEMORY_COUNTERS *ppsmemCounters,
                             DWORD cb);

/*
 Writes the heap profile as it is now: to a file or, given NULL, to that of `profile=PATH`.
 Returns FALSE with ERROR_NOT_SUPPORTED if that option is off, or with ERROR_GEN_FAILURE if the
 file cannot be written.
 */
BOOL k32mem_write_profile(LPCSTR path);

/*
 Describes pages, addresses and the processors that this thread may use.
 */
void GetSystemInfo(SYSTEM_INFO *lpSystemInfo);

/*
 Reports total and available memory, within a container's limit. Set dwLength first.
 */
BOOL GlobalMemoryStatusEx(LPMEMORYSTATUSEX lpBuffer);

/*
 The older form of GlobalMemoryStatusEx.
 */
void GlobalMemoryStatus(LPMEMORYSTATUS lpBuffer);

/*
 Stores the machine's physical memory as the kernel counts it, in KiB.
 */
BOOL GetPhysicallyInstalledSystemMemory(PULONGLONG TotalMemoryInKilobytes);

/*
 Returns the milliseconds since the machine started, modulo 2^32.
 */
DWORD GetTickCount(void);

/*
 Enters a block and returns 0. Returns again, with a token, to run its filter or its __finally;
 or goes to Landing for that, if there is one, with the token in the block.
 */
K32MEM_RETURNS_TWICE ULONG_PTR k32mem_try_enter(K32MEM_BLOCK *Block, DWORD Kind, PVOID Landing);

/*
 Leaves a block. If that is by a jump, its __finally runs first.
 */
K32MEM_RETURNS_TWICE_FOR_GCC void k32mem_try_leave(const K32MEM_SCOPE *Scope);

/*
 Gives a filter's answer. Returns, with the exception's code, only when the handler is to run.
 */
K32MEM_RETURNS_TWICE DWORD k32mem_try_answer(PVOID Token, LONG Answer);

/*
 Ends a __finally that ran because its block was jumped out of or unwound.
 */
K32MEM_NO_RETURN void k32mem_try_end_finally(ULONG_PTR Token);

/*
 Reports what the macros cannot do, and aborts: 0 is a break out of a __finally, 1 a lost
 exception code, and 2 too large a filter.
 */
K32MEM_NO_RETURN void k32mem_try_refuse(DWORD Reason);

/*
 Turns faults into exceptions from now on, as the first __try or PAGE_GUARD does.
 */
void k32mem_enable_faults(void);

/*
 Returns the version of the library that is loaded, in the form of K32MEM_VERSION.
 */
LPCSTR k32mem_version(void);

/*
 Reserves pages, commits them, or both. Returns the first, or NULL.
 */
LPVOID VirtualAlloc(LPVOID lpAddress, SIZE_T dwSize, DWORD flAllocationType, DWORD flProtect);

/*
 Decommits pages, or releases a whole reservation, given its base and size 0.
 */
BOOL VirtualFree(LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType);

/*
 Changes the protection of committed pages, all or none, and stores what the first had.
 */
BOOL VirtualProtect(LPVOID lpAddress, SIZE_T dwSize, DWORD flNewProtect, PDWORD lpflOldProtect);

/*
 Describes the run of like pages from lpAddress on. Returns the bytes stored, or 0.
 */
SIZE_T VirtualQuery(LPCVOID lpAddress, PMEMORY_BASIC_INFORMATION lpBuffer, SIZE_T dwLength);

/*
 VirtualAlloc, for GetCurrentProcess() only.
 */
LPVOID VirtualAllocEx(HANDLE hProcess,
                      LPVOID lpAddress,
                      SIZE_T dwSize,
                      DWORD flAllocationType,
                      DWORD flProtect);

/*
 VirtualFree, for GetCurrentProcess() only.
 */
BOOL VirtualFreeEx(HANDLE hProcess, LPVOID lpAddress, SIZE_T dwSize, DWORD dwFreeType);

/*
 VirtualProtect, for GetCurrentProcess() only.
 */
BOOL VirtualProtectEx(HANDLE hProcess,
                      LPVOID lpAddress,
                      SIZE_T dwSize,
                      DWORD flNewProtect,
                      PDWORD lpflOldProtect);

/*
 VirtualQuery, for GetCurrentProcess() only.
 */
SIZE_T VirtualQueryEx(HANDLE hProcess,
                      LPCVOID lpAddress,
                      PMEMORY_BASIC_INFORMATION lpBuffer,
                      SIZE_T dwLength);

/*
 Keeps committed pages in physical memory, within the process's limit on locked memory.
 */
BOOL VirtualLock(LPVOID lpAddress, SIZE_T dwSize);

/*
 Lets pages be swapped out again.
 */
BOOL VirtualUnlock(LPVOID lpAddress, SIZE_T dwSize);

/*
 Returns the constant handle that stands for this process.
 */
HANDLE GetCurrentProcess(void);

/*
 Makes newly written code visible to the processor.
 */
BOOL FlushInstructionCache(HANDLE hProcess, LPCVOID lpBaseAddress, SIZE_T dwSize);

/*
 Returns the size of the pages that MEM_LARGE_PAGES gives, or 0 if the kernel has none.
 */
SIZE_T GetLargePageMinimum(void);

/*
 Compacts the process heap and returns the size of its largest free block.
 */
SIZE_T GlobalCompact(DWORD dwMinFree);

/*
 The same as GlobalCompact.
 */
SIZE_T LocalCompact(UINT uMinFree);

/*
 The same as GlobalCompact.
 */
SIZE_T LocalShrink(HLOCAL hMem, UINT cbNewSize);

/*
 GlobalLock without a result.
 */
void GlobalFix(HGLOBAL hMem);

/*
 GlobalUnlock without a result.
 */
void GlobalUnfix(HGLOBAL hMem);

/*
 The same as GlobalLock.
 */
LPVOID GlobalWire(HGLOBAL hMem);

/*
 The same as GlobalUnlock.
 */
BOOL GlobalUnWire(HGLOBAL hMem);

/*
 Lists the pages of a MEM_WRITE_WATCH reservation written since their last reset. 0 is success.
 */
UINT GetWriteWatch(DWORD dwFlags,
                   PVOID lpBaseAddress,
                   SIZE_T dwRegionSize,
                   PVOID *lpAddresses,
                   ULONG_PTR *lpdwCount,
                   PDWORD lpdwGranularity);

/*
 Makes pages of a MEM_WRITE_WATCH reservation count as unwritten. 0 is success.
 */
UINT ResetWriteWatch(LPVOID lpBaseAddress, SIZE_T dwRegionSize);

/* A program with its own copies of the names below can define K32MEM_NO_MAPPINGS. */
#ifndef K32MEM_NO_MAPPINGS
#pragma push_macro("CloseHandle")
#undef CloseHandle

typedef enum MEM_EXTENDED_PARAMETER_TYPE {
  MemExtendedParameterInvalidType = 0,
  MemExtendedParameterAddressRequirements = 1,
  MemExtendedParameterNumaNode = 2
} MEM_EXTENDED_PARAMETER_TYPE;

typedef struct _MEM_ADDRESS_REQUIREMENTS {
  PVOID LowestStartingAddress;
  PVOID HighestEndingAddress;
  SIZE_T Alignment;
} MEM_ADDRESS_REQUIREMENTS, *PMEM_ADDRESS_REQUIREMENTS;

__extension__ typedef struct MEM_EXTENDED_PARAMETER {
  __extension__ struct {
    __extension__ DWORD64 Type : 8;
    __extension__ DWORD64 Reserved : 56;
  };
  __extension__ union {
    DWORD64 ULong64;
    PVOID Pointer;
    SIZE_T Size;
    HANDLE Handle;
    DWORD ULong;
  };
} MEM_EXTENDED_PARAMETER, *PMEM_EXTENDED_PARAMETER;

typedef void (*K32MEM_RELEASE)(PVOID object);

struct _SECURITY_ATTRIBUTES {
  DWORD nLength;
  LPVOID lpSecurityDescriptor;
  BOOL bInheritHandle;
};

typedef struct _SECURITY_ATTRIBUTES SECURITY_ATTRIBUTES;

typedef SECURITY_ATTRIBUTES *LPSECURITY_ATTRIBUTES;

#ifndef GENERIC_ALL
#define GENERIC_ALL 268435456
#endif

#ifndef GENERIC_EXECUTE
#define GENERIC_EXECUTE 536870912
#endif

#ifndef GENERIC_WRITE
#define GENERIC_WRITE 1073741824
#endif

#ifndef GENERIC_READ
#define GENERIC_READ 2147483648
#endif

#ifndef DUPLICATE_CLOSE_SOURCE
#define DUPLICATE_CLOSE_SOURCE 1
#endif

#ifndef DUPLICATE_SAME_ACCESS
#define DUPLICATE_SAME_ACCESS 2
#endif

#ifndef MEM_COALESCE_PLACEHOLDERS
#define MEM_COALESCE_PLACEHOLDERS 1
#endif

#ifndef MEM_PRESERVE_PLACEHOLDER
#define MEM_PRESERVE_PLACEHOLDER 2
#endif

#ifndef MEM_REPLACE_PLACEHOLDER
#define MEM_REPLACE_PLACEHOLDER 16384
#endif

#ifndef MEM_RESERVE_PLACEHOLDER
#define MEM_RESERVE_PLACEHOLDER 262144
#endif

#ifndef SEC_IMAGE
#define SEC_IMAGE 16777216
#endif

#ifndef SEC_RESERVE
#define SEC_RESERVE 67108864
#endif

#ifndef SEC_COMMIT
#define SEC_COMMIT 134217728
#endif

#ifndef SEC_NOCACHE
#define SEC_NOCACHE 268435456
#endif

#ifndef SEC_IMAGE_NO_EXECUTE
#define SEC_IMAGE_NO_EXECUTE 285212672
#endif

#ifndef SEC_WRITECOMBINE
#define SEC_WRITECOMBINE 1073741824
#endif

#ifndef SEC_LARGE_PAGES
#define SEC_LARGE_PAGES 2147483648
#endif

#ifndef SECTION_QUERY
#define SECTION_QUERY 1
#endif

#ifndef SECTION_MAP_WRITE
#define SECTION_MAP_WRITE 2
#endif

#ifndef SECTION_MAP_READ
#define SECTION_MAP_READ 4
#endif

#ifndef SECTION_MAP_EXECUTE
#define SECTION_MAP_EXECUTE 8
#endif

#ifndef SECTION_ALL_ACCESS
#define SECTION_ALL_ACCESS 983071
#endif

#ifndef FILE_MAP_COPY
#define FILE_MAP_COPY 1
#endif

#ifndef FILE_MAP_WRITE
#define FILE_MAP_WRITE 2
#endif

#ifndef FILE_MAP_READ
#define FILE_MAP_READ 4
#endif

#ifndef FILE_MAP_EXECUTE
#define FILE_MAP_EXECUTE 32
#endif

#ifndef FILE_MAP_ALL_ACCESS
#define FILE_MAP_ALL_ACCESS 983071
#endif

#ifndef FILE_MAP_LARGE_PAGES
#define FILE_MAP_LARGE_PAGES 536870912
#endif

#ifndef FILE_MAP_TARGETS_INVALID
#define FILE_MAP_TARGETS_INVALID 1073741824
#endif

#ifndef FILE_MAP_RESERVE
#define FILE_MAP_RESERVE 2147483648
#endif

#ifndef MEM_UNMAP_WITH_TRANSIENT_BOOST
#define MEM_UNMAP_WITH_TRANSIENT_BOOST 1
#endif

/*
 Closes a handle. One that is not ours goes to the next library that has a CloseHandle.
 */
BOOL CloseHandle(HANDLE hObject);

/*
 Makes another handle to the same object, within GetCurrentProcess().
 */
BOOL DuplicateHandle(HANDLE hSourceProcessHandle,
                     HANDLE hSourceHandle,
                     HANDLE hTargetProcessHandle,
                     PHANDLE lpTargetHandle,
                     DWORD dwDesiredAccess,
                     BOOL bInheritHandle,
                     DWORD dwOptions);

/*
 CloseHandle for our handles only, under a name that no other library takes.
 */
BOOL k32mem_close_handle(HANDLE handle);

/*
 Makes a file handle with GENERIC_ rights from a copy of fd, which stays yours. NULL on failure.
 */
HANDLE k32mem_handle_from_fd(int fd, DWORD access);

/*
 Returns the descriptor of a file handle that has those rights, or -1. Do not close it; it stays
 open until *reference goes to k32mem_handle_release.
 */
int k32mem_handle_fd(HANDLE handle, DWORD access, PVOID *reference);

/*
 Makes a handle to an object of yours, or returns NULL. Unless release is NULL, it is called when
 the last handle and reference are gone.
 */
HANDLE k32mem_handle_from_object(DWORD kind, PVOID object, K32MEM_RELEASE release);

/*
 Returns the object of a handle of that kind, or NULL. It lives until *reference goes to
 k32mem_handle_release.
 */
PVOID k32mem_handle_object(HANDLE handle, DWORD kind, PVOID *reference);

/*
 Ends a reference from k32mem_handle_fd or k32mem_handle_object. NULL is accepted.
 */
void k32mem_handle_release(PVOID reference);

/*
 VirtualAlloc with placeholders, address requirements and a preferred node. Process is NULL or
 GetCurrentProcess().
 */
PVOID VirtualAlloc2(HANDLE Process,
                    PVOID BaseAddress,
                    SIZE_T Size,
                    ULONG AllocationType,
                    ULONG PageProtection,
                    MEM_EXTENDED_PARAMETER *ExtendedParameters,
                    ULONG ParameterCount);

/*
 Makes a mapping of a file, or for INVALID_HANDLE_VALUE of zeroed memory. A name, in UTF-8, that
 exists is opened instead, with ERROR_ALREADY_EXISTS.
 */
HANDLE CreateFileMappingA(HANDLE hFile,
                          LPSECURITY_ATTRIBUTES lpAttributes,
                          DWORD flProtect,
                          DWORD dwMaximumSizeHigh,
                          DWORD dwMaximumSizeLow,
                          LPCSTR lpName);

/*
 CreateFileMappingA with a name in UTF-16.
 */
HANDLE CreateFileMappingW(HANDLE hFile,
                          LPSECURITY_ATTRIBUTES lpAttributes,
                          DWORD flProtect,
                          DWORD dwMaximumSizeHigh,
                          DWORD dwMaximumSizeLow,
                          LPCWSTR lpName);

/*
 CreateFileMappingA with a preferred node.
 */
HANDLE CreateFileMappingNumaA(HANDLE hFile,
                              LPSECURITY_ATTRIBUTES lpAttributes,
                              DWORD flProtect,
                              DWORD dwMaximumSizeHigh,
                              DWORD dwMaximumSizeLow,
                              LPCSTR lpName,
                              DWORD nndPreferred);

/*
 CreateFileMappingW with a preferred node.
 */
HANDLE CreateFileMappingNumaW(HANDLE hFile,
                              LPSECURITY_ATTRIBUTES lpAttributes,
                              DWORD flProtect,
                              DWORD dwMaximumSizeHigh,
                              DWORD dwMaximumSizeLow,
                              LPCWSTR lpName,
                              DWORD nndPreferred);

/*
 Opens a mapping by its name, in UTF-8.
 */
HANDLE OpenFileMappingA(DWORD dwDesiredAccess, BOOL bInheritHandle, LPCSTR lpName);

/*
 Opens a mapping by its name, in UTF-16.
 */
HANDLE OpenFileMappingW(DWORD dwDesiredAccess, BOOL bInheritHandle, LPCWSTR lpName);

/*
 Maps part of a mapping, from a multiple of 64 KiB. Length 0 reaches to its end.
 */
LPVOID MapViewOfFile(HANDLE hFileMappingObject,
                     DWORD dwDesiredAccess,
                     DWORD dwFileOffsetHigh,
                     DWORD dwFileOffsetLow,
                     SIZE_T dwNumberOfBytesToMap);

/*
 MapViewOfFile at a free multiple of 64 KiB, or for NULL anywhere.
 */
LPVOID MapViewOfFileEx(HANDLE hFileMappingObject,
                       DWORD dwDesiredAccess,
                       DWORD dwFileOffsetHigh,
                       DWORD dwFileOffsetLow,
                       SIZE_T dwNumberOfBytesToMap,
                       LPVOID lpBaseAddress);

/*
 MapViewOfFileEx with a preferred node.
 */
LPVOID MapViewOfFileExNuma(HANDLE hFileMappingObject,
                           DWORD dwDesiredAccess,
                           DWORD dwFileOffsetHigh,
                           DWORD dwFileOffsetLow,
                           SIZE_T dwNumberOfBytesToMap,
                           LPVOID lpBaseAddress,
                           DWORD nndPreferred);

/*
 Maps a view with a PAGE_ protection, in GetCurrentProcess(). The address is rounded down.
 */
PVOID MapViewOfFile2(HANDLE FileMapping,
                     HANDLE Process,
                     ULONG64 Offset,
                     PVOID BaseAddress,
                     SIZE_T ViewSize,
                     ULONG AllocationType,
                     ULONG PageProtection);

/*
 MapViewOfFile2 with a preferred node.
 */
PVOID MapViewOfFileNuma2(HANDLE FileMapping,
                         HANDLE Process,
                         ULONG64 Offset,
                         PVOID BaseAddress,
                         SIZE_T ViewSize,
                         ULONG AllocationType,
                         ULONG PageProtection,
                         ULONG PreferredNode);

/*
 Maps a view that can replace a placeholder, or meet address requirements.
 */
PVOID MapViewOfFile3(HANDLE FileMapping,
                     HANDLE Process,
                     PVOID BaseAddress,
                     ULONG64 Offset,
                     SIZE_T ViewSize,
                     ULONG AllocationType,
                     ULONG PageProtection,
                     MEM_EXTENDED_PARAMETER *ExtendedParameters,
                     ULONG ParameterCount);

/*
 Unmaps the view that holds the address.
 */
BOOL UnmapViewOfFile(LPCVOID lpBaseAddress);

/*
 UnmapViewOfFile. MEM_PRESERVE_PLACEHOLDER puts back the placeholder that the view replaced.
 */
BOOL UnmapViewOfFileEx(PVOID BaseAddress, ULONG UnmapFlags);

/*
 UnmapViewOfFileEx, for GetCurrentProcess() only.
 */
BOOL UnmapViewOfFile2(HANDLE Process, PVOID BaseAddress, ULONG UnmapFlags);

/*
 Writes a view's changed pages to its file. Length 0 reaches to the end of the view.
 */
BOOL FlushViewOfFile(LPCVOID lpBaseAddress, SIZE_T dwNumberOfBytesToFlush);

typedef SECURITY_ATTRIBUTES *PSECURITY_ATTRIBUTES;

#if !defined(CreateFileMapping) && !defined(OpenFileMapping)
#ifdef UNICODE
#define CreateFileMapping CreateFileMappingW
#define CreateFileMappingNuma CreateFileMappingNumaW
#define OpenFileMapping OpenFileMappingW
#else
#define CreateFileMapping CreateFileMappingA
#define CreateFileMappingNuma CreateFileMappingNumaA
#define OpenFileMapping OpenFileMappingA
#endif
#endif

#pragma pop_macro("CloseHandle")
#endif /* K32MEM_NO_MAPPINGS */

#ifdef __cplusplus
}
#endif

/* In C++, libstdc++ owns __try, so only excpt.h takes it. */
#ifndef __cplusplus
#include "k32mem_try.h"
#endif

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_WINBASE_H */
