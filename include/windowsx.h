/* The GlobalAllocPtr family: Global memory that stays locked and is known by its pointer. */
#ifndef K32MEM_WINDOWSX_H
#define K32MEM_WINDOWSX_H

#include "windows.h"

/* After windef.h has refused os2.h, more errors would only bury that one. */
#ifndef K32MEM_OS2_H

/* Functions, so that each argument is evaluated once and an unused result draws no warning. */
static __inline__ BOOL k32mem_lock_ptr(LPCVOID data)
{
    return GlobalLock(GlobalHandle(data)) != NULL;
}

static __inline__ LPVOID k32mem_realloc_ptr(LPCVOID data, SIZE_T size, UINT flags)
{
    HGLOBAL object = GlobalHandle(data);
    GlobalUnlock(object);
    return GlobalLock(GlobalReAlloc(object, size, flags));
}

static __inline__ BOOL k32mem_free_ptr(LPCVOID data)
{
    HGLOBAL object = GlobalHandle(data);
    GlobalUnlock(object);
    return GlobalFree(object) != NULL;
}

#define GlobalPtrHandle(data) GlobalHandle(data)
#define GlobalLockPtr(data) k32mem_lock_ptr(data)
#define GlobalUnlockPtr(data) GlobalUnlock(GlobalHandle(data))
#define GlobalAllocPtr(flags, size) GlobalLock(GlobalAlloc(flags, size))
#define GlobalReAllocPtr(data, size, flags) k32mem_realloc_ptr(data, size, flags)
/* Zero means success, as with GlobalFree. */
#define GlobalFreePtr(data) k32mem_free_ptr(data)

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_WINDOWSX_H */
