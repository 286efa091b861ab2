/* Sizes, contents, addresses and threads that many topics need. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "harness.h"

#define KIB ((SIZE_T)1024)
#define MIB (KIB * KIB)
#define BAD_SIZE ((SIZE_T)-1)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Both run their statement for each size of a list, and name the size if a check fails. */
#define FOR_EACH_SIZE(size) FOR_EACH_FROM(typical_size, size)
#define FOR_EACH_ABSURD_SIZE(size) FOR_EACH_FROM(absurd_size, size)
#define FOR_EACH_FROM(list, size) for (SIZE_T size, size##_index = 0; list(size##_index++, &size);)
bool typical_size(SIZE_T index, SIZE_T *size); /* 1 byte to 5 MiB, around likely boundaries */
bool absurd_size(SIZE_T index, SIZE_T *size);  /* more than any address space holds */

/* A pattern without zeros that depends on the tag and on the position. */
void fill(void *block, SIZE_T size, unsigned tag);
bool is_filled(const void *block, SIZE_T size, unsigned tag);
bool is_zero(const void *block, SIZE_T from, SIZE_T to);

/* A private heap without a maximum, and a block that holds the tag's pattern. */
HANDLE new_heap(void);
void *new_block(HANDLE heap, SIZE_T size, unsigned tag);
/* Whether a block is live, has that size and holds that pattern. */
bool is_intact(HANDLE heap, const void *block, SIZE_T size, unsigned tag);
/* Leaves dirty free memory behind, so that zeros in the next block are no accident. */
void soil(HANDLE heap, SIZE_T size);

SIZE_T round_up(SIZE_T size, SIZE_T unit);
SIZE_T page_size(void);
/* A page that faults when it is touched. */
void *inaccessible_page(void);
/* Hides where a pointer came from, so that the compiler allows a misuse made on purpose. */
void *opaque(const void *pointer);

uint64_t next_random(uint64_t *state);

/* Runs `body` on `count` new threads, giving each its index, and waits for all of them. */
void run_threads(unsigned count, void (*body)(unsigned index));
/* Waits until every thread of the current run_threads has called it. */
void meet(void);

#endif
