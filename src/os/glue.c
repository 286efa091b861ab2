/* What stable Rust cannot spell. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WEAK extern __attribute__((weak, visibility("default")))

WEAK const char *k32mem_default_options;
WEAK char __libc_single_threaded;
WEAK void __asan_poison_memory_region(const volatile void *, size_t);
WEAK void __asan_unpoison_memory_region(const volatile void *, size_t);
WEAK void __lsan_register_root_region(const void *, size_t);
WEAK void __lsan_unregister_root_region(const void *, size_t);

const char *k32mem_glue_default_options(void)
{
    return &k32mem_default_options ? k32mem_default_options : NULL;
}

/* NULL before glibc 2.32. */
char *k32mem_glue_single_threaded(void)
{
    return &__libc_single_threaded;
}

bool k32mem_glue_has_sanitizer(void)
{
    return __asan_poison_memory_region && __asan_unpoison_memory_region;
}

void k32mem_glue_poison(uintptr_t start, size_t bytes, bool poisoned)
{
    (poisoned ? __asan_poison_memory_region : __asan_unpoison_memory_region)((void *)start, bytes);
}

void k32mem_glue_leak_root(uintptr_t start, size_t bytes, bool is_root)
{
    if (__lsan_register_root_region)
        (is_root ? __lsan_register_root_region : __lsan_unregister_root_region)((void *)start, bytes);
}

/* The shared library has its own copy of the unwinder, and build.rs sends that copy's malloc and
 * free here. It wants them only for frames registered with it, and none ever are. */
void *__wrap_malloc(size_t bytes)
{
    (void)bytes;
    return NULL;
}

void __wrap_free(void *block)
{
    (void)block;
}

void *k32mem_glue_clear(void *start, size_t bytes)
{
    return __builtin_memset(start, 0, bytes);
}

void k32mem_glue_flush_code(uintptr_t start, uintptr_t end)
{
    __builtin___clear_cache((char *)start, (char *)end);
}

#ifndef __x86_64__
/* The portable form of tls.rs's assembly. */
void *k32mem_glue_tls(void)
{
    static __thread unsigned long long storage[7] __attribute__((tls_model("initial-exec")));
    return storage;
}
#endif
