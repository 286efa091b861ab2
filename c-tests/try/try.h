/* What the topics about __try share. Unlike the rest of the harness, it is also C++. */
#ifndef TRY_H
#define TRY_H

#ifdef __cplusplus
#include <map>
#endif
#include <windows.h>
#ifdef __cplusplus
#include <excpt.h>
#include <stdexcept>
#include <vector>
extern "C" {
#define _Noreturn [[noreturn]]
#endif
#include "harness/cases.h"
#ifdef __cplusplus
}
#undef DEFINE_CASE
#define DEFINE_CASE(id, ...) \
    static void case_##id(void); \
    __attribute__((constructor)) static void register_##id(void) \
    { \
        static struct test_case test = {__VA_ARGS__ .file = __FILE__, .function = #id, .body = case_##id}; \
        register_case(&test); \
    } \
    static void case_##id(void)
#undef CHILD
#define CHILD(id) \
    static void case_##id(void); \
    __attribute__((constructor)) static void register_##id(void) \
    { \
        static struct test_case test = {.file = __FILE__, .function = #id, .body = case_##id, .is_child = true}; \
        register_case(&test); \
    } \
    static void case_##id(void)
#endif

#include <setjmp.h>
#include <signal.h>

#ifdef _WIN32
/* MinGW's header takes these keywords away. */
#undef __try
#undef __except
#endif

#define NOT_INLINED __attribute__((noinline, unused))
#define FIRST 0xE0000001u
#define SECOND 0xE0000100u

/* Letters that say what ran, in order. */
static char trail[100];

NOT_INLINED static int note(int letter)
{
    trail[strlen(trail)] = (char)letter;
    return 1;
}

#define CHECK_TRAIL(expected) (context("the trail is %s", trail), CHECK(strcmp(trail, expected) == 0))

NOT_INLINED static void raise_code(DWORD code)
{
    RaiseException(code, 0, 0, NULL);
}

NOT_INLINED static void poke(void *address)
{
    char *volatile hidden = (char *)address;
    *(volatile char *)hidden = 1;
}

NOT_INLINED static void catch_and_forget(void)
{
    __try {
        raise_code(SECOND + 99);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
    }
}

#ifndef _WIN32
NOT_INLINED static void expect_report(const char *child, const char *text)
{
    struct outcome outcome = run_child(child, NULL);
    CHECK_EQ(outcome.signal, SIGABRT);
    CHECK_CONTAINS(outcome.err, text);
}
#endif

#endif
