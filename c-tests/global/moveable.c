/* Global and Local calls on moveable objects. */
#include "harness/family.h"

enum { HANDLE_LIMIT = 65536 };

FAMILY_TEST(the_handle_points_at_the_data_pointer)
{
    FOR_EACH_SIZE(size) {
        HANDLE object = SUCCEEDS(api->Alloc(GMEM_MOVEABLE, size));
        CHECK_EQ((uintptr_t)object % 16, 8);
        void *data = SUCCEEDS(api->Lock(object));
        CHECK_EQ((uintptr_t)data % 16, 0);
        CHECK_EQ(*(void **)object, data);
        fill(data, size, 1);
        CHECK_CALL(api->Size(object), size, UNTOUCHED);
        CHECK_CALL(api->Handle(data), object, UNTOUCHED);
        CHECK_CALL(api->Unlock(object), FALSE, NO_ERROR);
        CHECK_CALL(api->Free(object), NULL, UNTOUCHED);
    }
}

FAMILY_TEST(every_handle_fits_in_31_bits)
{
    for (int i = 0; i < HANDLE_LIMIT; i++)
        CHECK((uintptr_t)SUCCEEDS(api->Alloc(GMEM_MOVEABLE, 1)) < 0x80000000u);
}

FAMILY_TEST(size_zero_gives_a_discarded_object)
{
    HANDLE object = SUCCEEDS(api->Alloc(GMEM_MOVEABLE, 0));
    CHECK_EQ(*(void **)object, NULL);
    CHECK_CALL(api->Size(object), 0, UNTOUCHED);
    CHECK_CALL(api->Lock(object), NULL, ERROR_DISCARDED);
    CHECK_CALL(api->Flags(object), GMEM_DISCARDED, UNTOUCHED);
    CHECK_CALL(api->Unlock(object), FALSE, ERROR_NOT_LOCKED);
    CHECK_CALL(api->Free(object), NULL, UNTOUCHED);
}

FAMILY_TEST(zeroinit_clears)
{
    FOR_EACH_SIZE(size) {
        soil(GetProcessHeap(), size);
        CHECK(is_zero(data_of(SUCCEEDS(api->Alloc(api->is_global ? GHND : LHND, size))), 0, size));
    }
}

FAMILY_TEST(locks_are_counted)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE, 40, 1);
    CHECK_CALL(api->Unlock(object), FALSE, ERROR_NOT_LOCKED);
    for (UINT count = 1; count <= 3; count++) {
        CHECK_CALL(api->Lock(object), data_of(object), UNTOUCHED);
        CHECK_CALL(api->Flags(object), count, UNTOUCHED);
    }
    CHECK_CALL(api->Unlock(object), TRUE, UNTOUCHED);
    CHECK_CALL(api->Unlock(object), TRUE, UNTOUCHED);
    CHECK_CALL(api->Unlock(object), FALSE, NO_ERROR);
    CHECK_CALL(api->Unlock(object), FALSE, ERROR_NOT_LOCKED);
    CHECK_EQ(api->Flags(object), 0);
}

FAMILY_TEST(the_lock_count_stops_at_255)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE, 40, 1);
    for (UINT count = 1; count <= 300; count++) {
        CHECK_EQ(api->Lock(object), data_of(object));
        CHECK_EQ(api->Flags(object), min(count, 255));
    }
    for (int i = 0; i < 254; i++)
        CHECK_EQ(api->Unlock(object), TRUE);
    CHECK_CALL(api->Unlock(object), FALSE, NO_ERROR);
}

FAMILY_TEST(flags_report_discardable)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, 40, 1);
    CHECK_EQ(api->Flags(object), api->discardable);
    SUCCEEDS(api->Lock(object));
    CHECK_EQ(api->Flags(object), api->discardable | 1);
    CHECK_EQ(api->Flags(api->Alloc(GMEM_MOVEABLE | api->discardable, 0)), api->discardable | GMEM_DISCARDED);
}

TEST(only_GlobalFlags_reports_ddeshare)
{
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE | GMEM_DDESHARE, 40, 1);
    CHECK_EQ(GlobalFlags(object), GMEM_DDESHARE);
    UNLESS_WINE("its LocalFlags reports the bit too")
        CHECK_EQ(LocalFlags(object), 0);
}

