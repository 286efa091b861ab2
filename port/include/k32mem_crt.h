/* Microsoft's additions to malloc. Generated from port/ by `make headers`; do not edit. */
#ifndef K32MEM_CRT_H
#define K32MEM_CRT_H

/* No header of libc's: this one may come before the program has set its feature macros. */
#include <stddef.h>

typedef int errno_t;

#define _HEAP_MAXREQ (~(size_t)0x1F)
#ifndef _alloca
#define _alloca(size) __builtin_alloca(size)
#endif
#define _malloca(size) __builtin_malloc(size)
#define _freea(block) __builtin_free(block)

#ifdef __cplusplus
extern "C" {
#endif

/*
 The block's room: what was asked for, or with libc's malloc a little more.
 */
size_t _msize(void *block);

/*
 Resizes in place, or returns NULL.
 */
void *_expand(void *block, size_t size);

/*
 realloc that zeroes what it adds.
 */
void *_recalloc(void *block, size_t count, size_t size);

/*
 Both free and _aligned_free take the block.
 */
void *_aligned_malloc(size_t size, size_t alignment);

/*
 Unless the offset is a multiple of the alignment, only _aligned_free takes the block.
 */
void *_aligned_offset_malloc(size_t size, size_t alignment, size_t offset);

void _aligned_free(void *block);

/*
 As _msize. The block itself tells its alignment and offset.
 */
size_t _aligned_msize(void *block, size_t _alignment, size_t _offset);

void *_aligned_realloc(void *block, size_t size, size_t alignment);

void *_aligned_offset_realloc(void *block, size_t size, size_t alignment, size_t offset);

void *_aligned_recalloc(void *block, size_t count, size_t size, size_t alignment);

void *_aligned_offset_recalloc(void *block,
                               size_t count,
                               size_t size,
                               size_t alignment,
                               size_t offset);

#ifdef __cplusplus
}
#endif

#endif
