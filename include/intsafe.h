/*
 * Checked arithmetic for sizes. Each helper stores its result and returns S_OK, or, when
 * the result does not fit, stores all ones and returns INTSAFE_E_ARITHMETIC_OVERFLOW.
 */
#ifndef K32MEM_INTSAFE_H
#define K32MEM_INTSAFE_H

#include "winerror.h"

/* After windef.h has refused os2.h, more errors would only bury that one. */
#ifndef K32MEM_OS2_H

#define INTSAFE_E_ARITHMETIC_OVERFLOW ((HRESULT)0x80070216)
#ifndef SIZE_T_MAX
#define SIZE_T_MAX MAXSIZE_T
#endif
#define SIZE_T_ERROR MAXSIZE_T
#define DWORD_MAX MAXDWORD
#define DWORD_ERROR MAXDWORD

#define K32MEM_CHECKED(name, Result, parameters, overflows) \
    static __inline__ HRESULT name parameters \
    { \
        if (!(overflows)) \
            return S_OK; \
        *result = (Result)-1; \
        return INTSAFE_E_ARITHMETIC_OVERFLOW; \
    }

#define K32MEM_ARITHMETIC(prefix, Type) \
    K32MEM_CHECKED(prefix##Add, Type, (Type a, Type b, Type *result), __builtin_add_overflow(a, b, result)) \
    K32MEM_CHECKED(prefix##Sub, Type, (Type a, Type b, Type *result), __builtin_sub_overflow(a, b, result)) \
    K32MEM_CHECKED(prefix##Mult, Type, (Type a, Type b, Type *result), __builtin_mul_overflow(a, b, result))

#define K32MEM_CONVERSION(name, From, To) \
    K32MEM_CHECKED(name, To, (From value, To *result), __builtin_add_overflow(value, 0, result))

/* Each line defines three helpers: SizeTAdd, SizeTSub and SizeTMult, and so on. */
K32MEM_ARITHMETIC(SizeT, size_t)
K32MEM_ARITHMETIC(SIZET, SIZE_T)
K32MEM_ARITHMETIC(DWord, DWORD)
K32MEM_ARITHMETIC(UInt, UINT)
K32MEM_ARITHMETIC(ULong, ULONG)
K32MEM_ARITHMETIC(ULongLong, ULONGLONG)
K32MEM_ARITHMETIC(ULongPtr, ULONG_PTR)
K32MEM_ARITHMETIC(DWordPtr, DWORD_PTR)
K32MEM_ARITHMETIC(UShort, USHORT)
K32MEM_ARITHMETIC(Int, INT)

K32MEM_CONVERSION(SizeTToDWord, size_t, DWORD)
K32MEM_CONVERSION(SizeTToInt, size_t, INT)
K32MEM_CONVERSION(SizeTToLong, size_t, LONG)
K32MEM_CONVERSION(SizeTToUInt, size_t, UINT)
K32MEM_CONVERSION(SizeTToULong, size_t, ULONG)
K32MEM_CONVERSION(SIZETToDWord, SIZE_T, DWORD)
K32MEM_CONVERSION(SIZETToInt, SIZE_T, INT)
K32MEM_CONVERSION(SIZETToLong, SIZE_T, LONG)
K32MEM_CONVERSION(SIZETToUInt, SIZE_T, UINT)
K32MEM_CONVERSION(SIZETToULong, SIZE_T, ULONG)
K32MEM_CONVERSION(IntToSizeT, INT, size_t)
K32MEM_CONVERSION(IntToSIZET, INT, SIZE_T)
K32MEM_CONVERSION(LongToSizeT, LONG, size_t)
K32MEM_CONVERSION(LongToSIZET, LONG, SIZE_T)
K32MEM_CONVERSION(ULongLongToSizeT, ULONGLONG, size_t)
K32MEM_CONVERSION(ULongLongToSIZET, ULONGLONG, SIZE_T)
K32MEM_CONVERSION(ULongLongToULong, ULONGLONG, ULONG)
K32MEM_CONVERSION(IntToDWord, INT, DWORD)
K32MEM_CONVERSION(IntToUInt, INT, UINT)
K32MEM_CONVERSION(LongToULong, LONG, ULONG)
K32MEM_CONVERSION(DWordToInt, DWORD, INT)

#undef K32MEM_CONVERSION
#undef K32MEM_ARITHMETIC
#undef K32MEM_CHECKED

#endif /* K32MEM_OS2_H */
#endif /* K32MEM_INTSAFE_H */
