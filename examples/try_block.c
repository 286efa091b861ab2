/* A heap that raises exceptions in place of returning NULL, and the blocks that catch them. */
#include <windows.h>
#include <stdio.h>

#define ROW_SIZE 1000
#define NO_ROWS 0xE0000001u /* an exception code of the program's own */

/* No result needs a check: the heap raises an exception in place of returning NULL. */
static char **BuildTable(HANDLE heap, SIZE_T rows)
{
    char **table;
    SIZE_T row;
    if (rows == 0)
        RaiseException(NO_ROWS, EXCEPTION_NONCONTINUABLE, 0, NULL);
    table = (char **)HeapAlloc(heap, 0, rows * sizeof *table);
    for (row = 0; row < rows; row++)
        table[row] = (char *)HeapAlloc(heap, HEAP_ZERO_MEMORY, ROW_SIZE);
    return table;
}

static char **LoadTable(HANDLE heap, SIZE_T rows)
{
    __try {
        return BuildTable(heap, rows);
    } __except (GetExceptionCode() == STATUS_NO_MEMORY ? EXCEPTION_EXECUTE_HANDLER
                                                       : EXCEPTION_CONTINUE_SEARCH) {
        return NULL;
    }
}

/* LoadTable does not want NO_ROWS, so that one travels on to this block. */
static void Report(HANDLE heap, SIZE_T rows)
{
    __try {
        printf("%lu rows: %s\n", (unsigned long)rows, LoadTable(heap, rows) ? "loaded" : "out of memory");
    } __except (GetExceptionCode() == NO_ROWS) {
        printf("an empty table: refused\n");
    }
}

int main(void)
{
    HANDLE heap = HeapCreate(HEAP_GENERATE_EXCEPTIONS, 0, 256 * 1024);
    if (!heap)
        return 1;

    Report(heap, 100);
    Report(heap, 100000);
    Report(heap, 0);
    Report(heap, 50);
    Report(heap, 500);

    /* This also frees the rows of the table that was left half built. */
    return HeapDestroy(heap) ? 0 : 1;
}
