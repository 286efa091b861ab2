/* k32mem: the OS/2 1.x heap and segments. Generated from src/abi by `make headers`; do not edit. */
#ifndef K32MEM_OS2_H
#define K32MEM_OS2_H

#ifdef K32MEM_WINDEF_H
#error "os2.h and the Windows headers give the same type names different meanings: use them in separate source files"
#else

#include <stddef.h>
#include <stdint.h>

#if defined(INCL_PM) && !defined(INCL_WIN)
#define INCL_WIN
#endif
#if defined(INCL_BASE) && !defined(INCL_DOS)
#define INCL_DOS
#endif

/* There is one kind of pointer, and one calling convention. */
#define near
#define far
#define pascal
#define cdecl
#define _cdecl
#define _near
#define _far
#define _pascal
#define NEAR
#define FAR
#define PASCAL
#define APIENTRY
#define EXPENTRY
#define VOID void

#ifndef FALSE
#define FALSE 0
#endif
#ifndef TRUE
#define TRUE 1
#endif

typedef char CHAR, *PCHAR, *PSZ, *NPSZ, *PCH, *NPCH;
typedef unsigned char UCHAR, *PUCHAR, BYTE, *PBYTE, *NPBYTE;
typedef short SHORT, *PSHORT;
typedef unsigned short USHORT, *PUSHORT, BOOL, *PBOOL, SEL, *PSEL;
typedef int INT, LONG, *PLONG;
typedef unsigned int UINT, ULONG, *PULONG, ERRORID, *PERRORID;
typedef void *PVOID, *LHANDLE;
typedef LHANDLE HAB, *PHAB, HHEAP;

#define LOUSHORT(value) ((USHORT)(uintptr_t)(value))
#define HIUSHORT(value) ((USHORT)((uintptr_t)(value) >> 16))
#define MAKEULONG(low, high) ((ULONG)LOUSHORT(high) << 16 | LOUSHORT(low))
#define MAKEP(sel, off) ((PVOID)(uintptr_t)MAKEULONG(off, sel))

/* The two low words of a pointer variable; both can be assigned to. Little-endian only. */
typedef USHORT __attribute__((__may_alias__)) K32MEM_WORD;
#define OFFSETOF(variable) (((K32MEM_WORD *)&(variable))[0])
#define SELECTOROF(variable) (((K32MEM_WORD *)&(variable))[1])

/* Use in place of casting a stored 16-bit offset to a pointer. */
#define K32MEM_NEARPTR(offset) k32mem_near_pointer(LOUSHORT(offset))

#define ERRORIDERROR(id) LOUSHORT(id)
#define ERRORIDSEV(id) HIUSHORT(id)
#define MAKEERRORID(severity, error) ((ERRORID)MAKEULONG(error, severity))
#define SEVERITY_NOERROR 0x0
#define SEVERITY_WARNING 0x4
#define SEVERITY_ERROR 0x8
#define SEVERITY_SEVERE 0xC
#define SEVERITY_UNRECOVERABLE 0x10