FAMILY_TEST(bookkeeping_flags_and_unknown_bits_are_ignored)
{
    const UINT ignored[] = {GMEM_NOCOMPACT, GMEM_NODISCARD, GMEM_LOWER, GMEM_NOT_BANKED, GMEM_NOTIFY, 0x4, 0x10000, 0x80000000};
    for (size_t i = 0; i < COUNT(ignored); i++) {
        context("flag %#x", ignored[i]);
        CHECK(!is_moveable_handle(new_object(api, ignored[i], 40, 1)));
        HANDLE object = new_object(api, GMEM_MOVEABLE | ignored[i], 40, 1);
        CHECK_CALL(api->ReAlloc(object, 400, GMEM_MOVEABLE | ignored[i]), object, UNTOUCHED);
        CHECK_EQ(api->Size(object), 400);
        CHECK_EQ(api->Flags(object), 0);
    }
}

FAMILY_TEST(nothing_is_discarded_unasked)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, 100 * KIB, 1);
    FOR_EACH_ABSURD_SIZE(size)
        CHECK_CALL(api->Alloc(GMEM_MOVEABLE, size), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK(object_is_intact(api, object, 100 * KIB, 1));
}

FAMILY_TEST(a_locked_object_can_be_freed)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, 40, 1);
    void *data = SUCCEEDS(api->Lock(object));
    CHECK_CALL(api->Free(object), NULL, UNTOUCHED);
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, data), BAD_SIZE);
    /* Whoever gets the entry next inherits nothing. */
    CHECK_EQ(api->Flags(new_object(api, GMEM_MOVEABLE, 40, 1)), 0);
}

FAMILY_TEST(reused_data_forgets_its_handle)
{
    FOR_EACH_SIZE(size) {
        CHECK_EQ(api->Free(new_object(api, GMEM_MOVEABLE, size, 1)), NULL);
        void *block = new_object(api, GMEM_FIXED, size, 2);
        CHECK_EQ(api->Handle(block), block);
    }
}

static HANDLE objects[HANDLE_LIMIT];

static void take_every_handle(void)
{
    for (unsigned i = 0; i < HANDLE_LIMIT; i++)
        objects[i] = new_object(i % 2 ? &global_family : &local_family, GMEM_MOVEABLE, 8, i);
}

FAMILY_TEST(exactly_65536_can_exist)
{
    /* Failed calls must not use up handles. */
    FOR_EACH_ABSURD_SIZE(size)
        CHECK_EQ(api->Alloc(GMEM_MOVEABLE, size), NULL);
    take_every_handle();
    CHECK_CALL(api->Alloc(GMEM_MOVEABLE, 8), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_CALL(api->Alloc(GMEM_MOVEABLE, 0), NULL, ERROR_NOT_ENOUGH_MEMORY);
    new_object(api, GMEM_FIXED, 8, 1);

    CHECK_EQ(api->Free(objects[1234]), NULL);
    objects[1234] = new_object(api, GMEM_MOVEABLE, 8, 1234);
    CHECK_CALL(api->Alloc(GMEM_MOVEABLE, 8), NULL, ERROR_NOT_ENOUGH_MEMORY);

    for (unsigned i = 0; i < HANDLE_LIMIT; i++) {
        CHECK(object_is_intact(api, objects[i], 8, i));
        CHECK_EQ(api->Handle(data_of(objects[i])), objects[i]);
        CHECK_EQ(api->Free(objects[i]), NULL);
    }
    take_every_handle();
}

TEST(a_fixed_block_stays_fixed_when_no_handle_is_left)
{
    take_every_handle();
    void *block = new_object(&global_family, GMEM_FIXED, 40, 1);
    CHECK_CALL(GlobalReAlloc(block, 0, GMEM_MODIFY | GMEM_MOVEABLE), NULL, ERROR_NOT_ENOUGH_MEMORY);
    CHECK(object_is_intact(&global_family, block, 40, 1));
    CHECK_EQ(GlobalHandle(block), block);
}
