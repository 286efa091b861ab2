/* For whole programs, which do not link the harness. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define REQUIRE(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s is false\n", __LINE__, #condition), _exit(1)))

/* For a replacement of syscall: declares `words`, the arguments after `number`. */
#define UNPACK_ARGUMENTS(number, words) \
    long words[6]; \
    va_list list; \
    va_start(list, number); \
    for (int i = 0; i < 6; i++) \
        words[i] = va_arg(list, long); \
    va_end(list)

#endif
