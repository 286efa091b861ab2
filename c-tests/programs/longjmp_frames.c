/*
 * Programs were written without __try: each block is a frame on a per-thread chain, and one vectored
 * handler jumps to the innermost frame that wants the exception.
 */
#include <windows.h>
#include <setjmp.h>
#include <stdio.h>

#define ROW_SIZE 1000
#define NO_ROWS 0xE0000001u /* an exception code of the program's own */

typedef struct TRY_FRAME {
    struct TRY_FRAME *outer;
    DWORD code; /* the exception that this frame catches */
    jmp_buf landing;
} TRY_FRAME;

static __thread TRY_FRAME *innermost;

static void EnterTry(TRY_FRAME *frame, DWORD code)
{
    frame->outer = innermost;
    frame->code = code;
    innermost = frame;
}

static void LeaveTry(TRY_FRAME *frame)
{
    innermost = frame->outer;
}

static LONG CALLBACK JumpToFrame(EXCEPTION_POINTERS *exception)
{
    TRY_FRAME *frame;
    for (frame = innermost; frame; frame = frame->outer) {
        if (frame->code == exception->ExceptionRecord->ExceptionCode) {
            LeaveTry(frame);
            longjmp(frame->landing, 1);
        }
    }
    return EXCEPTION_CONTINUE_SEARCH;
}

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
    char **volatile table;
    TRY_FRAME frame;

    EnterTry(&frame, STATUS_NO_MEMORY);
    if (setjmp(frame.landing) == 0) { /* __try */
        table = BuildTable(heap, rows);
        LeaveTry(&frame);
    } else { /* __except */
        table = NULL;
    }
    return table;
}

/* LoadTable's frame does not want NO_ROWS, so that one travels on to this outer frame. */
static void Report(HANDLE heap, SIZE_T rows)
{
    TRY_FRAME frame;

    EnterTry(&frame, NO_ROWS);
    if (setjmp(frame.landing) == 0) {
        printf("%lu rows: %s\n", (unsigned long)rows, LoadTable(heap, rows) ? "loaded" : "out of memory");
        LeaveTry(&frame);
    } else {
        printf("an empty table: refused\n");
    }
}

int main(void)
{
    HANDLE heap = HeapCreate(HEAP_GENERATE_EXCEPTIONS, 0, 256 * 1024);
    if (!heap || !AddVectoredExceptionHandler(1, JumpToFrame))
        return 1;

    Report(heap, 100);
    Report(heap, 100000);
    Report(heap, 0);
    Report(heap, 50);
    Report(heap, 500);

    /* This also frees the rows of the table that was left half built. */
    return HeapDestroy(heap) ? 0 : 1;
}
