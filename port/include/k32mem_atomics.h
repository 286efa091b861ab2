/*
 * The Interlocked calls, inline as on Windows. Generated from port/ by `make headers`; do not edit.
 *
 * Each acts on the whole of the variable that it is given, so one declared `long` works too.
 * Each is a full barrier, whichever order its name asks for.
 */
#ifndef K32MEM_ATOMICS_H
#define K32MEM_ATOMICS_H

#include <windef.h>

#define MemoryBarrier() __sync_synchronize()
#define _ReadWriteBarrier() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#define _ReadBarrier() _ReadWriteBarrier()
#define _WriteBarrier() _ReadWriteBarrier()
#if defined(__x86_64__) || defined(__i386__)
#define YieldProcessor() __builtin_ia32_pause()
#elif defined(__aarch64__)
#define YieldProcessor() __extension__({ __asm__ __volatile__("yield" ::: "memory"); })
#else
#define YieldProcessor() _ReadWriteBarrier()
#endif

/* __sync has no exchange that is a full barrier, and only x86's needs no help to be one. */
#if defined(__x86_64__) || defined(__i386__)
#define K32MEM_EXCHANGE(place, value) __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)
#else
#define K32MEM_EXCHANGE(place, value) \
    __extension__({ \
        __typeof__(*(place) + 0) k32mem_old_ = __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST); \
        MemoryBarrier(); \
        k32mem_old_; \
    })
#endif

#ifdef __cplusplus
/* Functions, so that `::InterlockedIncrement` works. */
extern "C++" {
#define K32MEM_ATOMIC(name, operation) \
    template <class T, class V> inline T name(T volatile *place, V value) \
    { \
        return operation(place, static_cast<T>(value)); \
    }
K32MEM_ATOMIC(k32mem_add, __sync_add_and_fetch)
K32MEM_ATOMIC(k32mem_exchange_add, __sync_fetch_and_add)
K32MEM_ATOMIC(k32mem_exchange_subtract, __sync_fetch_and_sub)
K32MEM_ATOMIC(k32mem_and, __sync_fetch_and_and)
K32MEM_ATOMIC(k32mem_or, __sync_fetch_and_or)
K32MEM_ATOMIC(k32mem_xor, __sync_fetch_and_xor)
K32MEM_ATOMIC(k32mem_exchange, K32MEM_EXCHANGE)
#undef K32MEM_ATOMIC
template <class T> inline T k32mem_increment(T volatile *place) { return k32mem_add(place, 1); }
template <class T> inline T k32mem_decrement(T volatile *place) { return k32mem_add(place, -1); }
template <class T, class V, class E> inline T k32mem_compare_exchange(T volatile *place, V value, E expected)
{
    return __sync_val_compare_and_swap(place, static_cast<T>(expected), static_cast<T>(value));
}
}
#else
#define k32mem_add(place, value) __sync_add_and_fetch(place, value)
#define k32mem_exchange_add(place, value) __sync_fetch_and_add(place, value)
#define k32mem_exchange_subtract(place, value) __sync_fetch_and_sub(place, value)
#define k32mem_and(place, value) __sync_fetch_and_and(place, value)
#define k32mem_or(place, value) __sync_fetch_and_or(place, value)
#define k32mem_xor(place, value) __sync_fetch_and_xor(place, value)
#define k32mem_exchange(place, value) K32MEM_EXCHANGE(place, value)
#define k32mem_increment(place) __sync_add_and_fetch(place, 1)
#define k32mem_decrement(place) __sync_sub_and_fetch(place, 1)
#define k32mem_compare_exchange(place, value, expected) __sync_val_compare_and_swap(place, expected, value)
#endif

/* Programs cast the address of any pointer for these. */
static __inline__ PVOID k32mem_exchange_pointer(PVOID volatile *place, PVOID value)
{
    return (PVOID)K32MEM_EXCHANGE((UINT_PTR volatile *)place, (UINT_PTR)value);
}

static __inline__ PVOID k32mem_compare_exchange_pointer(PVOID volatile *place, PVOID value, PVOID expected)
{
    return __sync_val_compare_and_swap(place, expected, value);
}

#define K32MEM_BIT(place, bit) ((__typeof__(*(place) + 0))((ULONGLONG)1 << (bit)))
#define K32MEM_TEST_BIT(operation, place, mask, bit) ((BOOLEAN)(operation(place, mask) >> (bit) & 1))
#define InterlockedBitTestAndSet(place, bit) \
    __extension__({ const int k32mem_bit_ = (int)(bit); \
        K32MEM_TEST_BIT(k32mem_or, place, K32MEM_BIT(place, k32mem_bit_), k32mem_bit_); })
