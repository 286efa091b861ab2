/* Uses every family of calls without a fault, so any report from a tool is a false one. */
#undef NDEBUG
#include <windows.h>

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

void use_os2_heap(void);

static const SIZE_T sizes[] = {0, 1, 13, 16, 1000, 5000, 70000, 300000, 3 << 20};
enum { SIZES = sizeof sizes / sizeof *sizes };

/* Branches on the bytes, as Valgrind needs before it objects to uninitialised ones. */
static void expect_bytes(const char *block, SIZE_T from, SIZE_T to, char value)
{
    assert(from == to || (block[from] == value && memcmp(block + from, block + from + 1, to - from - 1) == 0));
}

static void *resize_blocks(void *heap)
{
    for (int i = 0; i < SIZES; i++) {
        SIZE_T size = sizes[i];
        char *block = HeapAlloc(heap, HEAP_ZERO_MEMORY, size);
        expect_bytes(block, 0, size, 0);
        FillMemory(block, size, 1);
        block = HeapReAlloc(heap, HEAP_ZERO_MEMORY, block, 2 * size + 1);
        expect_bytes(block, 0, size, 1);
        expect_bytes(block, size, 2 * size + 1, 0);
        block = HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, size / 2);
        block = HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY | HEAP_ZERO_MEMORY, block, size);
        expect_bytes(block, 0, size / 2, 1);
        expect_bytes(block, size / 2, size, 0);
        assert(HeapSize(heap, 0, block) == size && HeapFree(heap, 0, block));
    }
    return NULL;
}

static void use_private_heaps(void)
{
    /* Later rounds get the memory of the earlier ones. */
    for (int round = 0; round < 3; round++) {
        HANDLE heap = HeapCreate(0, 0, 0);
        pthread_t threads[3];
        for (int i = 0; i < 3; i++)
            assert(pthread_create(&threads[i], NULL, resize_blocks, heap) == 0);
        for (int i = 0; i < 3; i++)
            assert(pthread_join(threads[i], NULL) == 0);
        for (int i = 0; i < SIZES; i++)
            memset(HeapAlloc(heap, 0, sizes[i]), 1, sizes[i]);
        int live = 0;
        for (PROCESS_HEAP_ENTRY entry = {0}; HeapWalk(heap, &entry);)
            live += !!(entry.wFlags & PROCESS_HEAP_ENTRY_BUSY);
        assert(live == SIZES && HeapValidate(heap, 0, NULL) && HeapDestroy(heap));
        HeapCompact(GetProcessHeap(), 0);
    }
}

static void use_objects(void)
{
    HGLOBAL object = GlobalAlloc(GHND, 10);
    assert(GlobalReAlloc(object, 5000, GHND) == object);
    char *data = GlobalLock(object);
    expect_bytes(data, 0, 5000, 0);
    assert(GlobalHandle(data) == object && !GlobalUnlock(object));
    assert(GlobalReAlloc(object, 0, GMEM_MOVEABLE) == object && !GlobalFree(object));

    char *text = NULL;
    DWORD length = FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_ALLOCATE_BUFFER, NULL,
                                  ERROR_INVALID_HANDLE, 0, (char *)&text, 0, NULL);
    assert(length == strlen(text) && !IsBadStringPtrA(text, 1000) && !LocalFree(text));

    /* Asking about uninitialised bytes is no use of them. */
    data = LocalAlloc(LMEM_FIXED, 10000);
    assert(!IsBadReadPtr(data, 10000) && !IsBadWritePtr(data, 10000) && !LocalFree(data));
}

static void use_pages(void)
{
    enum { BYTES = 8 << 20 };
    char *pages = VirtualAlloc(NULL, BYTES, MEM_RESERVE, PAGE_NOACCESS);
    assert(IsBadReadPtr(pages, 1) && IsBadWritePtr(pages, 1) && IsBadCodePtr(NULL));
    assert(VirtualAlloc(pages, BYTES, MEM_COMMIT, PAGE_READWRITE) == pages);
    expect_bytes(pages, 0, BYTES, 0);
    DWORD old;
    MEMORY_BASIC_INFORMATION region;
    assert(VirtualProtect(pages, 1, PAGE_READONLY, &old) && old == PAGE_READWRITE);
    assert(VirtualQuery(pages, &region, sizeof region) && region.Protect == PAGE_READONLY);
    assert(VirtualQuery(&old, &region, sizeof region) && region.State == MEM_COMMIT);
    assert(VirtualFree(pages, 0, MEM_DECOMMIT) && VirtualFree(pages, 0, MEM_RELEASE));

    MEMORYSTATUSEX status = {.dwLength = sizeof status};
    assert(GlobalMemoryStatusEx(&status) && status.ullTotalPhys);
}

/* AddressSanitizer's record of this range would take 1 GiB, if it were written. */
static void release_vast_range(void)
{
#ifdef __SANITIZE_ADDRESS__
    char *pages = VirtualAlloc(NULL, (SIZE_T)8 << 30, MEM_RESERVE, PAGE_NOACCESS);
    assert(pages && VirtualFree(pages, 0, MEM_RELEASE));
    struct rusage usage;
    assert(getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_maxrss < 100 << 10);
#endif
}

/* Still reachable at exit, and the only way to the malloc blocks. */
void **kept_block, **kept_large_block, **kept_pages;
HGLOBAL kept_object;

static void keep_malloc_blocks(void)
{
    kept_block = HeapAlloc(GetProcessHeap(), 0, 64);
    *kept_block = malloc(11);
    kept_large_block = HeapAlloc(HeapCreate(0, 0, 0), 0, 3 << 20);
    *kept_large_block = malloc(22);
    kept_object = GlobalAlloc(GMEM_MOVEABLE, 64);
    *(void **)GlobalLock(kept_object) = malloc(33);
    GlobalUnlock(kept_object);
    kept_pages = VirtualAlloc(NULL, 64, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    *kept_pages = malloc(44);
}

/* A dead copy of a pointer on the stack would hide a false leak. */
static void wipe_stack(void)
{
    char bytes[16384];
    SecureZeroMemory(bytes, sizeof bytes);
}

/* The filter runs on the stack below the frames that raised. */
static void catch_an_exception(void)
{
    volatile int steps = 0;
    __try {
        __try {
            HeapAlloc(GetProcessHeap(), HEAP_GENERATE_EXCEPTIONS, (SIZE_T)-1 / 2);
        } __finally {
            steps++;
        }
    } __except (steps++, GetExceptionCode() == STATUS_NO_MEMORY) {
        steps++;
    }
    assert(steps == 3);
}

int main(void)
{
    catch_an_exception();
    release_vast_range();
    use_private_heaps();
    use_objects();
    use_pages();
    use_os2_heap();
    /* Enough frees that delayed blocks are used again. */
    for (int i = 0; i < 10000; i++)
        assert(!LocalFree(memset(LocalAlloc(LMEM_FIXED, 1 + i % 200), 1, 1 + i % 200)));
    keep_malloc_blocks();
    wipe_stack();
    return 0;
}
