/* What stable Rust cannot spell. */

#define _GNU_SOURCE 1
#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/auxv.h>

#define WEAK extern __attribute__((weak, visibility("default")))

WEAK const char *k32mem_default_options;
WEAK intptr_t _get_osfhandle(int);
WEAK char __libc_single_threaded;
WEAK void **__libc_stack_end;
WEAK void __asan_get_shadow_mapping(size_t *, size_t *);
WEAK void __asan_poison_memory_region(const volatile void *, size_t);
WEAK void __asan_unpoison_memory_region(const volatile void *, size_t);
WEAK void __lsan_register_root_region(const void *, size_t);
WEAK void __lsan_unregister_root_region(const void *, size_t);

const char *k32mem_glue_default_options(void)
{
    return &k32mem_default_options ? k32mem_default_options : NULL;
}

bool k32mem_glue_has_osfhandle(void)
{
    return _get_osfhandle != NULL;
}

/* NULL before glibc 2.32. */
char *k32mem_glue_single_threaded(void)
{
    return &__libc_single_threaded;
}

/* glibc sets both of these as it is initialised. Before that only the loader knows the stack on
 * which the kernel left argc, the arguments, a null and the environment. */
void **k32mem_glue_early_environment(void)
{
    extern char **environ, *program_invocation_name;
    bool early = !environ && program_invocation_name && !*program_invocation_name;
    if (!early || !&__libc_stack_end || getauxval(AT_SECURE))
        return NULL;
    void **word = __libc_stack_end + 1;
    while (*word)
        word++;
    return word + 1;
}

#pragma GCC visibility push(default)
uint32_t GetLastError(void);
void SetLastError(uint32_t);
#pragma GCC visibility pop
uint32_t k32mem_own_getter(void);
void k32mem_own_setter(uint32_t);

/* Volatile, or the compiler may take two names for two addresses. */
static void *unless_ours(void *volatile chosen, void *ours)
{
    return chosen == ours ? NULL : chosen;
}

void *k32mem_glue_chosen_getter(void)
{
    return unless_ours(GetLastError, k32mem_own_getter);
}

void *k32mem_glue_chosen_setter(void)
{
    return unless_ours(SetLastError, k32mem_own_setter);
}

bool k32mem_glue_has_sanitizer(void)
{
    return __asan_poison_memory_region && __asan_unpoison_memory_region && __asan_get_shadow_mapping;
}

/* Where AddressSanitizer keeps the state of `address`. */
uintptr_t k32mem_glue_shadow(uintptr_t address)
{
    size_t scale, offset;
    __asan_get_shadow_mapping(&scale, &offset);
    return (address >> scale) + offset;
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

#ifndef __GLIBC__
/* Debian's compiler for musl has glibc's unwinder, which finds its tables through this call. */
struct found_object {
    unsigned long long flags;
    void *start, *end, *link_map, *frame_table;
    void *data_base; /* Only i386 reads it, and only for an encoding that compilers do not emit. */
};

static int holds_address(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    struct found_object *found = context;
    bool holds = false;
    found->frame_table = NULL;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum; part++) {
        uintptr_t start = module->dlpi_addr + part->p_vaddr;
        holds |= part->p_type == PT_LOAD && (uintptr_t)found->start - start < part->p_memsz;
        if (part->p_type == PT_GNU_EH_FRAME)
            found->frame_table = (void *)start;
    }
    return holds;
}

int _dl_find_object(void *address, struct found_object *found)
{
    *found = (struct found_object){.start = address};
    return dl_iterate_phdr(holds_address, found) && found->frame_table ? 0 : -1;
}
#endif

bool k32mem_glue_is_own_code(uintptr_t address)
{
    /* Only links for 32-bit x86 define these. */
    extern __attribute__((weak, visibility("hidden"))) char k32mem_code_start[], k32mem_code_end[];
    return (uintptr_t)k32mem_code_start <= address && address < (uintptr_t)k32mem_code_end;
}

void k32mem_glue_flush_code(uintptr_t start, uintptr_t end)
{
    __builtin___clear_cache((char *)start, (char *)end);
}

#ifndef __x86_64__
/* The portable form of tls.rs's assembly. */
void *k32mem_glue_tls(void)
{
#ifdef __GLIBC__
    __attribute__((tls_model("initial-exec")))
#endif
    static __thread unsigned long long storage[8];
    return storage;
}
#endif
