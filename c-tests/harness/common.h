/* Contents, addresses and threads, for topics of either API. support.c defines them. */
#ifndef COMMON_H
#define COMMON_H

#include "cases.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A pattern without zeros that depends on the tag and on the position. */
void fill(void *block, size_t size, unsigned tag);
bool is_filled(const void *block, size_t size, unsigned tag);
bool is_zero(const void *block, size_t from, size_t to);

/* A page that faults when it is touched. */
void *inaccessible_page(void);
/* Hides where a pointer came from, so that the compiler allows a misuse made on purpose. */
void *opaque(const void *pointer);

uint64_t next_random(uint64_t *state);

/* Runs `body` on `count` new threads, giving each its index, and waits for all of them. */
void run_threads(unsigned count, void (*body)(unsigned index));
/* Waits until every thread of the current run_threads has called it. */
void meet(void);
/* The same for two threads that are to race: after `meet`, one is done before the other wakes. */
void line_up(void);

/* Forks, and checks that the child finishes `work` in time. Linux only. */
void in_a_child(void (*work)(void), unsigned seconds);

#endif
