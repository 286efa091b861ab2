/* The calls left over from 16-bit Windows. That they give pages back is in heap_compact.c. */
#include "harness/family.h"

static UINT locks(HGLOBAL object)
{
    return GlobalFlags(object) & GMEM_LOCKCOUNT;
}

TEST(wiring_is_locking)
{
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 40, 1);
    CHECK_CALL(GlobalWire(object), data_of(object), UNTOUCHED);
    CHECK_EQ(GlobalLock(object), data_of(object));
    CHECK_EQ(locks(object), 2);
    CHECK_CALL(GlobalUnWire(object), TRUE, UNTOUCHED);
    CHECK_CALL(GlobalUnWire(object), FALSE, NO_ERROR);
    CHECK_CALL(GlobalUnWire(object), FALSE, ERROR_NOT_LOCKED);
}

TEST(fixing_is_locking)
{
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 40, 1);
    GlobalFix(object);
    GlobalFix(object);
    CHECK_EQ(locks(object), 2);
    CHECK(!GlobalDiscard(object));
    for (int left = 1; left >= -1; left--) {
        GlobalUnfix(object);
        CHECK_EQ(locks(object), max(left, 0));
    }
    CHECK(object_is_intact(&global_family, object, 40, 1));
}

TEST(a_fixed_block_is_not_counted)
{
    HGLOBAL block = new_object(&global_family, GMEM_FIXED, 40, 1);
    CHECK_CALL(GlobalWire(block), block, UNTOUCHED);
    GlobalFix(block);
    CHECK_EQ(GlobalFlags(block), 0);
    GlobalUnfix(block);
    CHECK_CALL(GlobalUnWire(block), TRUE, UNTOUCHED);
}

TEST(a_discarded_object_cannot_be_wired)
{
    HGLOBAL object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 0));
    CHECK_CALL(GlobalWire(object), NULL, ERROR_DISCARDED);
    GlobalFix(object);
    CHECK_EQ(GlobalFlags(object), GMEM_DISCARDED);
}

TEST(a_freed_handle_is_refused)
{
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 40, 1);
    CHECK(!GlobalFree(object));
    CHECK_CALL(GlobalWire(object), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL((GlobalFix(object), 0), 0, ERROR_INVALID_HANDLE);
    CHECK_CALL((GlobalUnfix(object), 0), 0, ERROR_INVALID_HANDLE);
    UNLESS_WINE("its GlobalUnlock gives FALSE for a bad handle")
        CHECK_CALL(GlobalUnWire(object), TRUE, ERROR_INVALID_HANDLE);
}

FAMILY_TEST(compacting_neither_moves_nor_discards)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, 5000, 1);
    void *data = data_of(object);
    soil(GetProcessHeap(), 5000);
    GlobalCompact(MAXDWORD);
    LocalCompact(MAXDWORD);
    LocalShrink(object, 0);
    LocalShrink(inaccessible_page(), MAXDWORD);
    CHECK_EQ(data_of(object), data);
    CHECK(object_is_intact(api, object, 5000, 1));
}

TEST(compacting_returns_what_heap_compact_does)
{
    new_block(GetProcessHeap(), 1000, 1);
    SIZE_T largest = HeapCompact(GetProcessHeap(), 0);
    CHECK_EQ(GlobalCompact(0), largest);
    CHECK_EQ(LocalCompact(0), largest);
    CHECK_EQ(LocalShrink(NULL, 0), largest);
}
