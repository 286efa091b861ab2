/* Microsoft's intrinsics for bits and bytes. */
#ifndef K32MEM_BITS_H
#define K32MEM_BITS_H

#include <windef.h>

/* Macros, because the index is a DWORD in some programs and an unsigned long in others. */
#define K32MEM_SCAN(Type, index, mask, position) \
    __extension__({ \
        const Type k32mem_mask_ = (Type)(mask); \
        if (k32mem_mask_) \
            *(index) = (unsigned)(position); \
        (BOOLEAN)(k32mem_mask_ != 0); \
    })
#define _BitScanForward(index, mask) K32MEM_SCAN(DWORD, index, mask, __builtin_ctz(k32mem_mask_))
#define _BitScanReverse(index, mask) K32MEM_SCAN(DWORD, index, mask, 31 - __builtin_clz(k32mem_mask_))
#define _BitScanForward64(index, mask) K32MEM_SCAN(DWORD64, index, mask, __builtin_ctzll(k32mem_mask_))
#define _BitScanReverse64(index, mask) K32MEM_SCAN(DWORD64, index, mask, 63 - __builtin_clzll(k32mem_mask_))
#define BitScanForward _BitScanForward
#define BitScanReverse _BitScanReverse
#define BitScanForward64 _BitScanForward64
#define BitScanReverse64 _BitScanReverse64

#define __popcnt(value) ((unsigned)__builtin_popcount(value))
#define __popcnt64(value) ((DWORD64)__builtin_popcountll(value))
#define _byteswap_ushort(value) __builtin_bswap16(value)
#define _byteswap_ulong(value) __builtin_bswap32(value)
#define _byteswap_uint64(value) __builtin_bswap64(value)
#define _ReturnAddress() __builtin_return_address(0)

#endif
