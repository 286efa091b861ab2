/*
 * Finding a leak by walking a heap.
 *
 * A parser keeps its words in a private heap and forgets to free the long ones.
 * The walk finds them, each with the exact size that was asked for.
 */
#include <windows.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_LEAKS 16

static void Check(BOOL succeeded, const char *call)
{
    if (!succeeded) {
        printf("%s failed (last error %lu)\n", call, (unsigned long)GetLastError());
        exit(EXIT_FAILURE);
    }
}

static void Parse(HANDLE heap, const char *text)
{
    while (*text) {
        SIZE_T length = strcspn(text, " ");
        char *word = (char *)HeapAlloc(heap, HEAP_ZERO_MEMORY, length + 1);
        Check(word != NULL, "HeapAlloc");
        memcpy(word, text, length);
        text += length + strspn(text + length, " ");
        if (length > 6)
            continue; /* the leak */
        HeapFree(heap, 0, word);
    }
}

/* Fills `leaks` with the heap's live blocks, as far as they fit, and returns how many did. */
static SIZE_T FindLeaks(HANDLE heap, PROCESS_HEAP_ENTRY leaks[MAX_LEAKS])
{
    PROCESS_HEAP_ENTRY entry;
    SIZE_T count = 0;

    /* The lock keeps other threads from changing the heap between two steps. */
    Check(HeapLock(heap), "HeapLock");
    entry.lpData = NULL;
    while (HeapWalk(heap, &entry))
        if ((entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) && count < MAX_LEAKS)
            leaks[count++] = entry;
    Check(GetLastError() == ERROR_NO_MORE_ITEMS, "HeapWalk");
    Check(HeapUnlock(heap), "HeapUnlock");
    return count;
}

static int ByText(const void *left, const void *right)
{
    return strcmp((const char *)((const PROCESS_HEAP_ENTRY *)left)->lpData,
                  (const char *)((const PROCESS_HEAP_ENTRY *)right)->lpData);
}

int main(void)
{
    PROCESS_HEAP_ENTRY leaks[MAX_LEAKS];
    SIZE_T count, i;
    HANDLE heap = HeapCreate(0, 0, 0);
    Check(heap != NULL, "HeapCreate");

    Parse(heap, "a private heap remembers every block that somebody forgot to release");

    /* A walk promises no order. */
    count = FindLeaks(heap, leaks);
    qsort(leaks, count, sizeof *leaks, ByText);
    for (i = 0; i < count; i++) {
        printf("leaked %2lu bytes: %s\n", (unsigned long)leaks[i].cbData, (char *)leaks[i].lpData);
        HeapFree(heap, 0, leaks[i].lpData);
    }

    printf("after freeing them: %lu blocks, and the heap is %s\n", (unsigned long)FindLeaks(heap, leaks),
           HeapValidate(heap, 0, NULL) ? "valid" : "damaged");
    Check(HeapDestroy(heap), "HeapDestroy");
    return 0;
}
