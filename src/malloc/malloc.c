/*
 * libk32mem_malloc.so: glibc's replaceable calls, forwarded to libkernel32.so.
 *
 * It holds no heap of its own and names that library as a dependency. So there is one process
 * heap, whichever of the two is loaded first and however.
 */
#include <winbase.h>

#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

void *malloc(size_t size) { return k32mem_malloc(size); }

void *calloc(size_t count, size_t size) { return k32mem_calloc(count, size); }

void *realloc(void *block, size_t size) { return k32mem_realloc(block, size); }

void free(void *block) { k32mem_free(block); }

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
