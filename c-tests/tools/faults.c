/* Commits the fault that its argument names. run.sh finds lines by their "at:" comments. */
#include <windows.h>

#include <stdio.h>
#include <string.h>

static HANDLE heap;
static volatile char sink;

static char *block_of(SIZE_T size)
{
    return HeapAlloc(heap, 0, size); /* at: allocation */
}

/* Keeps the compiler from seeing, and refusing, the fault. */
static char *hide(void *pointer)
{
    return pointer;
}

static void overrun(void)
{
    block_of(13)[13] = 1; /* at: overrun */
}

static void underrun(void)
{
    block_of(32);
    block_of(32)[-1] = 1; /* at: underrun */
}

static void large_overrun(void)
{
    sink = block_of(4 << 20)[4 << 20]; /* at: large_overrun */
}

static void shrunk_overrun(void)
{
    char *block = hide(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block_of(100), 50));
    block[50] = 1; /* at: shrunk_overrun */
}

static void moveable_overrun(void)
{
    hide(GlobalLock(GlobalAlloc(GMEM_MOVEABLE, 32)))[32] = 1; /* at: moveable_overrun */
}

static void after_free(void)
{
    char *block = block_of(40);
    HeapFree(heap, 0, hide(block));
    block_of(40);
    sink = block[0]; /* at: after_free */
}

static void after_move(void)
{
    char *block = block_of(40);
    hide(HeapReAlloc(heap, 0, hide(block), 41));
    sink = block[0]; /* at: after_move */
}

static void after_destroy(void)
{
    char *block = block_of(40);
    HeapDestroy(heap);
    sink = block[0]; /* at: after_destroy */
}

static void moveable_after_free(void)
{
    HLOCAL object = LocalAlloc(LMEM_MOVEABLE, 40);
    char *data = LocalLock(object);
    LocalUnlock(object);
    LocalFree(object);
    data[0] = 1; /* at: moveable_after_free */
}

static void uninitialised(void)
{
    if (block_of(40)[3]) /* at: uninitialised */
        sink = 1;
}

static void uninitialised_growth(void)
{
    char *block = hide(HeapReAlloc(heap, 0, memset(block_of(40), 1, 40), 80));
    if (block[40]) /* at: uninitialised_growth */
        sink = 1;
}

static void leak(void)
{
    hide(HeapAlloc(heap, 0, 123)); /* at: leak */
}

static void large_leak(void)
{
    hide(LocalAlloc(LMEM_FIXED, 3000000)); /* at: large_leak */
}

/* One fault is caught, and the tool's own handler gets the next. */
static void past_filters(void)
{
    volatile char *page = VirtualAlloc(NULL, 1, MEM_COMMIT, PAGE_READWRITE | PAGE_GUARD);
    __try {
        __try {
            page[0] = 1;
        } __except (GetExceptionCode() == STATUS_GUARD_PAGE_VIOLATION) {
            hide((void *)16)[0] = 1; /* at: past_filters */
        }
    } __except (EXCEPTION_CONTINUE_SEARCH) {
    }
}

/* A dead copy of a pointer on the stack would hide a leak. */
static void wipe_stack(void)
{
    char bytes[16384];
    SecureZeroMemory(bytes, sizeof bytes);
}

int main(int argc, char **argv)
{
#define FAULT(name) {#name, name}
    static const struct {
        const char *name;
        void (*commit)(void);
    } faults[] = {
        FAULT(overrun), FAULT(underrun), FAULT(large_overrun), FAULT(shrunk_overrun), FAULT(moveable_overrun),
        FAULT(after_free), FAULT(after_move), FAULT(after_destroy), FAULT(moveable_after_free),
        FAULT(uninitialised), FAULT(uninitialised_growth), FAULT(leak), FAULT(large_leak), FAULT(past_filters),
    };
    heap = HeapCreate(0, 0, 0);
    for (size_t i = 0; argc == 2 && i < sizeof faults / sizeof *faults; i++) {
        if (strcmp(argv[1], faults[i].name) == 0) {
            faults[i].commit();
            wipe_stack();
            return 0;
        }
    }
    fputs("no such fault\n", stderr);
    return 2;
}
