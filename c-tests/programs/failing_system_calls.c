/*
 * Runs a script once for each memory system call it makes, failing that call; then again, failing
 * every call from that one on. Each run is a new process, so the library's start is covered too.
 */
#include "program.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <windows.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { KIB = 1024, MIB = KIB * KIB };
enum kind { MMAP, MUNMAP, MREMAP, MADVISE, MPROTECT, NONE };
/* A run that passes exits with this plus the kind of the first call that failed. */
enum { PASSED = 10 };

static long calls, mapped;
static bool healed;
static enum kind failed = NONE;

static bool fails(enum kind kind)
{
    const char *first = getenv("FAIL_CALL");
    if (!first || healed || ++calls < atol(first))
        return false;
    healed = !getenv("KEEP_FAILING");
    if (failed == NONE)
        failed = kind;
    errno = ENOMEM;
    return true;
}

void *mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    if (fails(MMAP)) {
        /* A kernel may fail after it has removed what was there. */
        if (flags & MAP_FIXED && healed && syscall(SYS_munmap, address, size) == 0)
            mapped -= size;
        return MAP_FAILED;
    }
#ifdef SYS_mmap2
    void *start = (void *)syscall(SYS_mmap2, address, size, protection, flags, file, (long)(offset / 4096));
#else
    void *start = (void *)syscall(SYS_mmap, address, size, protection, flags, file, offset);
#endif
    if (start != MAP_FAILED && !(flags & MAP_FIXED))
        mapped += size;
    return start;
}

int munmap(void *address, size_t size)
{
    /* Addresses that the system refuses to take back are not the library's leak. */
    mapped -= size;
    return fails(MUNMAP) ? -1 : syscall(SYS_munmap, address, size);
}

void *mremap(void *address, size_t old_size, size_t size, int flags, ...)
{
    REQUIRE(!(flags & MREMAP_FIXED));
    if (fails(MREMAP))
        return MAP_FAILED;
    void *start = (void *)syscall(SYS_mremap, address, old_size, size, flags);
    if (start != MAP_FAILED)
        mapped += size - old_size;
    return start;
}

int madvise(void *address, size_t size, int advice)
{
    return fails(MADVISE) ? -1 : syscall(SYS_madvise, address, size, advice);
}

int mprotect(void *address, size_t size, int protection)
{
    return fails(MPROTECT) ? -1 : syscall(SYS_mprotect, address, size, protection);
}

/* A call may be refused only once the system has refused something. */
static bool worked(const void *result)
{
    REQUIRE(result || failed != NONE);
    return result;
}

static bool holds(const BYTE *bytes, SIZE_T size, BYTE value)
{
    return size == 0 || (bytes[0] == value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void use_heap(HANDLE heap)
{
    static const SIZE_T sizes[] = {24, 3000, 40 * KIB, 900 * KIB, 1100 * KIB, 500};
    struct {
        BYTE *bytes;
        SIZE_T size;
    } blocks[COUNT(sizes)] = {0};

    /* The second round gets the pages that HeapCompact may have failed to clear. */
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < COUNT(sizes); i++) {
            if (!worked(blocks[i].bytes = HeapAlloc(heap, HEAP_ZERO_MEMORY, sizes[i])))
                continue;
            REQUIRE(holds(blocks[i].bytes, sizes[i], 0));
            memset(blocks[i].bytes, 1 + i, blocks[i].size = sizes[i]);
        }
        for (size_t i = 0; round == 1 && i < COUNT(sizes); i++) {
            SIZE_T old = blocks[i].size, size = 4 * old;
            BYTE *grown;
            if (!blocks[i].bytes || !worked(grown = HeapReAlloc(heap, HEAP_ZERO_MEMORY, blocks[i].bytes, size)))
                continue;
            REQUIRE(holds(grown, old, 1 + i) && holds(grown + old, size - old, 0));
            /* Shrinking in place needs nothing from the system. */
            REQUIRE(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, grown, old) == grown);
            blocks[i].bytes = grown;
        }
        REQUIRE(HeapValidate(heap, 0, NULL));
        for (size_t i = 0; i < COUNT(sizes); i++) {
            if (!blocks[i].bytes)
                continue;
            REQUIRE(HeapSize(heap, 0, blocks[i].bytes) == blocks[i].size);
            REQUIRE(holds(blocks[i].bytes, blocks[i].size, 1 + i));
            /* One block stays through the first HeapCompact, so that its chunk does. */
            if (i == 0 && round == 0)
                continue;
            REQUIRE(HeapFree(heap, 0, blocks[i].bytes));
        }
        HeapCompact(heap, 0);
        REQUIRE(round == 1 || HeapFree(heap, 0, blocks[0].bytes));
    }
    for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
        REQUIRE(!(entry.wFlags & PROCESS_HEAP_ENTRY_BUSY));
}

