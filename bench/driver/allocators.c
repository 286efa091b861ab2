/* The allocators to compare, and which of them this system has. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "bench.h"

#define BUILT(name, library) {name, MALLOC_WORKER, .preloaded = true, .built = library}
#define BUILT_PEER(name) BUILT(name, "peers/lib" name ".so")

static const struct allocator known[] = {
    [OURS] = {"k32mem", WIN32_WORKER, .candidates = {"libkernel32.so"}},
    [OUR_MALLOC] = BUILT("k32mem-malloc", "../lib/libk32mem_malloc.so"),
    [MIMALLOC] = BUILT_PEER("mimalloc"),
    [SNMALLOC] = BUILT_PEER("snmalloc"),
    [MIMALLOC_SECURE] = BUILT_PEER("mimalloc-secure"),
    [SNMALLOC_CHECKS] = BUILT_PEER("snmalloc-checks"),
    [GLIBC] = {"glibc", MALLOC_WORKER, .candidates = {"libc.so"}},
    [JEMALLOC] = {"jemalloc", MALLOC_WORKER, .preloaded = true,
     .candidates = {"libjemalloc.so.2", "libjemalloc.so"}},
    [TCMALLOC] = {"tcmalloc", MALLOC_WORKER, .preloaded = true,
     .candidates = {"libtcmalloc_minimal.so.4", "libtcmalloc_minimal.so"}},
    /* Version 2 first: its heaps take less memory than version 3's. */
    [MI_HEAPS] = {"mi-heaps", MI_HEAPS_WORKER, .preloaded = true,
     .candidates = {"libmimalloc.so.2", "libmimalloc.so.3", "libmimalloc.so"}},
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

/* For a library that cannot be asked, the build leaves the version beside it. */
static void read_version(struct allocator *allocator)
{
    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s.version", allocator->path);
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    if (fscanf(file, "%79s", allocator->version) != 1)
        warnx("%s is empty", path);
    fclose(file);
}

static bool try_library(struct allocator *allocator, const char *library)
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
    read_version(allocator);
    return true;
}

bool locate(struct allocator *allocator)
{
    char path[PATH_MAX];
    if (allocator->built && !allocator->candidates[0])
        allocator->candidates[0] = strdup(beside_driver(allocator->built, path));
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
            if (i < SUBJECTS)
                errx(1, "the calls do not come from %s", allocator->candidates[0]);
            if (i == WINE)
                puts("Skipping wine: Wine is missing, or MinGW was when the workers were built.");
            else if (allocator->built)
                printf("Skipping %s: make bench-peers has not built it.\n", allocator->name);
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
