/*
 * libk32mem_malloc.so: glibc's replaceable calls, on the process heap of libkernel32.so.
 *
 * It holds no heap of its own and names that library as a dependency. So there is one process
 * heap, whichever of the two is loaded first and however.
 */
#define _GNU_SOURCE
#include <winbase.h>

#include "direct.h"

#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void *malloc(size_t size) { return take_directly(&gate_of_malloc, size) ?: k32mem_malloc(size); }

void *calloc(size_t count, size_t size) { return k32mem_calloc(count, size); }

void *realloc(void *block, size_t size) { return k32mem_realloc(block, size); }

void free(void *block)
{
    if (!give_directly(&gate_of_malloc, block))
        k32mem_free(block);
}

/* The size is never used: the heap knows it. */
void free_sized(void *block, size_t size)
{
    (void)size;
    if (!give_directly(&gate_of_new, block))
        free(block);
}

void free_aligned_sized(void *block, size_t alignment, size_t size)
{
    (void)alignment;
    free_sized(block, size);
}

size_t malloc_usable_size(void *block) { return k32mem_malloc_usable_size(block); }

void *aligned_alloc(size_t alignment, size_t size) { return k32mem_aligned_alloc(alignment, size); }

static void *fail(int code)
{
    errno = code;
    return NULL;
}

void *reallocarray(void *block, size_t count, size_t size)
{
    size_t bytes;
    return __builtin_mul_overflow(count, size, &bytes) ? fail(ENOMEM) : k32mem_realloc(block, bytes);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *))
        return EINVAL;
    int saved = errno;
    void *block = k32mem_aligned_alloc(alignment, size);
    int code = block ? 0 : errno;
    errno = saved;
    if (block)
        *result = block;
    return code;
}

/* glibc rounds this one's alignment up to a power of two. */
void *memalign(size_t alignment, size_t size)
{
    size_t power = 1;
    while (power && power < alignment)
        power *= 2;
    return k32mem_aligned_alloc(power, size);
}

void *valloc(size_t size) { return k32mem_aligned_alloc(getpagesize(), size); }

void *pvalloc(size_t size)
{
    size_t page = getpagesize(), padded;
    if (__builtin_add_overflow(size, page - 1, &padded))
        return fail(ENOMEM);
    return k32mem_aligned_alloc(page, padded & -page);
}

/* `pad` is for the top of glibc's data segment, which this heap does not use. */
int malloc_trim(size_t pad)
{
    (void)pad;
    return k32mem_malloc_trim();
}

#ifdef __GLIBC__ /* musl has none of the calls that tune or report, nor their types. */
/* glibc's parameters tune mechanisms that this heap lacks. All it can grant is not to fill blocks. */
int mallopt(int parameter, int value) { return parameter == M_PERTURB && value == 0; }

struct totals {
    size_t system, used, spare, retained;
};

/* Taken before any printing, which may allocate. */
static struct totals totals(void)
{
    K32MEM_MALLOC_USAGE usage = k32mem_malloc_usage();
    size_t system = usage.cbCommitted + usage.cbRetained;
    return (struct totals){system, usage.cbAllocated, system - usage.cbAllocated, usage.cbRetained};
}

#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
struct mallinfo2 mallinfo2(void)
{
    struct totals now = totals();
    return (struct mallinfo2){
        .arena = now.system, .uordblks = now.used, .fordblks = now.spare, .keepcost = now.retained};
}
#endif

static int clamp(size_t bytes) { return bytes < INT_MAX ? (int)bytes : INT_MAX; }

struct mallinfo mallinfo(void)
{
    struct totals now = totals();
    return (struct mallinfo){.arena = clamp(now.system), .uordblks = clamp(now.used),
                             .fordblks = clamp(now.spare), .keepcost = clamp(now.retained)};
}

void malloc_stats(void)
{
    struct totals now = totals();
    int saved = errno;
    fprintf(stderr, "Total (incl. mmap):\nsystem bytes     = %10zu\nin use bytes     = %10zu\n", now.system, now.used);
    errno = saved;
}

int malloc_info(int options, FILE *stream)
{
    if (options != 0 || !stream) {
        errno = EINVAL;
        return -1;
    }
    struct totals now = totals();
    int saved = errno;
    if (fprintf(stream,
                "<malloc version=\"1\">\n"
                "<total type=\"rest\" size=\"%zu\"/>\n"
                "<system type=\"current\" size=\"%zu\"/>\n"
                "</malloc>\n",
                now.spare, now.system) < 0)
        return -1;
    errno = saved;
    return 0;
}
#else
/*
 * musl's fork locks the list of streams after the heap. fflush(NULL) holds that list while it waits
 * for each stream, whose holder may be allocating, so it must not overlap a fork.
 */
static LONG flush(void *stream)
{
    /* In musl this is the same function, and it locks. */
    return fflush_unlocked(stream);
}

int fflush(FILE *stream) { return stream ? flush(stream) : k32mem_register_atfork(flush, NULL); }
#endif

/*
 * pthread_atfork comes here. glibc grows its list of handlers with malloc, under a lock that fork
 * needs while it holds ours. Our handlers must also be the first on that list, so that the heap is
 * locked last, as glibc's is: another handler may wait for a thread that is allocating.
 *
 * Before 2.34, dlsym itself allocates, and cannot be called while the heap is starting.
 */
#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
#include <gnu/libc-version.h>

typedef void handler(void);
typedef int registrar(handler *prepare, handler *parent, handler *child, void *module);

struct registration {
    registrar *next;
    handler *prepare, *parent, *child;
    void *module;
};

static LONG forward(void *context)
{
    struct registration *call = context;
    return call->next(call->prepare, call->parent, call->child, call->module);
}

int __register_atfork(handler *prepare, handler *parent, handler *child, void *module)
{
    static registrar *_Atomic next;
    struct registration call = {atomic_load(&next), prepare, parent, child, module};
    if (!call.next && !(call.next = (registrar *)dlsym(RTLD_NEXT, "__register_atfork")))
        return ENOMEM;
    atomic_store(&next, call.next);
    /* Before 2.36 the list stays locked while handlers run, so holding off a fork would deadlock. */
    if (strverscmp(gnu_get_libc_version(), "2.36") < 0)
        return forward(&call);
    return k32mem_register_atfork(forward, &call);
}
#endif