#ifdef __cplusplus
extern "C" {
#endif

/*
 Returns the thread's anchor block. fsOptions must be 0.
 */
HAB WinInitialize(USHORT fsOptions);

/*
 Forgets the thread's last error. Returns FALSE if hab is not an anchor block.
 */
BOOL WinTerminate(HAB hab);

/*
 Turns an offset in the heap of WinCreateHeap(0, 0, ...) into a pointer; 0 gives NULL.
 */
PVOID k32mem_near_pointer(USHORT offset);

#if defined(INCL_WINHEAP) || defined(INCL_WIN)

/* Just before each block of an HM_MOVEABLE heap. */
typedef struct _MOVBLOCKHDR {
  NPBYTE *ppmem;
  USHORT cb;
  USHORT reserved[(12 - sizeof(void *)) / 2];
  USHORT cbCopy;
} MOVBLOCKHDR, *PMOVBLOCKHDR;

/* Lets the block that `variable` points to move, and has `variable` corrected when it does. */
#define SETMEMBACKPTR(variable) \
  (((PMOVBLOCKHDR)(sizeof(variable) < sizeof(ULONG) ? K32MEM_NEARPTR(variable) \
                                                    : (PVOID)(uintptr_t)(variable)))[-1].ppmem = \
       (NPBYTE *)(PVOID)&(variable))

#define HM_MOVEABLE 1

#define HM_VALIDSIZE 2

/*
 Creates a heap: in the stand-in for the data segment (0, 0), in a new segment (0, size), in all
 of a segment (selector, 0), or in its tail (selector, size). Returns NULL on failure.
 */
HHEAP WinCreateHeap(USHORT selHeapBase,
                    USHORT cbHeap,
                    USHORT cbGrow,
                    USHORT cbMinDed,
                    USHORT cbMaxDed,
                    USHORT fsOptions);

/*
 Destroys a heap, and its segment if WinCreateHeap made that. Returns NULL, or on failure hHeap.
 */
HHEAP WinDestroyHeap(HHEAP hHeap);

/*
 Returns a new block, or NULL. Registered blocks of a moveable heap may move.
 */
NPBYTE WinAllocMem(HHEAP hHeap, USHORT cb);

/*
 Shrinks a block in place, or moves it to a larger one. Returns NULL on failure.
 */
NPBYTE WinReallocMem(HHEAP hHeap, NPBYTE npMem, USHORT cbOld, USHORT cbNew);

/*
 Frees a block, given as a pointer or an offset. Returns NULL, or on failure npMem.
 */
NPBYTE WinFreeMem(HHEAP hHeap, NPBYTE npMem, USHORT cbMem);

/*
 Returns the size of the largest free block, after compacting if asked; 0xFFFF on failure.
 */
USHORT WinAvailMem(HHEAP hHeap, BOOL fCompact, USHORT cbMinFree);

/*
 Returns the start of the heap's segment, or NULL.
 */
PVOID WinLockHeap(HHEAP hHeap);

#endif

#if defined(INCL_WINERRORS) || defined(INCL_WIN) || defined(INCL_ERRORS)

#define PMERR_PARAMETER_OUT_OF_RANGE 4099

#define PMERR_INVALID_SELECTOR 4104

#define PMERR_INVALID_HHEAP 4108

#define PMERR_INVALID_HEAP_POINTER 4109

#define PMERR_INVALID_HEAP_SIZE_PARM 4110

#define PMERR_INVALID_HEAP_SIZE 4111

#define PMERR_INVALID_HEAP_SIZE_WORD 4112

#define PMERR_HEAP_OUT_OF_MEMORY 4113

#define PMERR_HEAP_MAX_SIZE_REACHED 4114

#define PMERR_INVALID_FLAG 4121

/*
 Returns the thread's latest error, with its severity in the high word, and resets it to 0.
 */
ERRORID WinGetLastError(HAB hab);

#endif

#if defined(INCL_DOSMEMMGR) || defined(INCL_DOS)

#define SEG_NONSHARED 0

#define SEG_GIVEABLE 1

#define SEG_GETTABLE 2

#define SEG_DISCARDABLE 4

#define SEG_SIZEABLE 8

/*
 Makes a segment of usSize bytes, where 0 means 65,536. Returns 0 or an error code.
 */
USHORT DosAllocSeg(USHORT usSize, PSEL psel, USHORT fsAttr);

/*
 Resizes a segment, which keeps its selector. Returns 0 or an error code.
 */
USHORT DosReallocSeg(USHORT usNewSize, SEL sel);

/*
 Frees a segment, and any heap in it. Returns 0 or an error code.
 */
USHORT DosFreeSeg(SEL sel);

/*
 Stores a segment's size in bytes. Returns 0 or an error code.
 */
USHORT DosSizeSeg(SEL sel, PULONG pulSize);

#endif

#if defined(INCL_DOSERRORS) || defined(INCL_BASE) || defined(INCL_ERRORS)
#define NO_ERROR 0
#define ERROR_ACCESS_DENIED 5
#define ERROR_NOT_ENOUGH_MEMORY 8
#define ERROR_INVALID_PARAMETER 87
#endif

#ifdef __cplusplus
}
#endif

#endif /* K32MEM_WINDEF_H */
#endif /* K32MEM_OS2_H */
