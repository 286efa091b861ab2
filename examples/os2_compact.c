/*
 * Compacting an OS/2 moveable heap.
 *
 * Freeing every other block leaves plenty of room, but all of it in small holes. Compaction slides
 * the registered blocks together and corrects their variables; the one pinned block stays.
 */
#define INCL_WIN
#include <os2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEGMENT_BYTES 1024
#define CELL_BYTES 16
#define BLOCKS 12
#define PINNED 3

static HAB hab;
static NPBYTE blocks[BLOCKS];

static void Check(BOOL succeeded, const char *call)
{
    if (!succeeded) {
        printf("%s failed (error %#x)\n", call, ERRORIDERROR(WinGetLastError(hab)));
        exit(EXIT_FAILURE);
    }
}

static USHORT SizeOf(int index)
{
    return (USHORT)(48 + 16 * (index % 3));
}

/* The letters are read through the variables, so a block that lost its contents would show. */
static void PrintMap(HHEAP heap, const char *title)
{
    char map[SEGMENT_BYTES / CELL_BYTES + 1] = {0};
    int i, at;

    memset(map, '.', sizeof map - 1);
    for (i = 0; i < BLOCKS; i++) {
        if (blocks[i]) {
            PMOVBLOCKHDR header = (PMOVBLOCKHDR)blocks[i] - 1;
            map[LOUSHORT(header) / CELL_BYTES] = header->ppmem ? '|' : '#';
            for (at = 0; at < header->cb; at += CELL_BYTES)
                map[(OFFSETOF(blocks[i]) + at) / CELL_BYTES] = (char)blocks[i][at];
        }
    }
    printf("%-11s %s  largest free: %u\n", title, map, WinAvailMem(heap, FALSE, 0));
}

int main(void)
{
    HHEAP heap;
    int i;

    hab = WinInitialize(0);
    heap = WinCreateHeap(0, SEGMENT_BYTES, 0, 0, 0, HM_MOVEABLE | HM_VALIDSIZE);
    Check(heap != NULL, "WinCreateHeap");
    printf("One character is %d bytes: | header, # header of a pinned block, . free\n", CELL_BYTES);

    for (i = 0; i < BLOCKS; i++) {
        blocks[i] = WinAllocMem(heap, SizeOf(i));
        Check(blocks[i] != NULL, "WinAllocMem");
        memset(blocks[i], 'a' + i, SizeOf(i));
        if (i != PINNED)
            SETMEMBACKPTR(blocks[i]);
    }
    PrintMap(heap, "filled");

    /* WinFreeMem returns NULL when it succeeds. */
    for (i = 0; i < BLOCKS; i += 2) {
        blocks[i] = WinFreeMem(heap, blocks[i], SizeOf(i));
        Check(blocks[i] == NULL, "WinFreeMem");
    }
    PrintMap(heap, "fragmented");

    Check(WinAvailMem(heap, TRUE, 0) != 0xFFFF, "WinAvailMem");
    PrintMap(heap, "compacted");

    Check(WinDestroyHeap(heap) == NULL, "WinDestroyHeap");
    WinTerminate(hab);
    return 0;
}
