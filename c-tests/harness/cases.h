/*
 * Declaring cases and checking results. Every .c file in a family's folder is a topic:
 *
 *     TEST(null_is_accepted) { CHECK_EQ(HeapFree(NULL, 0, NULL), TRUE); }
 *     TEST(big_block, .options = "win64", .wine_differs = "why") { ... }
 *
 * Each case runs in a process of its own. It fails at its first false check, and also if
 * it checks nothing, prints anything, crashes or runs out of time.
 *
 * A topic includes this through harness.h or os2_support.h, whose APIs cannot be mixed.
 */
#ifndef CASES_H
#define CASES_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct test_case {
    const char *options;      /* K32MEM_OPTIONS for the case; unset by default */
    const char *wine_differs; /* why Wine fails the case; it still runs there */
    const char *wine_skips;   /* why the case is not run on Wine at all */
    unsigned seconds;         /* time limit, if the default is too short */

    /* Filled in by the macros and the runner. */
    const char *file, *function;
    void (*body)(void);
    bool is_child;
    char name[128];
    struct test_case *next;
};

void register_case(struct test_case *test);

#define DEFINE_CASE(id, ...) \
    static void case_##id(void); \
    __attribute__((constructor)) static void register_##id(void) \
    { \
        static struct test_case test = { \
            .file = __FILE__, .function = #id, .body = case_##id, __VA_ARGS__}; \
        register_case(&test); \
    } \
    static void case_##id(void)

#define TEST(...) DEFINE_CASE(__VA_ARGS__, )

#ifdef _WIN32
#define ON_WINE true
#else
#define ON_WINE false
#endif

/* Leaves one statement out on Wine, so that Wine still judges the rest of the case. */
#define UNLESS_WINE(reason) if (!ON_WINE)

/* A body that runs only through run_child, for a case that judges its output or its death. */
#define CHILD(id) DEFINE_CASE(id, .is_child = true)

/* How a process ended. Output that does not fit is cut off. */
struct outcome {
    int status; /* -1 after a signal */
    int signal; /* 0 after an exit */
    bool timed_out;
    char out[4096], err[16384];
};

/* Both take the value for K32MEM_OPTIONS, or NULL to leave it unset. */
struct outcome run_child(const char *topic_slash_name, const char *options);
struct outcome run_program(const char *name_in_programs_folder, const char *options);

/* "shared", "static", "preloaded" or "wine". */
const char *library_form(void);

/* Ends a case that this machine cannot run. It is reported, and counts as neither result. */
_Noreturn void skip(const char *reason);

/* For what a target cannot do, never for a fault of the library: SKIP_IF(ON_MUSL, "why"). */
#define SKIP_IF(condition, reason) ((condition) ? skip(reason) : (void)0)
/* Leaves one statement out, so that the rest of the case still counts. */
#define UNLESS(condition, reason) if (!(condition))

#define ON_32_BITS (sizeof(void *) == 4)
#if defined __GLIBC__ || defined _WIN32
#define ON_MUSL false
#else
#define ON_MUSL true
#endif
/* Programs are started through the command in K32MEM_TEST_RUNNER. */
#define EMULATED (getenv("K32MEM_TEST_RUNNER") && *getenv("K32MEM_TEST_RUNNER"))
/* An emulator passes over the longest cases and shortens others, unless K32MEM_TEST_SLOW is set. */
#define HURRIED (EMULATED && !getenv("K32MEM_TEST_SLOW"))
#define SKIP_IF_TOO_SLOW() SKIP_IF(HURRIED, "too slow under qemu; K32MEM_TEST_SLOW=1 runs it")
#define REPEATS(count) (HURRIED ? ((count) + 19) / 20 : (count))

/* Says where a loop has got to. The text is shown if a later check of this thread fails. */
void context(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define CHECK(condition) check_true(__FILE__, __LINE__, #condition, (condition))

#if UINTPTR_MAX < UINT64_MAX && !defined(__cplusplus)
/* Wide enough for both, and no wider than a pointer otherwise. */
#define COMPARED_AS(a, b) \
    __typeof__(__builtin_choose_expr(sizeof((void)0, (a)) > 4 || sizeof((void)0, (b)) > 4, (uint64_t)0, (uintptr_t)0))
#else
#define COMPARED_AS(a, b) uintptr_t
#endif

#define CHECK_EQ(actual, expected) \
    check_equal(__FILE__, __LINE__, #actual, (COMPARED_AS(actual, expected))(actual), \
                (COMPARED_AS(actual, expected))(expected))

#define CHECK_CONTAINS(text, part) check_contains(__FILE__, __LINE__, text, part)

/* What the macros above are made of. */
void check_true(const char *file, int line, const char *what, bool holds);
void check_equal(const char *file, int line, const char *what, uint64_t actual, uint64_t expected);
void check_contains(const char *file, int line, const char *text, const char *part);
bool anything_was_checked(void);

#endif
