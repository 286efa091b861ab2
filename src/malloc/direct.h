/*
 * The two commonest cases, a small block from this thread's bin and one back to it, without a jump
 * into libkernel32.so. They restate `Cached::alloc` and `Cached::free` of src/arena/fast.rs, which
 * has the reasoning. Each does the whole job or changes nothing.
 *
 * x86-64 orders volatile accesses as that code's atomics ask. Elsewhere every call is forwarded.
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
    volatile size_t size_end;
    const volatile uintptr_t *volatile recent;
};

/* The second opens only if the program has replaced neither malloc nor the operators. */
extern HIDDEN struct gate gate_of_malloc, gate_of_new;

HIDDEN bool operators_are_ours(void);

#if defined(__x86_64__) && defined(__GLIBC__)
#define HAS_DIRECT_PATHS

/* The gates stay closed unless libkernel32.so has the same list: see `arena::direct::LAYOUT`. */
#define DIRECT_LAYOUT(X) \
    X(PROTOCOL, 1) X(HOME_KEY, 1 << 16) X(SMALL_MAX, 28 << 10) X(PAGE, 8 << 10) X(HINT_BITS, 63) \
    X(RECENT_ENTRIES, 1 << 19) X(THREAD_ROOT, 0) X(HOME_ROOT, 16) X(TOP, 24) X(FLOOR, 544) X(LIMIT, 1064) \
    X(MINUS_START, 16) X(INVERSE, 24) X(SLOTS, 32) X(SHIFT, 40) X(USER, 48) X(STATES, 200)
#define AS_ENUMERATOR(name, value) name = value,
enum { DIRECT_LAYOUT(AS_ENUMERATOR) };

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
#define BIN(cache, array, class) (&FIELD(uintptr_t, cache, array))[class]
#define MISS_IF(condition, result) \
    if (__builtin_expect(!!(condition), 0)) \
    return result

INLINED uintptr_t root(ptrdiff_t which) { return *(const volatile uintptr_t __seg_fs *)(places.tls + which); }

INLINED void *take_directly(const struct gate *gate, size_t size)
{
    MISS_IF(size >= gate->size_end, NULL);
    __asm__("" ::: "memory"); /* `places` is set before a gate opens. */
    uintptr_t cache = root(HOME_ROOT);
    MISS_IF(FIELD(uintptr_t, cache, 0) != HOME_KEY, NULL);
    size_t class = places.classes[(size + 15) / 16];
    uintptr_t top = BIN(cache, TOP, class);
    volatile struct slot *slot = (struct slot *)(top - sizeof *slot);
    BIN(cache, TOP, class) = (uintptr_t)slot;
    MISS_IF(top <= BIN(cache, FLOOR, class), (BIN(cache, TOP, class) = top, NULL));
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
    __asm__("" ::: "memory");
    uintptr_t entry = recent[(uintptr_t)block / PAGE % RECENT_ENTRIES];
    uintptr_t span = entry & ~(uintptr_t)HINT_BITS, class = entry & HINT_BITS;
    MISS_IF(!span, false);
    uintptr_t cache = root(HOME_ROOT), me = root(THREAD_ROOT);
    /* The blank state of a thread that has none is no span's user. */
    MISS_IF(FIELD(uintptr_t, span, USER) != me, false);
    MISS_IF(FIELD(uintptr_t, cache, 0) != HOME_KEY || FIELD(uintptr_t, span, 0) != HOME_KEY + class, false);
    uintptr_t top = BIN(cache, TOP, class);
    MISS_IF(top >= BIN(cache, LIMIT, class), false);
    uintptr_t scaled = (FIELD(uintptr_t, span, MINUS_START) + (uintptr_t)block) * FIELD(uintptr_t, span, INVERSE);
    unsigned shift = FIELD(uint8_t, span, SHIFT);
    uintptr_t index = scaled >> (shift & 63) | scaled << (-shift & 63);
    MISS_IF(index >= FIELD(uint32_t, span, SLOTS), false);
    volatile int16_t *state = &FIELD(int16_t, span, STATES) + index;
    MISS_IF(*state <= 0, false);
    FIELD(bool, me, 0) = true;
    MISS_IF(FIELD(uintptr_t, span, USER) != me, FIELD(bool, me, 0) = false);
    *state = 0;
    FIELD(bool, me, 0) = false;
    volatile struct slot *slot = (struct slot *)top;
    slot->address = block, slot->state = state;
    BIN(cache, TOP, class) = top + sizeof *slot;
    return true;
}
#else
#define take_directly(gate, size) NULL
#define give_directly(gate, block) false
#endif

#endif
