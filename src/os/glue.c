/* What stable Rust cannot spell. */

#include <stddef.h>
#include <stdint.h>

extern const char *k32mem_default_options __attribute__((weak, visibility("default")));
extern char __libc_single_threaded __attribute__((weak, visibility("default")));

const char *k32mem_glue_default_options(void)
{
    return &k32mem_default_options ? k32mem_default_options : NULL;
}

/* NULL before glibc 2.32. */
char *k32mem_glue_single_threaded(void)
{
    return &__libc_single_threaded;
}

void k32mem_glue_flush_code(uintptr_t start, uintptr_t end)
{
    __builtin___clear_cache((char *)start, (char *)end);
}

#ifndef __x86_64__
/* The portable form of tls.rs's assembly. */
void *k32mem_glue_tls(void)
{
    static __thread unsigned long long storage[4] __attribute__((tls_model("initial-exec")));
    return storage;
}
#endif
