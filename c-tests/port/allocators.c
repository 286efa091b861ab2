/* The C runtime's, COM's and ntdll's names for allocation. */
#include "harness/support.h"

#include <malloc.h>
#include <objbase.h>
#include <winternl.h>

#ifdef _WIN32
NTSTATUS NTAPI NtAllocateVirtualMemory(HANDLE, PVOID *, ULONG_PTR, PSIZE_T, ULONG, ULONG);
NTSTATUS NTAPI NtFreeVirtualMemory(HANDLE, PVOID *, PSIZE_T, ULONG);
PVOID NTAPI RtlReAllocateHeap(PVOID, ULONG, PVOID, SIZE_T);
SIZE_T NTAPI RtlSizeHeap(PVOID, ULONG, PVOID);
#endif

TEST(aligned_blocks_keep_alignment_and_contents)
{
    for (size_t alignment = 1; alignment <= 64 * KIB; alignment *= 4) {
        for (size_t offset = 0; offset <= 24; offset += 8) {
            context("alignment %u, offset %u", (unsigned)alignment, (unsigned)offset);
            char *block = _aligned_offset_malloc(100, alignment, offset);
            CHECK(block && (UINT_PTR)(block + offset) % alignment == 0);
            fill(block, 100, 1);
            block = _aligned_offset_realloc(block, 5000, alignment, offset);
            CHECK(block && (UINT_PTR)(block + offset) % alignment == 0 && is_filled(block, 100, 1));
            _aligned_free(block);
        }
    }
    CHECK(!_aligned_malloc(8, (size_t)opaque((void *)24)) && errno == EINVAL);
    CHECK_EQ(_aligned_realloc(_aligned_malloc(8, 64), 0, 64), NULL);
    _aligned_free(NULL);
}

TEST(a_block_expands_only_in_place)
{
    char *block = malloc(100);
    CHECK(_msize(block) >= 100);
    CHECK_EQ(_expand(block, 50), block);
    CHECK_EQ(_expand(block, 1024 * MIB), NULL);
    free(block);
    fill(block = _alloca(32), 32, 1);
    CHECK(is_filled(block, 32, 1));
}

#ifndef _WIN32 /* msvcrt.dll has no recalloc, and on Windows free takes neither kind of block. */
TEST(recalloc_zeroes_what_it_adds)
{
    char *plain = _recalloc(NULL, 10, 10), *aligned = _aligned_recalloc(NULL, 10, 10, 64);
    CHECK(is_zero(plain, 0, 100) && is_zero(aligned, 0, 100));
    fill(plain, 100, 1);
    fill(aligned, 100, 1);
    plain = _recalloc(_recalloc(plain, 97, 1), 300, 1);
    aligned = _aligned_recalloc(_aligned_recalloc(aligned, 97, 1, 64), 300, 1, 64);
    CHECK(is_filled(plain, 97, 1) && is_zero(plain, 97, 300));
    CHECK(is_filled(aligned, 97, 1) && is_zero(aligned, 97, 300) && _aligned_msize(aligned, 64, 0) >= 300);
    CHECK(!_recalloc(plain, _HEAP_MAXREQ, 2) && errno == ENOMEM);
    CHECK_EQ(_aligned_offset_malloc(_HEAP_MAXREQ, 64, 8), NULL);
    free(plain);
    free(aligned);
    free(CoTaskMemAlloc(10));
}
#endif

TEST(task_memory_resizes)
{
    void *block = CoTaskMemRealloc(NULL, 20);
    fill(block, 20, 1);
    block = CoTaskMemRealloc(block, 9000);
    CHECK(is_filled(block, 20, 1));
    CHECK_EQ(CoTaskMemRealloc(block, 0), NULL);
    CoTaskMemFree(SUCCEEDS(CoTaskMemAlloc(0)));
}

TEST(native_heaps_are_heaps)
{
    PVOID heap = RtlCreateHeap(HEAP_GROWABLE, NULL, 64 * KIB, 0, NULL, NULL);
    PVOID block = RtlAllocateHeap(heap, HEAP_ZERO_MEMORY, 13);
    CHECK(is_zero(block, 0, 13) && HeapSize(heap, 0, block) == 13);
    block = RtlReAllocateHeap(heap, 0, block, 4 * MIB);
    CHECK_EQ(RtlSizeHeap(heap, 0, block), 4 * MIB);
    CHECK(RtlFreeHeap(heap, 0, block));
    CHECK_EQ(RtlDestroyHeap(heap), NULL);
    CHECK_EQ(RtlAllocateHeap(RtlCreateHeap(0, NULL, 64 * KIB, 0, NULL, NULL), 0, 4 * MIB), NULL);
}

TEST(native_pages_report_their_range)
{
    HANDLE self = GetCurrentProcess();
    SIZE_T page = page_size(), size = 3 * page + 1;
    PVOID base = NULL;
    CHECK_CALL(NtAllocateVirtualMemory(self, &base, 0, &size, MEM_RESERVE, PAGE_READWRITE), 0, UNTOUCHED);
    CHECK_EQ(size, 4 * page);
    PVOID inside = (char *)base + 2 * page - 1;
    size = 2;
    CHECK_EQ(NtAllocateVirtualMemory(self, &inside, 0, &size, MEM_COMMIT, PAGE_READWRITE), 0);
    CHECK(inside == (char *)base + page && size == 2 * page && is_zero(inside, 0, size));
    size = 1;
    CHECK_CALL((DWORD)NtAllocateVirtualMemory(self, &base, 0, &size, MEM_RESERVE, PAGE_READWRITE), 0xC0000018, UNTOUCHED);
    CHECK(NtFreeVirtualMemory(self, &inside, &size, MEM_DECOMMIT) == 0 && size == page && IsBadReadPtr(inside, 1));
    size = 0;
    CHECK_EQ((DWORD)NtFreeVirtualMemory(self, &inside, &size, MEM_RELEASE), 0xC000009F);
    CHECK(NtFreeVirtualMemory(self, &base, &size, MEM_RELEASE) == 0 && size == 4 * page);

    /* As LuaJIT asks for memory below 2 GiB. */
    base = NULL;
    CHECK_EQ(NtAllocateVirtualMemory(self, &base, 1, &size, MEM_RESERVE | MEM_COMMIT | MEM_TOP_DOWN, PAGE_READWRITE), 0);
    CHECK((UINT_PTR)base + size <= 0x80000000);
    UNLESS_WINE("it wants size 0, as VirtualFree does") CHECK_EQ(NtFreeVirtualMemory(self, &base, &size, MEM_RELEASE), 0);
}
