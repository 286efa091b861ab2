/* Asks the loader which library serves the calls under test. A preload that
 * cannot be loaded is only a warning, and would leave us timing glibc. */
#define _GNU_SOURCE
#include "platform.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#ifdef BENCH_WIN32
static const char *const calls[] = {"HeapAlloc", "HeapReAlloc", "HeapFree"};
#elif defined BENCH_MI_HEAPS
static const char *const calls[] = {"mi_heap_new", "mi_heap_malloc", "mi_heap_destroy", "mi_free"};

/* The calls are weak, so the loader lets the worker start without them. */
__attribute__((constructor)) static void require_mimalloc(void)
{
    if (!dlsym(RTLD_DEFAULT, calls[0]))
        fail("this worker needs mimalloc in LD_PRELOAD");
}
#else
static const char *const calls[] = {"malloc", "calloc", "realloc", "free"};
#endif

/* The symbol's library, or NULL if nothing defines it. */
static const char *library_of(const char *name)
{
    Dl_info info;
    void *symbol = dlsym(RTLD_DEFAULT, name);
    return symbol && dladdr(symbol, &info) ? info.dli_fname : NULL;
}

const char *provider_path(void)
{
    const char *first = library_of(calls[0]);
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        const char *library = library_of(calls[i]);
        if (!library || strcmp(library, first) != 0)
            fail("the calls under test do not all come from one library");
    }
    return first;
}

static void *provider_symbol(const char *name)
{
    const char *library = library_of(name);
    return library && strcmp(library, provider_path()) == 0 ? dlsym(RTLD_DEFAULT, name) : NULL;
}

const char *provider_version(void)
{
    static char number[40];
    int (*mimalloc)(void) = provider_symbol("mi_version");
    int (*jemalloc)(const char *, void *, size_t *, void *, size_t) = provider_symbol("mallctl");
    const char *(*tcmalloc)(int *, int *, const char **) = provider_symbol("tc_version");
    const char *(*glibc)(void) = provider_symbol("gnu_get_libc_version");
    const char *text;
    size_t text_size = sizeof text;

    if (mimalloc) {
        /* The minor and the patch number have one digit each, or later two. */
        int version = mimalloc(), base = version < 10000 ? 10 : 100;
        snprintf(number, sizeof number, "%d.%d.%d", version / base / base, version / base % base,
                 version % base);
        return number;
    }
    if (jemalloc && jemalloc("version", &text, &text_size, NULL, 0) == 0)
        return text;
    if (tcmalloc)
        return tcmalloc(NULL, NULL, NULL);
    return glibc ? glibc() : "-";
}
