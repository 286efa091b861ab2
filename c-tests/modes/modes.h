/*
 * For the mode_*.c topics. Only a child knows its addresses, so it prints what the report must
 * say, one `promise` a line, and the case holds the report to that.
 */
#ifndef MODES_H
#define MODES_H

#include "harness/family.h"
#include "harness/process.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define promise(format, ...) dprintf(STDOUT_FILENO, format "\n", ##__VA_ARGS__)
/* Promises a stack whose first frame is in this program. */
#define promise_stack(title) promise("%s:\nk32mem:     #0 \n%s+0x", title, own_path())

/* Checks that the report holds every promise, in order. */
static inline void expect_promises(struct outcome *outcome, const char *report)
{
    CHECK(outcome->out[0]);
    for (char *rest, *line = strtok_r(outcome->out, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        CHECK_CONTAINS(report, line);
        report = strstr(report, line) + strlen(line);
    }
}

/* Runs a child that must end by `signal` or, given 0, succeed. */
static inline struct outcome expect_end(const char *child, const char *options, int signal)
{
    struct outcome outcome = run_child(child, options);
    context("%s with %s: %.180s", child, options ? options : "no option", outcome.err);
    CHECK_EQ(outcome.signal, signal);
    CHECK_EQ(outcome.status, signal ? -1 : 0);
    return outcome;
}

static inline struct outcome expect_report(const char *child, const char *options, int signal)
{
    struct outcome outcome = expect_end(child, options, signal);
    expect_promises(&outcome, outcome.err);
    return outcome;
}

static inline void expect_silence(const char *child, const char *options)
{
    CHECK_EQ(strlen(expect_end(child, options, 0).err), 0);
}

static inline unsigned occurrences(const char *text, const char *part)
{
    unsigned count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

/* Accesses that the compiler can neither object to nor leave out. */
static inline void poke(void *block, ptrdiff_t offset)
{
    ((volatile char *)opaque(block))[offset] = 'x';
}

static inline BYTE peek(void *block, ptrdiff_t offset)
{
    return ((volatile BYTE *)opaque(block))[offset];
}

/* The limits of the queue in which freed blocks wait. */
enum { DELAYED_BLOCKS = 8192, DELAYED_MIB = 32 };

#endif
