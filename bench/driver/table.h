/* One table at a time, for the terminal and as Markdown. The first row is the heading. */
#ifndef BENCH_TABLE_H
#define BENCH_TABLE_H

#include <stdio.h>

#include "bench.h"

/* Also writes the tables that follow to `file`, unless it is NULL. */
void tables_copy_to(FILE *file);
/* The same, and keeps them off the terminal. */
void tables_divert_to(FILE *file);

__attribute__((format(printf, 1, 2))) void table_begin(const char *title, ...);
/* Prints the table, unless it has only a heading. */
void table_end(void);
__attribute__((sentinel)) void table_row(const char *text, ...);
void row_end(void);

__attribute__((format(printf, 1, 2))) void cell(const char *format, ...);
/* NAN prints as a dash. */
void cell_number(double value, int decimals, const char *suffix);
void cell_ratio(double ratio);
void cell_time(const struct series *series);

#endif
