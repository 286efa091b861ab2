/* Sizes and heaps that many topics of the Windows API need. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "common.h"
#include "harness.h"

#define KIB ((SIZE_T)1024)
#define MIB (KIB * KIB)
#define BAD_SIZE ((SIZE_T)-1)

/* Both run their statement for each size of a list, and name the size if a check fails. */
#define FOR_EACH_SIZE(size) FOR_EACH_FROM(typical_size, size)
#define FOR_EACH_ABSURD_SIZE(size) FOR_EACH_FROM(absurd_size, size)
#define FOR_EACH_FROM(list, size) for (SIZE_T size, size##_index = 0; list(size##_index++, &size);)
bool typical_size(SIZE_T index, SIZE_T *size); /* 1 byte to 5 MiB, around likely boundaries */
bool absurd_size(SIZE_T index, SIZE_T *size);  /* more than any address space holds */

/* A private heap without a maximum, and a block that holds the tag's pattern. */
HANDLE new_heap(void);
void *new_block(HANDLE heap, SIZE_T size, unsigned tag);
/* An empty heap that uses size classes, as a large one does. With K32MEM_TEST_PROMOTED set, new_heap gives these. */
HANDLE new_promoted_heap(void);
/* Whether a block is live, has that size and holds that pattern. */
bool is_intact(HANDLE heap, const void *block, SIZE_T size, unsigned tag);
/* Leaves dirty free memory behind, so that zeros in the next block are no accident. */
void soil(HANDLE heap, SIZE_T size);

SIZE_T round_up(SIZE_T size, SIZE_T unit);
SIZE_T page_size(void);

#endif
