/* The Windows API for a topic, with checks of the last error. cases.h says how to write a case. */
#ifndef HARNESS_H
#define HARNESS_H

#include <windows.h>

#include "cases.h"

/* Checks a call's result, the last error it leaves, and that errno mirrors that error. */
#define CHECK_CALL(call, expected, error) \
    do { \
        plant_errors(); \
        uintptr_t result_ = (uintptr_t)(call); \
        struct errors errors_ = current_errors(); \
        check_equal(__FILE__, __LINE__, #call, result_, (uintptr_t)(expected)); \
        check_errors(__FILE__, __LINE__, #call, errors_, error); \
    } while (0)

/* Checks that a call gives neither NULL nor FALSE and leaves the errors alone; yields its result. */
#define SUCCEEDS(call) \
    __extension__({ \
        plant_errors(); \
        __auto_type value_ = (call); \
        struct errors after_ = current_errors(); \
        check_true(__FILE__, __LINE__, #call, value_); \
        check_errors(__FILE__, __LINE__, #call, after_, UNTOUCHED); \
        value_; \
    })

/* Special values for CHECK_CALL's error. */
#define UNTOUCHED 0x5EED0001u /* neither the last error nor errno changes */
#define ANY_ERROR 0x5EED0002u /* no particular code is promised, but errno must agree */

/* What the macros above are made of. */
struct errors {
    DWORD last_error;
    int c_errno;
};
void plant_errors(void);
struct errors current_errors(void);
void check_errors(const char *file, int line, const char *what, struct errors actual, DWORD expected);

#endif
