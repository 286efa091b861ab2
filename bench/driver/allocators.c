/* The allocators to compare, and which of them this system has. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "bench.h"

#define MIMALLOC_LIBRARIES {"libmimalloc.so.3", "libmimalloc.so.2", "libmimalloc.so"}

static const struct allocator known[] = {
    [OURS] = {"k32mem", WIN32_WORKER, .candidates = {"libkernel32.so"}},
    [GLIBC] = {"glibc", MALLOC_WORKER, .candidates = {"libc.so"}},
    [MIMALLOC] = {"mimalloc", MALLOC_WORKER, .preloaded = true, .candidates = MIMALLOC_LIBRARIES},
    [JEMALLOC] = {"jemalloc", MALLOC_WORKER, .preloaded = true,
     .candidates = {"libjemalloc.so.2", "libjemalloc.so"}},
    [TCMALLOC] = {"tcmalloc", MALLOC_WORKER, .preloaded = true,
     .candidates = {"libtcmalloc_minimal.so.4", "libtcmalloc_minimal.so"}},
    [MI_HEAPS] = {"mi-heaps", MI_HEAPS_WORKER, .preloaded = true, .candidates = MIMALLOC_LIBRARIES},
    [WINE] = {"wine", WINE_WORKER, .candidates = {"kernel32.dll"}},
};

void add_known_allocators(struct bench *bench)
{
    memcpy(bench->allocators, known, sizeof known);
    bench->allocator_count = sizeof known / sizeof *known;
}

struct allocator *find_allocator(struct bench *bench, const char *name)
{
    for (size_t i = 0; i < bench->allocator_count; i++)
        if (strcmp(bench->allocators[i].name, name) == 0)
            return &bench->allocators[i];
    return NULL;
}

void add_peer(struct bench *bench, const char *name, const char *library)
{
    struct allocator *peer = find_allocator(bench, name);
    if (peer && !peer->preloaded)
        errx(2, "%s is not preloaded; give the peer another name", name);
    if (!peer && bench->allocator_count == MAX_ALLOCATORS)
        errx(2, "at most %d allocators can be compared", MAX_ALLOCATORS);
    const char *worker = peer ? peer->worker : MALLOC_WORKER;
    if (!peer)
        peer = &bench->allocators[bench->allocator_count++];
    *peer = (struct allocator){name, worker, .preloaded = true, .candidates = {library}};
}

bool try_library(struct allocator *allocator, const char *library)
{
    char output[PATH_MAX];
    struct call call = {allocator->worker, allocator->preloaded ? library : NULL,
                        {"--identify"}, .quiet = strcmp(allocator->worker, WIN32_WORKER) != 0};
    if (!run_program(&call, output, sizeof output))
        return false;

    char *rest = output;
    const char *path = strsep(&rest, "\t"), *version = strsep(&rest, "\n");
    const char *wanted = basename(library);
    /* A prefix, because the loader may report the name with its SONAME's number. */
    if (!version || !*wanted || strncmp(basename(path), wanted, strlen(wanted)) != 0)
        return false;
    allocator->library = library;
    snprintf(allocator->path, sizeof allocator->path, "%s", path);
    snprintf(allocator->version, sizeof allocator->version, "%s", version);
    return true;
}

static bool locate(struct allocator *allocator)
{
    for (const char *const *library = allocator->candidates; *library; library++)
        if (try_library(allocator, *library))
            return true;
    return false;
}

void locate_allocators(struct bench *bench)
{
    bool any = false;
    for (size_t i = 0; i < bench->allocator_count; i++) {
        struct allocator *allocator = &bench->allocators[i];
        if (allocator->selected && !locate(allocator)) {
            if (i == OURS)
                errx(1, "the Heap calls do not come from %s", allocator->candidates[0]);
            if (i == WINE)
                puts("Skipping wine: Wine is missing, or MinGW was when the workers were built.");
            else
                printf("Skipping %s: %s is missing or does not provide %s.\n", allocator->name,
                       allocator->candidates[0], i == MI_HEAPS ? "heaps" : "malloc");
            allocator->selected = false;
        }
        any |= allocator->selected;
    }
    if (!any)
        errx(1, "no allocator is left to measure");
}