static void use_handle(void)
{
    SIZE_T size = 200;
    HGLOBAL object = GlobalAlloc(GMEM_MOVEABLE, size);
    if (!worked(object)) {
        REQUIRE(GetLastError() == ERROR_NOT_ENOUGH_MEMORY);
        return;
    }
    memset(GlobalLock(object), 7, size);
    GlobalUnlock(object);
    if (worked(GlobalReAlloc(object, 3 * MIB, GMEM_MOVEABLE)))
        size = 3 * MIB;
    else
        REQUIRE(GetLastError() == ERROR_NOT_ENOUGH_MEMORY);
    REQUIRE(GlobalSize(object) == size && holds(GlobalLock(object), 200, 7));
    REQUIRE(GlobalFree(object) == NULL);
}

static DWORD protection_of(void *page)
{
    MEMORY_BASIC_INFORMATION info;
    REQUIRE(VirtualQuery(page, &info, sizeof info));
    return info.State == MEM_COMMIT ? info.Protect : 0;
}

static void use_pages(void)
{
    enum { SIZE = 64 * KIB };
    BYTE *pages = VirtualAlloc(NULL, 8 * MIB, MEM_RESERVE, PAGE_NOACCESS);
    if (!worked(pages)) {
        REQUIRE(GetLastError() == ERROR_NOT_ENOUGH_MEMORY);
        return;
    }
    if (worked(VirtualAlloc(pages, SIZE, MEM_COMMIT, PAGE_READWRITE))) {
        memset(pages, 9, SIZE);
        DWORD old;
        DWORD now = VirtualProtect(pages, SIZE, PAGE_READONLY, &old) ? PAGE_READONLY : PAGE_READWRITE;
        REQUIRE(protection_of(pages) == now && holds(pages, SIZE, 9));
        if (!VirtualFree(pages, SIZE, MEM_DECOMMIT))
            REQUIRE(failed != NONE && protection_of(pages) == now && holds(pages, SIZE, 9));
        else if (worked(VirtualAlloc(pages, SIZE, MEM_COMMIT, PAGE_READWRITE)))
            REQUIRE(holds(pages, SIZE, 0));
        /* No failure leaves a hole. */
        REQUIRE(msync(pages, 8 * MIB, MS_ASYNC) == 0);
    } else {
        REQUIRE(protection_of(pages) == 0);
    }
    if (!VirtualFree(pages, 0, MEM_RELEASE)) {
        healed = true;
        REQUIRE(failed != NONE && VirtualFree(pages, 0, MEM_RELEASE));
    }
}

static void script(void)
{
    use_heap(GetProcessHeap());
    use_handle();
    HANDLE heap = HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0);
    if (worked(heap)) {
        use_heap(heap);
        worked(HeapAlloc(heap, 0, 100));
        worked(HeapAlloc(heap, 0, 6 * MIB));
        REQUIRE(HeapDestroy(heap));
    } else {
        REQUIRE(GetLastError() == ERROR_NOT_ENOUGH_MEMORY);
    }
    use_pages();
    REQUIRE(GetProcessHeaps(0, NULL) == 1);
    HeapCompact(GetProcessHeap(), 0);
}

static int one_run(void)
{
    script();
    enum kind first = failed;
    /* With the system well again, nothing may be refused. */
    healed = true;
    failed = NONE;
    script();

    const char *clean = getenv("CLEAN_MAPPED");
    if (!clean)
        printf("%ld\n", mapped);
    /* Where mappings land decides whether the address map needs one more 1 MiB leaf. */
    else
        REQUIRE(mapped < atol(clean) + 2 * MIB);
    return PASSED + first;
}

static enum kind start_run(long call, int output)
{
    char text[32];
    snprintf(text, sizeof text, "%ld", call);
    pid_t child = fork();
    if (child == 0) {
        if (call > 0)
            setenv("FAIL_CALL", text, 1);
        dup2(output, STDOUT_FILENO);
        alarm(30);
        execl("/proc/self/exe", "failing_system_calls", "run", (char *)NULL);
        _exit(127);
    }
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child);
    int kind = WIFEXITED(status) ? WEXITSTATUS(status) - PASSED : -1;
    if (kind < 0 || kind > NONE) {
        fprintf(stderr, "failing call %ld%s: wait status %#x\n", call, getenv("KEEP_FAILING") ? " and on" : "", status);
        exit(1);
    }
    return kind;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "run") == 0)
        return one_run();

    /* Random addresses change how many calls alignment takes, so some calls would miss their turn. */
    personality(ADDR_NO_RANDOMIZE);

    int ends[2];
    char clean[32] = "";
    REQUIRE(pipe(ends) == 0 && start_run(0, ends[1]) == NONE && read(ends[0], clean, sizeof clean - 1) > 0);
    setenv("CLEAN_MAPPED", clean, 1);

    bool seen[NONE] = {0};
    for (int pass = 0; pass < 2; pass++) {
        enum kind kind;
        for (long call = 1; (kind = start_run(call, STDOUT_FILENO)) != NONE; call++)
            seen[kind] = true;
        setenv("KEEP_FAILING", "1", 1);
    }
    static const char *const names[] = {" mmap", " munmap", " mremap", " madvise", " mprotect"};
    printf("failed:");
    for (size_t kind = 0; kind < COUNT(names); kind++)
        printf("%s", seen[kind] ? names[kind] : "");
    printf("\n");
    return 0;
}
