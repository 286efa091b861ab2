/* The calls under test. A workload is written against these and compiled
 * twice: with BENCH_WIN32 for the Heap calls, without it for malloc. Both
 * sides check every allocation, as a careful program would. */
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

#endif
#endif
