/*
 * The two commonest cases, a small block from this thread's bin and one back to it, without a jump
 * into libkernel32.so. They restate `Cached::alloc` and `Cached::free` of src/arena/fast.rs, which
 * has the reasoning. Each does the whole job or changes nothing.
 *
 * x86-64 keeps these accesses in the order that the atomics there ask for. Elsewhere every call is forwarded.
 */
#ifndef K32MEM_DIRECT_H
#define K32MEM_DIRECT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HIDDEN __attribute__((visibility("hidden")))
#define INLINED static inline __attribute__((always_inline))

/* All zeros is a closed gate. */
struct gate {
    size_t size_end;
    const volatile uintptr_t *volatile recent;
};

/* The second opens only if the program has replaced neither malloc nor the operators. */
extern HIDDEN struct gate gate_of_malloc, gate_of_new;

HIDDEN bool operators_are_ours(void);

#if defined(__x86_64__) && defined(__GLIBC__)
#define HAS_DIRECT_PATHS

/* The gates stay closed unless libkernel32.so has the same list: see `arena::direct::LAYOUT`. */
#define DIRECT_LAYOUT(X) \
    X(PROTOCOL, 2) X(HOME_KEY, 1 << 16) X(SMALL_MAX, 28 << 10) X(PAGE, 8 << 10) X(HINT_BITS, 63) \
    X(RECENT_ENTRIES, 1 << 19) X(THREAD_ROOT, 0) X(HOME_ROOT, 16) X(TOP, 32) X(FLOOR, 552) X(LIMIT, 1072) \
    X(MINUS_START, 24) X(INVERSE, 32) X(SLOTS, 40) X(SHIFT, 49) X(USER, 0) X(OWNER, 8) X(STATES, 200)
#define AS_ENUMERATOR(name, value) name = value,
enum { DIRECT_LAYOUT(AS_ENUMERATOR) };
_Static_assert((uint64_t)PAGE * RECENT_ENTRIES == UINT64_C(1) << 32, "an address's low half finds its entry");

struct places {
    ptrdiff_t tls;
    const uint8_t *classes;
};
extern HIDDEN struct places places;

struct slot {
    void *address;
    volatile int16_t *state;
};

#define FIELD(type, record, offset) (*(type volatile *)((record) + (offset)))
/* Only a plain read becomes an instruction's operand. The barriers of MISS_IF hold it in place. */
#define OPERAND(record, offset) (*(const uintptr_t *)((record) + (offset)))
#define BARRIER() __asm__ volatile("" ::: "memory")
#define MISS_IF(condition, result) \
    do { \
        BARRIER(); \
        if (__builtin_expect(!!(condition), 0)) \
            return result; \
        BARRIER(); \
    } while (0)

INLINED uintptr_t root(ptrdiff_t tls, ptrdiff_t which) { return *(const volatile uintptr_t __seg_fs *)(tls + which); }

INLINED void *take_directly(const struct gate *gate, size_t size)
{
    MISS_IF(size >= gate->size_end, NULL); /* `places` is set before a gate opens. */
    uintptr_t cache = root(places.tls, HOME_ROOT);
    MISS_IF(OPERAND(cache, 0) != HOME_KEY, NULL);
    uintptr_t bin = cache + sizeof(uintptr_t) * places.classes[(size + 15) / 16];
    uintptr_t top = FIELD(uintptr_t, bin, TOP);
    volatile struct slot *slot = (struct slot *)(top - sizeof *slot);
    FIELD(uintptr_t, bin, TOP) = (uintptr_t)slot;
    MISS_IF(top <= OPERAND(bin, FLOOR), (FIELD(uintptr_t, bin, TOP) = top, NULL));
    void *block = slot->address;
    *slot->state = (int16_t)(size + 1);
    if (!block)
        __builtin_unreachable();
    return block;
}

INLINED bool give_directly(const struct gate *gate, void *block)
{
    const volatile uintptr_t *recent = gate->recent;
    MISS_IF(!recent, false);
    uintptr_t entry = __atomic_load_n(&recent[(uint32_t)(uintptr_t)block / PAGE], __ATOMIC_ACQUIRE);
    uintptr_t span = entry & ~(uintptr_t)HINT_BITS, class = entry & HINT_BITS;
    MISS_IF(!span, false);
    ptrdiff_t tls = places.tls;
    uintptr_t cache = root(tls, HOME_ROOT), me = root(tls, THREAD_ROOT);
    /* The blank state of a thread that has none is no span's user. */
    MISS_IF(OPERAND(span, USER) != me, false);
    MISS_IF(OPERAND(cache, 0) != HOME_KEY, false);
    MISS_IF(OPERAND(span, OWNER) != HOME_KEY + class, false);
    uintptr_t scaled = (FIELD(uintptr_t, span, MINUS_START) + (uintptr_t)block) * OPERAND(span, INVERSE);
    unsigned shift = FIELD(uint8_t, span, SHIFT);
    uintptr_t index = scaled >> (shift & 63) | scaled << (-shift & 63);
    MISS_IF(index >= OPERAND(span, SLOTS), false);
    uintptr_t bin = cache + sizeof(uintptr_t) * class, top = FIELD(uintptr_t, bin, TOP);
    MISS_IF(top >= OPERAND(bin, LIMIT), false);
    volatile int16_t *state = &FIELD(int16_t, span, STATES) + index;
    MISS_IF(*state <= 0, false);
    FIELD(bool, me, 0) = true;
    MISS_IF(OPERAND(span, USER) != me, FIELD(bool, me, 0) = false);
    *state = 0;
    FIELD(bool, me, 0) = false;
    volatile struct slot *slot = (struct slot *)top;
    slot->address = block, slot->state = state;
    FIELD(uintptr_t, bin, TOP) = top + sizeof *slot;
    return true;
}
#else
#define take_directly(gate, size) NULL
#define give_directly(gate, block) false
#endif

#endif
