/*
 * C++'s operator new and delete, under their mangled names, with no dependency on a C++ library.
 *
 * A program may replace some of them, or malloc. So past the direct path each form calls the one
 * that the standard names, by a symbol that the loader binds.
 */
#define _GNU_SOURCE
#include "direct.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#if SIZE_MAX > UINT32_MAX
#define SIZE "m"
#else
#define SIZE "j"
#endif
#define ALIGN "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"
#define CALLER __builtin_return_address(0)

void *new_one(size_t) __asm__("_Znw" SIZE);
void *new_array(size_t) __asm__("_Zna" SIZE);
void *new_aligned(size_t, size_t) __asm__("_Znw" SIZE ALIGN);
void *new_aligned_array(size_t, size_t) __asm__("_Zna" SIZE ALIGN);
void delete_one(void *) __asm__("_ZdlPv");
void delete_array(void *) __asm__("_ZdaPv");
void delete_aligned(void *, size_t) __asm__("_ZdlPv" ALIGN);
void delete_aligned_array(void *, size_t) __asm__("_ZdaPv" ALIGN);

/* Naming these makes a program with its own copy of the C++ library export them. */
#define WEAK(name) extern char name[] __attribute__((weak))
WEAK(_ZSt15get_new_handlerv);
WEAK(__cxa_allocate_exception);
WEAK(__cxa_throw);
WEAK(_ZTISt9bad_alloc);
WEAK(_ZTVSt9bad_alloc);

static bool is_ours(const void *function)
{
    Dl_info theirs, ours;
    return dladdr(function, &theirs) && dladdr(&gate_of_new, &ours) && theirs.dli_fbase == ours.dli_fbase;
}

/* The caller's C++ library may have come with a plug-in, later than we did and not for all to see. */
static void *find(const char *name, void *caller)
{
    void *found = dlsym(RTLD_NEXT, name), *module;
    Dl_info info;
    if (!found && dladdr(caller, &info) && (module = dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD))) {
        found = dlsym(module, name);
        dlclose(module);
    }
    return is_ours(found) ? NULL : found;
}
#define FIND(name) (name ? (void *)name : find(#name, caller))

static _Noreturn void throw_bad_alloc(void *caller)
{
    void **(*allocate)(size_t) = FIND(__cxa_allocate_exception);
    void (*throw)(void *, void *, void *) = FIND(__cxa_throw);
    void *type = FIND(_ZTISt9bad_alloc), **table = FIND(_ZTVSt9bad_alloc);
    if (allocate && throw && type && table) {
        /* The object is a pointer to its first virtual function, and needs no destructor. */
        void **exception = allocate(sizeof *exception);
        *exception = table + 2;
        throw(exception, type, NULL);
    }
    fputs("k32mem: operator new is out of memory, and the program has no std::bad_alloc to throw\n", stderr);
    abort();
}

static void *attempt(size_t size, size_t alignment) { return alignment ? aligned_alloc(alignment, size) : malloc(size); }

/* NULL once there is no new-handler. */
static void *retry(size_t size, size_t alignment, void *caller)
{
    void (*(*get_handler)(void))(void) = FIND(_ZSt15get_new_handlerv);
    void (*handler)(void);
    void *block = NULL;
    while (!block && get_handler && (handler = get_handler())) {
        handler();
        block = attempt(size, alignment);
    }
    return block;
}

__attribute__((noinline)) static void *obtain(size_t size, size_t alignment, void *caller)
{
    void *block = attempt(size, alignment);
    if (!block && !(block = retry(size, alignment, caller)))
        throw_bad_alloc(caller);
    return block;
}

void *new_one(size_t size) { return take_directly(&gate_of_new, size) ?: obtain(size, 0, CALLER); }

void *new_aligned(size_t size, size_t alignment) { return obtain(size, alignment, CALLER); }

