/* The lstr calls that size and fill blocks. Inline, so the libraries do not export them. */
#ifndef K32MEM_STRINGS_H
#define K32MEM_STRINGS_H

#include "windef.h"

/* After windef.h has refused os2.h, more errors would only bury that one. */
#ifndef K32MEM_OS2_H

#define K32MEM_STRING_CALLS(suffix, Char) \
    static __inline__ int lstrlen##suffix(const Char *text) \
    { \
        int length = 0; \
        while (text && text[length]) \
            length++; \
        return length; \
    } \
    /* Writes at most `room` characters, the terminator among them. */ \
    static __inline__ Char *lstrcpyn##suffix(Char *to, const Char *from, int room) \
    { \
        Char *end = to; \
        if (!to || !from) \
            return NULL; \
        for (; room > 1 && *from; room--) \
            *end++ = *from++; \
        if (room > 0) \
            *end = 0; \
        return to; \
    } \
    static __inline__ Char *lstrcpy##suffix(Char *to, const Char *from) \
    { \
        return lstrcpyn##suffix(to, from, MAXLONG); \
    } \
    static __inline__ Char *lstrcat##suffix(Char *to, const Char *from) \
    { \
        return to && lstrcpy##suffix(to + lstrlen##suffix(to), from) ? to : NULL; \
    }

K32MEM_STRING_CALLS(A, CHAR)
K32MEM_STRING_CALLS(W, WCHAR)

#undef K32MEM_STRING_CALLS

#ifdef UNICODE
#define lstrlen lstrlenW
#define lstrcpyn lstrcpynW
#define lstrcpy lstrcpyW
#define lstrcat lstrcatW
#else
#define lstrlen lstrlenA
#define lstrcpyn lstrcpynA
#define lstrcpy lstrcpyA
#define lstrcat lstrcatA
#endif

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_STRINGS_H */
