/*
 * An array that grows without moving, written for Windows and unchanged for Linux.
 *
 * It reserves addresses for its largest size at the start, which costs no memory,
 * and commits them as it fills. Nothing is copied and pointers to items stay valid.
 */
#include <windows.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct ARRAY {
    DWORD *items;
    SIZE_T count;
    SIZE_T step;      /* bytes to commit at a time */
    SIZE_T committed; /* bytes; a multiple of step */
    SIZE_T reserved;  /* the same */
} ARRAY;

static void Check(BOOL succeeded, LPCSTR call)
{
    if (!succeeded) {
        DWORD error = GetLastError();
        LPSTR text = NULL;
        FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_ALLOCATE_BUFFER | FORMAT_MESSAGE_IGNORE_INSERTS,
                       NULL, error, MAKELANGID(LANG_NEUTRAL, SUBLANG_DEFAULT), (LPSTR)&text, 0, NULL);
        fprintf(stderr, "%s failed with error %lu: %s", call, (unsigned long)error, text ? text : "unknown\n");
        LocalFree(text);
        exit(EXIT_FAILURE);
    }
}

static SIZE_T BytesFor(const ARRAY *array, SIZE_T count)
{
    return (count * sizeof *array->items + array->step - 1) / array->step * array->step;
}

static BOOL CreateArray(ARRAY *array, SIZE_T mostItems)
{
    SYSTEM_INFO info;
    GetSystemInfo(&info);
    ZeroMemory(array, sizeof *array);
    array->step = info.dwAllocationGranularity;
    array->reserved = BytesFor(array, mostItems);
    array->items = (DWORD *)VirtualAlloc(NULL, array->reserved, MEM_RESERVE, PAGE_NOACCESS);
    return array->items != NULL;
}

static BOOL Append(ARRAY *array, DWORD item)
{
    if (array->count * sizeof item == array->committed) {
        /* The next addresses may be another reservation's, where a commit would succeed. */
        if (array->committed == array->reserved) {
            SetLastError(ERROR_NOT_ENOUGH_MEMORY);
            return FALSE;
        }
        if (!VirtualAlloc((BYTE *)array->items + array->committed, array->step, MEM_COMMIT, PAGE_READWRITE))
            return FALSE;
        array->committed += array->step;
    }
    array->items[array->count++] = item;
    return TRUE;
}

/* Keeps the first `count` items, and gives the memory of the others back. */
static BOOL Truncate(ARRAY *array, SIZE_T count)
{
    SIZE_T needed = BytesFor(array, count);
    if (needed < array->committed &&
        !VirtualFree((BYTE *)array->items + needed, array->committed - needed, MEM_DECOMMIT))
        return FALSE;
    array->committed = needed;
    array->count = count;
    return TRUE;
}

/* Prints what the system says about the array's addresses. */
static void Describe(const ARRAY *array, LPCSTR title)
{
    MEMORY_BASIC_INFORMATION run;
    printf("%s: %lu items\n", title, (unsigned long)array->count);
    for (SIZE_T offset = 0; offset < array->reserved; offset += run.RegionSize) {
        Check(VirtualQuery((BYTE *)array->items + offset, &run, sizeof run) != 0, "VirtualQuery");
        printf("  %6lu KiB %s\n", (unsigned long)(run.RegionSize / 1024),
               run.State == MEM_RESERVE ? "reserved" : run.Protect == PAGE_READONLY ? "read-only" : "writable");
    }
}

static BOOL IsPrime(const ARRAY *smallerPrimes, DWORD number)
{
    const DWORD *primes = smallerPrimes->items;
    for (SIZE_T i = 0; i < smallerPrimes->count && primes[i] * primes[i] <= number; i++)
        if (number % primes[i] == 0)
            return FALSE;
    return TRUE;
}

int main(void)
{
    ARRAY primes;
    Check(CreateArray(&primes, 64 * 1024 * 1024), "CreateArray");
    Describe(&primes, "New");

    Check(Append(&primes, 2), "Append");
    const DWORD *first = &primes.items[0];
    Describe(&primes, "The first prime");

    for (DWORD number = 3; number < 1000000; number += 2)
        if (IsPrime(&primes, number))
            Check(Append(&primes, number), "Append");
    Describe(&primes, "Primes below a million");
    printf("The last is %lu, and the old pointer to the first still reads %lu\n",
           (unsigned long)primes.items[primes.count - 1], (unsigned long)*first);

    Check(Truncate(&primes, 20000), "Truncate");
    Describe(&primes, "Truncated");

    DWORD oldProtection;
    Check(VirtualProtect(primes.items, primes.committed, PAGE_READONLY, &oldProtection), "VirtualProtect");
    Describe(&primes, "Frozen");

    Check(VirtualFree(primes.items, 0, MEM_RELEASE), "VirtualFree");
    return 0;
}