bool operators_are_ours(void)
{
    static _Atomic enum { UNKNOWN, OURS, REPLACED } known;
    if (known == UNKNOWN) {
        void *const all[] = {malloc,     free,         aligned_alloc,  new_one,
                             new_array,  new_aligned,  new_aligned_array,
                             delete_one, delete_array, delete_aligned, delete_aligned_array};
        extern const char __ehdr_start[] HIDDEN, __etext[] HIDDEN;
        bool are_ours = true;
        for (size_t i = 0; i < sizeof all / sizeof *all; i++)
            are_ours &= (uintptr_t)all[i] - (uintptr_t)__ehdr_start < (uintptr_t)__etext - (uintptr_t)__ehdr_start;
        known = are_ours ? OURS : REPLACED;
    }
    return known == OURS;
}

void *new_array(size_t size)
{
    return take_directly(&gate_of_new, size) ?: operators_are_ours() ? obtain(size, 0, CALLER) : new_one(size);
}

void *new_aligned_array(size_t size, size_t alignment)
{
    return operators_are_ours() ? obtain(size, alignment, CALLER) : new_aligned(size, alignment);
}

/* C cannot catch what a handler or a replacement throws. The C++ library's own form of the call can. */
#define NEW_NOTHROW(function, symbol, alignment, throwing, parameters, arguments) \
    void *function parameters __asm__(symbol); \
    void *function parameters \
    { \
        void *block = alignment ? NULL : take_directly(&gate_of_new, size); \
        if (block || (operators_are_ours() && (block = attempt(size, alignment)))) \
            return block; \
        static __typeof__(function) *_Atomic next; \
        __typeof__(function) *catching = atomic_load(&next); \
        if (!catching) \
            atomic_store(&next, catching = dlsym(RTLD_NEXT, symbol)); \
        if (!catching) \
            catching = find(symbol, CALLER); \
        if (!operators_are_ours()) \
            return catching ? catching arguments : throwing; \
        return catching && has_handler(CALLER) ? catching arguments : retry(size, alignment, CALLER); \
    }

static bool has_handler(void *caller)
{
    void *(*get_handler)(void) = FIND(_ZSt15get_new_handlerv);
    return get_handler && get_handler();
}

NEW_NOTHROW(try_one, "_Znw" SIZE NOTHROW, 0, new_one(size), (size_t size, const void *tag), (size, tag))
NEW_NOTHROW(try_array, "_Zna" SIZE NOTHROW, 0, new_array(size), (size_t size, const void *tag), (size, tag))
NEW_NOTHROW(try_aligned, "_Znw" SIZE ALIGN NOTHROW, alignment, new_aligned(size, alignment),
            (size_t size, size_t alignment, const void *tag), (size, alignment, tag))
NEW_NOTHROW(try_aligned_array, "_Zna" SIZE ALIGN NOTHROW, alignment, new_aligned_array(size, alignment),
            (size_t size, size_t alignment, const void *tag), (size, alignment, tag))

/* A size that is passed is never used: the heap knows it. */
#define UNUSED __attribute__((unused))
#define DELETE(function, symbol, otherwise, ...) \
    void function(__VA_ARGS__) __asm__(symbol); \
    void function(__VA_ARGS__) \
    { \
        if (!give_directly(&gate_of_new, block)) \
            otherwise; \
    }
#define DELETE_FORMS(base, symbol, aligned) \
    DELETE(base##_sized, symbol SIZE, base(block), void *block, UNUSED size_t size) \
    DELETE(base##_nothrow, symbol NOTHROW, base(block), void *block, UNUSED const void *tag) \
    DELETE(aligned##_sized, symbol SIZE ALIGN, aligned(block, alignment), void *block, UNUSED size_t size, size_t alignment) \
    DELETE(aligned##_nothrow, symbol ALIGN NOTHROW, aligned(block, alignment), void *block, size_t alignment, UNUSED const void *tag)

DELETE(delete_one, "_ZdlPv", free(block), void *block)
DELETE(delete_array, "_ZdaPv", delete_one(block), void *block)
DELETE(delete_aligned, "_ZdlPv" ALIGN, free(block), void *block, UNUSED size_t alignment)
DELETE(delete_aligned_array, "_ZdaPv" ALIGN, delete_aligned(block, alignment), void *block, size_t alignment)
DELETE_FORMS(delete_one, "_ZdlPv", delete_aligned)
DELETE_FORMS(delete_array, "_ZdaPv", delete_aligned_array)