#define InterlockedBitTestAndReset(place, bit) \
    __extension__({ const int k32mem_bit_ = (int)(bit); \
        K32MEM_TEST_BIT(k32mem_and, place, ~K32MEM_BIT(place, k32mem_bit_), k32mem_bit_); })
#define InterlockedBitTestAndSet64 InterlockedBitTestAndSet
#define InterlockedBitTestAndReset64 InterlockedBitTestAndReset
#define _interlockedbittestandset InterlockedBitTestAndSet
#define _interlockedbittestandset64 InterlockedBitTestAndSet
#define _interlockedbittestandreset InterlockedBitTestAndReset
#define _interlockedbittestandreset64 InterlockedBitTestAndReset

#define InterlockedExchangeSubtract k32mem_exchange_subtract
#define InterlockedIncrementSizeT k32mem_increment
#define InterlockedDecrementSizeT k32mem_decrement
#define InterlockedExchangeAddSizeT k32mem_exchange_add
#define _InterlockedIncrement k32mem_increment
#define InterlockedIncrement k32mem_increment
#define InterlockedIncrementAcquire k32mem_increment
#define InterlockedIncrementRelease k32mem_increment
#define InterlockedIncrementNoFence k32mem_increment
#define _InterlockedIncrement8 k32mem_increment
#define InterlockedIncrement8 k32mem_increment
#define _InterlockedIncrement16 k32mem_increment
#define InterlockedIncrement16 k32mem_increment
#define _InterlockedIncrement64 k32mem_increment
#define InterlockedIncrement64 k32mem_increment
#define InterlockedIncrementAcquire64 k32mem_increment
#define InterlockedIncrementRelease64 k32mem_increment
#define InterlockedIncrementNoFence64 k32mem_increment
#define _InterlockedDecrement k32mem_decrement
#define InterlockedDecrement k32mem_decrement
#define InterlockedDecrementAcquire k32mem_decrement
#define InterlockedDecrementRelease k32mem_decrement
#define InterlockedDecrementNoFence k32mem_decrement
#define _InterlockedDecrement8 k32mem_decrement
#define InterlockedDecrement8 k32mem_decrement
#define _InterlockedDecrement16 k32mem_decrement
#define InterlockedDecrement16 k32mem_decrement
#define _InterlockedDecrement64 k32mem_decrement
#define InterlockedDecrement64 k32mem_decrement
#define InterlockedDecrementAcquire64 k32mem_decrement
#define InterlockedDecrementRelease64 k32mem_decrement
#define InterlockedDecrementNoFence64 k32mem_decrement
#define _InterlockedAdd k32mem_add
#define InterlockedAdd k32mem_add
#define InterlockedAddAcquire k32mem_add
#define InterlockedAddRelease k32mem_add
#define InterlockedAddNoFence k32mem_add
#define _InterlockedAdd8 k32mem_add
#define InterlockedAdd8 k32mem_add
#define _InterlockedAdd16 k32mem_add
#define InterlockedAdd16 k32mem_add
#define _InterlockedAdd64 k32mem_add
#define InterlockedAdd64 k32mem_add
#define InterlockedAddAcquire64 k32mem_add
#define InterlockedAddRelease64 k32mem_add
#define InterlockedAddNoFence64 k32mem_add
#define _InterlockedExchangeAdd k32mem_exchange_add
#define InterlockedExchangeAdd k32mem_exchange_add
#define InterlockedExchangeAddAcquire k32mem_exchange_add
#define InterlockedExchangeAddRelease k32mem_exchange_add
#define InterlockedExchangeAddNoFence k32mem_exchange_add
#define _InterlockedExchangeAdd8 k32mem_exchange_add
#define InterlockedExchangeAdd8 k32mem_exchange_add
#define _InterlockedExchangeAdd16 k32mem_exchange_add
#define InterlockedExchangeAdd16 k32mem_exchange_add
#define _InterlockedExchangeAdd64 k32mem_exchange_add
#define InterlockedExchangeAdd64 k32mem_exchange_add
#define InterlockedExchangeAddAcquire64 k32mem_exchange_add
#define InterlockedExchangeAddRelease64 k32mem_exchange_add
#define InterlockedExchangeAddNoFence64 k32mem_exchange_add
#define _InterlockedAnd k32mem_and
#define InterlockedAnd k32mem_and
#define InterlockedAndAcquire k32mem_and
#define InterlockedAndRelease k32mem_and
#define InterlockedAndNoFence k32mem_and
#define _InterlockedAnd8 k32mem_and
#define InterlockedAnd8 k32mem_and
#define _InterlockedAnd16 k32mem_and
#define InterlockedAnd16 k32mem_and
#define _InterlockedAnd64 k32mem_and
#define InterlockedAnd64 k32mem_and
#define InterlockedAndAcquire64 k32mem_and
#define InterlockedAndRelease64 k32mem_and
#define InterlockedAndNoFence64 k32mem_and
#define _InterlockedOr k32mem_or
#define InterlockedOr k32mem_or
#define InterlockedOrAcquire k32mem_or
#define InterlockedOrRelease k32mem_or
#define InterlockedOrNoFence k32mem_or
#define _InterlockedOr8 k32mem_or
#define InterlockedOr8 k32mem_or
#define _InterlockedOr16 k32mem_or
#define InterlockedOr16 k32mem_or
#define _InterlockedOr64 k32mem_or
#define InterlockedOr64 k32mem_or
#define InterlockedOrAcquire64 k32mem_or
#define InterlockedOrRelease64 k32mem_or
#define InterlockedOrNoFence64 k32mem_or
#define _InterlockedXor k32mem_xor
#define InterlockedXor k32mem_xor
#define InterlockedXorAcquire k32mem_xor
#define InterlockedXorRelease k32mem_xor
#define InterlockedXorNoFence k32mem_xor
#define _InterlockedXor8 k32mem_xor
#define InterlockedXor8 k32mem_xor
#define _InterlockedXor16 k32mem_xor
#define InterlockedXor16 k32mem_xor
#define _InterlockedXor64 k32mem_xor
#define InterlockedXor64 k32mem_xor
#define InterlockedXorAcquire64 k32mem_xor
#define InterlockedXorRelease64 k32mem_xor
#define InterlockedXorNoFence64 k32mem_xor
#define _InterlockedExchange k32mem_exchange
#define InterlockedExchange k32mem_exchange
#define InterlockedExchangeAcquire k32mem_exchange
#define InterlockedExchangeRelease k32mem_exchange
#define InterlockedExchangeNoFence k32mem_exchange
#define _InterlockedExchange8 k32mem_exchange
#define InterlockedExchange8 k32mem_exchange
#define _InterlockedExchange16 k32mem_exchange
#define InterlockedExchange16 k32mem_exchange
#define _InterlockedExchange64 k32mem_exchange
#define InterlockedExchange64 k32mem_exchange
#define InterlockedExchangeAcquire64 k32mem_exchange
#define InterlockedExchangeRelease64 k32mem_exchange
#define InterlockedExchangeNoFence64 k32mem_exchange
#define _InterlockedCompareExchange k32mem_compare_exchange
#define InterlockedCompareExchange k32mem_compare_exchange
#define InterlockedCompareExchangeAcquire k32mem_compare_exchange
#define InterlockedCompareExchangeRelease k32mem_compare_exchange
#define InterlockedCompareExchangeNoFence k32mem_compare_exchange
#define _InterlockedCompareExchange8 k32mem_compare_exchange
#define InterlockedCompareExchange8 k32mem_compare_exchange
#define _InterlockedCompareExchange16 k32mem_compare_exchange
#define InterlockedCompareExchange16 k32mem_compare_exchange
#define _InterlockedCompareExchange64 k32mem_compare_exchange
#define InterlockedCompareExchange64 k32mem_compare_exchange
#define InterlockedCompareExchangeAcquire64 k32mem_compare_exchange
#define InterlockedCompareExchangeRelease64 k32mem_compare_exchange
#define InterlockedCompareExchangeNoFence64 k32mem_compare_exchange
#define _InterlockedExchangePointer k32mem_exchange_pointer
#define InterlockedExchangePointer k32mem_exchange_pointer
#define InterlockedExchangePointerAcquire k32mem_exchange_pointer
#define InterlockedExchangePointerRelease k32mem_exchange_pointer
#define InterlockedExchangePointerNoFence k32mem_exchange_pointer
#define _InterlockedCompareExchangePointer k32mem_compare_exchange_pointer
#define InterlockedCompareExchangePointer k32mem_compare_exchange_pointer
#define InterlockedCompareExchangePointerAcquire k32mem_compare_exchange_pointer
#define InterlockedCompareExchangePointerRelease k32mem_compare_exchange_pointer
#define InterlockedCompareExchangePointerNoFence k32mem_compare_exchange_pointer

#endif
