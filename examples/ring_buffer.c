/* A ring buffer that is mapped twice, back to back, so that no record has to be split at its end. */
#include <stdio.h>
#include <windows.h>

static char *new_ring(SIZE_T size)
{
    HANDLE memory = CreateFileMapping(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, (DWORD)size, NULL);
    /* The placeholders keep other threads from taking the addresses in the meantime. */
    char *ring = VirtualAlloc2(NULL, NULL, 2 * size, MEM_RESERVE | MEM_RESERVE_PLACEHOLDER, PAGE_NOACCESS, NULL, 0);
    BOOL made = memory && ring && VirtualFree(ring, size, MEM_RELEASE | MEM_PRESERVE_PLACEHOLDER) &&
                MapViewOfFile3(memory, NULL, ring, 0, size, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0) &&
                MapViewOfFile3(memory, NULL, ring + size, 0, size, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0);
    if (!made) {
        fprintf(stderr, "no ring: error %u\n", GetLastError());
        exit(1);
    }
    CloseHandle(memory);
    return ring;
}

int main(void)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    SIZE_T size = system.dwAllocationGranularity;
    char *ring = new_ring(size), *record = ring + size - 14;

    strcpy(record, "one record in a single piece");
    /* The compiler does not know that the two halves are the same memory. */
    __asm__ volatile("" ::: "memory");
    printf("across the end: %s\n", record);
    printf("at the start:   %s\n", ring);
    return !(UnmapViewOfFile(ring) && UnmapViewOfFile(ring + size));
}
