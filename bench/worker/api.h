/* The calls under test. A workload is written against these and compiled
 * four times: with BENCH_WIN32 for the Heap calls, with BENCH_MI_HEAPS for
 * mimalloc's own heaps, with none for malloc, and with BENCH_NEW for malloc
 * and C++'s operators. All sides check every allocation, as a careful program would. */
#ifndef BENCH_API_H
#define BENCH_API_H

#include <stddef.h>

#include "platform.h"

enum heap_kind { GROWABLE, BOUNDED, UNSERIALIZED };

static inline void *checked(void *result)
{
    if (__builtin_expect(result == NULL, 0))
        fail("a call returned NULL");
    return result;
}

#ifdef BENCH_WIN32

#include <windows.h>

#define BOUNDED_HEAP_BYTES (64u << 20)

typedef HANDLE heap_t;

static inline heap_t heap_default(void) { return checked(GetProcessHeap()); }

static inline heap_t heap_create(enum heap_kind kind)
{
    return checked(HeapCreate(kind == UNSERIALIZED ? HEAP_NO_SERIALIZE : 0, 0,
                              kind == BOUNDED ? BOUNDED_HEAP_BYTES : 0));
}

/* `blocks` lists what is still live, for the side that has no heaps. */
static inline void heap_destroy(heap_t heap, void **blocks, size_t count)
{
    (void)blocks, (void)count;
    if (!HeapDestroy(heap))
        fail("HeapDestroy failed");
}

static inline void *block_alloc(heap_t heap, size_t size)
{
    return checked(HeapAlloc(heap, 0, size));
}

static inline void *block_alloc_zeroed(heap_t heap, size_t size)
{
    return checked(HeapAlloc(heap, HEAP_ZERO_MEMORY, size));
}

static inline void *block_resize(heap_t heap, void *block, size_t size)
{
    return checked(HeapReAlloc(heap, 0, block, size));
}

/* A refused free is quick, and must not pass for a fast one. */
static inline void block_free(heap_t heap, void *block)
{
    if (__builtin_expect(!HeapFree(heap, 0, block), 0))
        fail("HeapFree failed");
}

#ifdef _WIN32

#include <malloc.h>

/* Windows has aligned blocks only in its C runtime, with a free of their own. */
static inline void *aligned_block_alloc(size_t alignment, size_t size)
{
    return checked(_aligned_malloc(size, alignment));
}

static inline void aligned_block_free(heap_t heap, void *block)
{
    (void)heap;
    _aligned_free(block);
}

#else

static inline void *aligned_block_alloc(size_t alignment, size_t size)
{
    return checked(k32mem_aligned_alloc(alignment, size));
}

#endif

#elif defined BENCH_MI_HEAPS

typedef struct mi_heap_s *heap_t;

/* Weak, so that the worker builds without mimalloc. The loader binds them to
 * the preloaded library, and the calls go through the PLT as the others do. */
__attribute__((weak)) heap_t mi_heap_get_default(void);
__attribute__((weak)) heap_t mi_heap_new(void);
__attribute__((weak)) void mi_heap_destroy(heap_t heap);
__attribute__((weak)) void *mi_heap_malloc(heap_t heap, size_t size);
__attribute__((weak)) void *mi_heap_zalloc(heap_t heap, size_t size);
__attribute__((weak)) void *mi_heap_realloc(heap_t heap, void *block, size_t size);
__attribute__((weak)) void *mi_aligned_alloc(size_t alignment, size_t size);
__attribute__((weak)) void mi_free(void *block);

static inline heap_t heap_default(void) { return checked(mi_heap_get_default()); }

static inline heap_t heap_create(enum heap_kind kind)
{
    (void)kind;
    return checked(mi_heap_new());
}

static inline void heap_destroy(heap_t heap, void **blocks, size_t count)
{
    (void)blocks, (void)count;
    mi_heap_destroy(heap);
}

static inline void *block_alloc(heap_t heap, size_t size)
{
    return checked(mi_heap_malloc(heap, size));
}

static inline void *block_alloc_zeroed(heap_t heap, size_t size)
{
    return checked(mi_heap_zalloc(heap, size));
}

static inline void *block_resize(heap_t heap, void *block, size_t size)
{
    return checked(mi_heap_realloc(heap, block, size));
}

static inline void block_free(heap_t heap, void *block)
{
    (void)heap;
    mi_free(block);
}

static inline void *aligned_block_alloc(size_t alignment, size_t size)
{
    return checked(mi_aligned_alloc(alignment, size));
}

#else

#include <stdlib.h>

typedef void *heap_t; /* malloc has one heap, so this is never read */

static inline heap_t heap_default(void) { return NULL; }

static inline heap_t heap_create(enum heap_kind kind)
{
    (void)kind;
    return NULL;
}

static inline void heap_destroy(heap_t heap, void **blocks, size_t count)
{
    (void)heap;
    for (size_t i = 0; i < count; i++)
        free(blocks[i]);
}

static inline void *block_alloc(heap_t heap, size_t size)
{
    (void)heap;
    return checked(malloc(size));
}

static inline void *block_alloc_zeroed(heap_t heap, size_t size)
{
    (void)heap;
    return checked(calloc(1, size));
}

static inline void *block_resize(heap_t heap, void *block, size_t size)
{
    (void)heap;
    return checked(realloc(block, size));
}

static inline void block_free(heap_t heap, void *block)
{
    (void)heap;
    free(block);
}

static inline void *aligned_block_alloc(size_t alignment, size_t size)
{
    return checked(aligned_alloc(alignment, size));
}

#endif

#ifndef _WIN32
/* `heap` is the default one, where aligned blocks come from. */
static inline void aligned_block_free(heap_t heap, void *block) { block_free(heap, block); }
#endif

#ifdef BENCH_NEW

#if __SIZEOF_SIZE_T__ == 8
#define MANGLED_SIZE "m"
#else
#define MANGLED_SIZE "j"
#endif

/* The calls that a C++ compiler emits. Only this build loads libstdc++, which
 * would add to every other workload's memory. */
void *operator_new(size_t size) __asm__("_Znw" MANGLED_SIZE);
void operator_delete(void *object, size_t size) __asm__("_ZdlPv" MANGLED_SIZE);

static inline void *object_new(heap_t heap, size_t size)
{
    (void)heap;
    return operator_new(size);
}

static inline void object_delete(heap_t heap, void *object, size_t size)
{
    (void)heap;
    operator_delete(object, size);
}

#else

/* As a class does whose own operators use a heap. */
static inline void *object_new(heap_t heap, size_t size) { return block_alloc(heap, size); }

static inline void object_delete(heap_t heap, void *object, size_t size)
{
    (void)size;
    block_free(heap, object);
}

#endif

#endif
