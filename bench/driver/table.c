#include "table.h"

#include <err.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define MAX_ROWS (MAX_BASELINES * MAX_WORKLOADS + 4)
#define MAX_COLUMNS (MAX_ALLOCATORS + 4)

static FILE *markdown;
static bool diverted;
static struct table {
    char title[200];
    char *cells[MAX_ROWS][MAX_COLUMNS];
    int widths[MAX_COLUMNS];
    bool numeric[MAX_COLUMNS]; /* aligned right */
    size_t rows, columns, column;
} table;

void tables_copy_to(FILE *file)
{
    markdown = file;
    diverted = false;
}

void tables_divert_to(FILE *file)
{
    markdown = file;
    diverted = file != NULL;
}

void table_begin(const char *title, ...)
{
    va_list arguments;
    va_start(arguments, title);
    vsnprintf(table.title, sizeof table.title, title, arguments);
    va_end(arguments);
}

void cell(const char *format, ...)
{
    va_list arguments;
    if (table.rows == MAX_ROWS || table.column == MAX_COLUMNS)
        errx(1, "the table '%s' is too large", table.title);
    va_start(arguments, format);
    int width = vasprintf(&table.cells[table.rows][table.column], format, arguments);
    va_end(arguments);
    if (width < 0)
        err(1, "vasprintf");
    if (width > table.widths[table.column])
        table.widths[table.column] = width;
    if (++table.column > table.columns)
        table.columns = table.column;
}

void cell_number(double value, int decimals, const char *suffix)
{
    if (isnan(value))
        cell("-");
    else
        cell("%.*f%s", decimals, value, suffix);
    table.numeric[table.column - 1] = true;
}

void cell_ratio(double ratio) { cell_number(ratio, 2, ""); }

void cell_time(const struct series *series)
{
    double ns = median_ns(series);
    if (series->failed)
        cell("failed");
    else if (ns >= 1e6)
        cell_number(ns / 1e6, 1, " ms");
    else
        cell_number(ns, ns < 1000 ? 1 : 0, "");
}

void row_end(void)
{
    table.rows++;
    table.column = 0;
}

void table_row(const char *text, ...)
{
    va_list arguments;
    va_start(arguments, text);
    for (; text; text = va_arg(arguments, const char *))
        cell("%s", text);
    va_end(arguments);
    row_end();
}

static const char *text_at(size_t row, size_t column)
{
    return table.cells[row][column] ? table.cells[row][column] : "";
}

static void print_plain(void)
{
    printf("\n%s\n", table.title);
    for (size_t row = 0; row < table.rows; row++)
        for (size_t c = 0; c < table.columns; c++) {
            bool last = c + 1 == table.columns;
            int width = table.numeric[c] ? table.widths[c] : last ? 0 : -table.widths[c];
            printf("%*s%s", width, text_at(row, c), last ? "\n" : "   ");
        }
}

static void print_markdown(void)
{
    fprintf(markdown, "\n**%s**\n\n", table.title);
    for (size_t row = 0; row < table.rows; row++) {
        for (size_t c = 0; c < table.columns; c++)
            fprintf(markdown, "| %s ", text_at(row, c));
        fputs("|\n", markdown);
        if (row > 0)
            continue;
        for (size_t c = 0; c < table.columns; c++)
            fputs(table.numeric[c] ? "|--:" : "|---", markdown);
        fputs("|\n", markdown);
    }
}

void table_end(void)
{
    if (table.rows > 1) {
        if (!diverted)
            print_plain();
        if (markdown)
            print_markdown();
    }
    for (size_t row = 0; row < table.rows; row++)
        for (size_t c = 0; c < table.columns; c++)
            free(table.cells[row][c]);
    table = (struct table){0};
}
