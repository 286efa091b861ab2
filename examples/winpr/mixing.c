/* Built against WinPR alone. It shows whose heap each block is on, whatever is preloaded. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>

#include <winpr/crt.h>
#include <winpr/environment.h>
#include <winpr/error.h>
#include <winpr/heap.h>
#include <winpr/path.h>
#include <winpr/stream.h>
#include <winpr/synch.h>
#include <winpr/thread.h>

/* Found only when k32mem is loaded. It gives 0 for a block of another allocator. */
static size_t (*usable_size)(const void *block);

static void *show(const char *call, void *block)
{
    if (!block) {
        fprintf(stderr, "%s failed\n", call);
        exit(EXIT_FAILURE);
    }
    printf("%s: %s\n", call, usable_size && usable_size(block) ? "k32mem" : "glibc");
    return block;
}

static void use_helpers(void)
{
    free(show("_strdup", _strdup("text")));
    free(show("GetCombinedPath", GetCombinedPath("folder", "file")));
    FreeEnvironmentStringsA(show("GetEnvironmentStrings", GetEnvironmentStrings()));

    WCHAR *wide = NULL;
    ConvertToUnicode(CP_UTF8, 0, "text", -1, &wide, 0);
    free(show("ConvertToUnicode", wide));

    wStream *stream = show("Stream_New", Stream_New(NULL, 16));
    show("Stream_EnsureCapacity", Stream_EnsureCapacity(stream, 100000) ? Stream_Buffer(stream) : NULL);
    Stream_Free(stream, TRUE);

    /* This helper calls HeapAlloc, so HeapFree is the one call that suits it under every preload. */
    int count;
    LPSTR *arguments = show("CommandLineToArgvA", CommandLineToArgvA("app one two", &count));
    printf("%d arguments: %s\n", count, HeapFree(GetProcessHeap(), 0, arguments) ? "freed" : "refused");

    /* This pointer is not the start of a block, so only its own calls accept it. */
    char *aligned = _aligned_malloc(100, 256);
    printf("_aligned_malloc: %s\n", aligned && (size_t)aligned % 256 == 0 ? "aligned" : "wrong");
    _aligned_free(aligned);
}

int main(void)
{
    usable_size = (size_t (*)(const void *))dlsym(RTLD_DEFAULT, "k32mem_malloc_usable_size");

    HANDLE heap = GetProcessHeap();
    char *block = show("HeapAlloc", HeapAlloc(heap, HEAP_ZERO_MEMORY, 100));
    block = show("HeapReAlloc", HeapReAlloc(heap, 0, block, 5000));
    printf("HeapFree: %s\n", HeapFree(heap, 0, block) ? "freed" : "refused");

    use_helpers();

    /* Our CloseHandle passes WinPR's handles on. */
    if (!CloseHandle(CreateEventA(NULL, TRUE, FALSE, NULL)))
        return EXIT_FAILURE;

    char *copy = _strdup("text");
    BOOL freed = HeapFree(heap, 0, copy);
    if (!freed)
        free(copy);
    printf("HeapFree of _strdup's block: %s\n", freed ? "freed" : "refused");

    /* With k32mem loaded, each library fails in turn; the program's GetLastError may be either's. */
    size_t (*global_size)(HANDLE) = (size_t (*)(HANDLE))dlsym(RTLD_DEFAULT, "GlobalSize");
    if (global_size) {
        GetEnvironmentVariableA("no such variable", NULL, 0);
        DWORD theirs = GetLastError();
        global_size(NULL);
        printf("GetLastError: %u, then %u\n", theirs, GetLastError());
    }

    errno = 0;
    SetLastError(ERROR_INVALID_DATA);
    printf("SetLastError: errno %s\n", errno ? "changed" : "kept");
    return 0;
}
