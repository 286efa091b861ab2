/* The checks: the first false one reports itself and ends the process. */
#include "harness.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>

/* Differs from the planted last error, so that a needless copy into errno shows. */
#define PLANTED_ERRNO 0x5EED0003

static atomic_bool checked;
static _Thread_local char context_text[256];

void context(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context_text, sizeof context_text, format, arguments);
    va_end(arguments);
}

static _Noreturn void fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%d: ", file, line);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    if (context_text[0])
        fprintf(stderr, " (%s)", context_text);
    fputc('\n', stderr);
    fflush(NULL);
    _Exit(EXIT_FAILURE);
}

static void note_check(void)
{
    /* Reading first keeps threads from fighting over the cache line. */
    if (!checked)
        checked = true;
}

bool anything_was_checked(void)
{
    return checked;
}

void check_true(const char *file, int line, const char *what, bool holds)
{
    note_check();
    if (!holds)
        fail(file, line, "%s is false", what);
}

void check_equal(const char *file, int line, const char *what, uint64_t actual, uint64_t expected)
{
    note_check();
    if (actual != expected)
        fail(file, line, "%s is %#llx, expected %#llx", what, (unsigned long long)actual,
             (unsigned long long)expected);
}

void check_contains(const char *file, int line, const char *text, const char *part)
{
    note_check();
    if (!strstr(text, part))
        fail(file, line, "\"%s\" is missing from \"%s\"", part, text);
}

void plant_errors(void)
{
    SetLastError(UNTOUCHED);
    errno = PLANTED_ERRNO;
}

struct errors current_errors(void)
{
    int c_errno = errno;
    return (struct errors){GetLastError(), c_errno};
}

void check_errors(const char *file, int line, const char *what, struct errors actual, DWORD expected)
{
    unsigned error = actual.last_error;
    if (expected != ANY_ERROR && error != expected) {
        if (expected == UNTOUCHED)
            fail(file, line, "%s set the last error to %u, expected it untouched", what, error);
        if (error == UNTOUCHED)
            fail(file, line, "%s left the last error alone, expected %u", what, (unsigned)expected);
        fail(file, line, "%s set the last error to %u, expected %u", what, error, (unsigned)expected);
    }
#ifndef _WIN32 /* Windows does not mirror the last error. */
    int mirror = error == UNTOUCHED ? PLANTED_ERRNO : (int)error;
    if (actual.c_errno != mirror)
        fail(file, line, "%s left errno at %d, expected %d", what, actual.c_errno, mirror);
#endif
}
