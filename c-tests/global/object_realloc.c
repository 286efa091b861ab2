/* GlobalReAlloc and LocalReAlloc: one case for each row of flags and each state of the object. */
#include "harness/family.h"

enum { LENGTH = 100, TAG = 7 };

static HANDLE fixed(const struct family *api)
{
    return new_object(api, GMEM_FIXED, LENGTH, TAG);
}

static HANDLE unlocked(const struct family *api)
{
    return new_object(api, GMEM_MOVEABLE, LENGTH, TAG);
}

static HANDLE locked(const struct family *api)
{
    HANDLE object = unlocked(api);
    SUCCEEDS(api->Lock(object));
    return object;
}

static HANDLE discarded(const struct family *api)
{
    return SUCCEEDS(api->Alloc(GMEM_MOVEABLE, 0));
}

/* Checks a call that must leave the data, its address and its size as they are. */
static void expect_no_resize(const struct family *api, HANDLE object, SIZE_T size, UINT flags, HANDLE result, DWORD error)
{
    void *data = data_of(object);
    CHECK_CALL(api->ReAlloc(object, size, flags), result, error);
    CHECK_EQ(data_of(object), data);
    CHECK(object_is_intact(api, object, data ? LENGTH : 0, TAG));
}

static void expect_failure(const struct family *api, HANDLE object, SIZE_T size, UINT flags, DWORD error)
{
    UINT before = api->Flags(object);
    expect_no_resize(api, object, size, flags, NULL, error);
    CHECK_EQ(api->Flags(object), before);
}

/* MODIFY */

TEST(modify_moveable_gives_a_fixed_global_block_a_handle)
{
    FOR_EACH_SIZE(size) {
        void *block = new_object(&global_family, GMEM_FIXED, size, TAG);
        HGLOBAL object = SUCCEEDS(GlobalReAlloc(block, 3, GMEM_MODIFY | GMEM_MOVEABLE));
        CHECK(is_moveable_handle(object));
        CHECK(object_is_intact(&global_family, object, size, TAG));
        CHECK_EQ(GlobalFlags(object), 0);
        CHECK_EQ(GlobalHandle(GlobalLock(object)), object);
        CHECK_EQ(GlobalFree(object), NULL);
    }
}

TEST(modify_moveable_leaves_a_fixed_local_block)
{
    void *block = fixed(&local_family);
    expect_no_resize(&local_family, block, 3, LMEM_MODIFY | LMEM_MOVEABLE, block, UNTOUCHED);
    CHECK_EQ(LocalHandle(block), block);
}

FAMILY_TEST(modify_leaves_a_fixed_block)
{
    void *block = fixed(api);
    expect_no_resize(api, block, 5000, GMEM_MODIFY, block, UNTOUCHED);
    expect_no_resize(api, block, 0, GMEM_MODIFY | api->discardable, block, UNTOUCHED);
    CHECK_EQ(api->Flags(block), 0);
}

FAMILY_TEST(modify_ignores_the_size_and_sets_discardable)
{
    HANDLE objects[] = {locked(api), unlocked(api), discarded(api)};
    for (size_t i = 0; i < COUNT(objects); i++) {
        HANDLE object = objects[i];
        UINT before = api->Flags(object);
        context("flags %#x", before);
        expect_no_resize(api, object, 0, GMEM_MODIFY | GMEM_MOVEABLE, object, UNTOUCHED);
        expect_no_resize(api, object, SIZE_MAX, GMEM_MODIFY, object, UNTOUCHED);
        CHECK_EQ(api->Flags(object), before);
        expect_no_resize(api, object, 5000, GMEM_MODIFY | api->discardable, object, UNTOUCHED);
        CHECK_EQ(api->Flags(object), before | api->discardable);
    }
}

/* DISCARDABLE without MODIFY */

FAMILY_TEST(discardable_needs_modify)
{
    DWORD error = ANY_ERROR;
    UNLESS_WINE("its GlobalReAlloc sets no error for a locked object")
        error = ERROR_INVALID_PARAMETER;
    HANDLE objects[] = {fixed(api), locked(api), unlocked(api), discarded(api)};
    for (size_t i = 0; i < COUNT(objects); i++) {
        context("object %zu", i);
        expect_failure(api, objects[i], 50, api->discardable, error);
        expect_failure(api, objects[i], 50, api->discardable | GMEM_MOVEABLE, error);
        expect_failure(api, objects[i], 0, api->discardable | GMEM_MOVEABLE, error);
    }
}

/* A size above zero */

/* Takes an object up through every size and back, checking what each step must keep. */
static void resize_freely(const struct family *api, HANDLE object, UINT flags)
{
    bool moveable = is_moveable_handle(object);
    UINT locks = api->Flags(object) & GMEM_LOCKCOUNT;
    SIZE_T old_size = api->Size(object);
    FOR_EACH_SIZE(size) {
        const SIZE_T steps[] = {size, size / 3 + 1};
        for (size_t i = 0; i < COUNT(steps); i++) {
            HANDLE result = SUCCEEDS(api->ReAlloc(object, steps[i], flags));
            CHECK(moveable ? result == object : !is_moveable_handle(result));
            object = result;
            CHECK_EQ(api->Size(object), steps[i]);
            CHECK_EQ(api->Flags(object), locks);
            CHECK_EQ(api->Handle(data_of(object)), object);
            CHECK(is_filled(data_of(object), min(old_size, steps[i]), TAG));
            if (flags & GMEM_ZEROINIT)
                CHECK(is_zero(data_of(object), old_size, steps[i]));
            fill(data_of(object), old_size = steps[i], TAG);
        }
    }
}

FAMILY_TEST(moveable_resizes_a_fixed_block)
{
    resize_freely(api, fixed(api), GMEM_MOVEABLE);
}

FAMILY_TEST(moveable_resizes_a_locked_object)
{
    resize_freely(api, locked(api), GMEM_MOVEABLE);
}

FAMILY_TEST(an_unlocked_object_is_resized_with_or_without_moveable)
{
    resize_freely(api, unlocked(api), GMEM_MOVEABLE);
    resize_freely(api, unlocked(api), 0);
}

FAMILY_TEST(a_discarded_object_is_revived_with_or_without_moveable)
{
    resize_freely(api, discarded(api), GMEM_MOVEABLE);
    resize_freely(api, discarded(api), 0);
}

FAMILY_TEST(zeroinit_clears_the_added_bytes)
{
    soil(GetProcessHeap(), 1);
    resize_freely(api, discarded(api), GMEM_ZEROINIT);
    resize_freely(api, fixed(api), GMEM_ZEROINIT | GMEM_MOVEABLE);
    resize_freely(api, locked(api), GMEM_ZEROINIT | GMEM_MOVEABLE);
    resize_freely(api, unlocked(api), GMEM_ZEROINIT);
}

static void resize_in_place(const struct family *api, HANDLE object)
{
    void *data = data_of(object);
    expect_failure(api, object, 64 * MIB, 0, ERROR_NOT_ENOUGH_MEMORY);
    CHECK_CALL(api->ReAlloc(object, 10, 0), object, UNTOUCHED);
    CHECK_EQ(data_of(object), data);
    CHECK(object_is_intact(api, object, 10, TAG));
    CHECK_CALL(api->ReAlloc(object, LENGTH, GMEM_ZEROINIT), object, UNTOUCHED);
    CHECK_EQ(data_of(object), data);
    CHECK_EQ(api->Size(object), LENGTH);
    CHECK(is_filled(data, 10, TAG) && is_zero(data, 10, LENGTH));
}

FAMILY_TEST(without_moveable_a_fixed_block_stays_in_place)
{
    resize_in_place(api, fixed(api));
}

FAMILY_TEST(without_moveable_a_locked_object_stays_in_place)
{
    HANDLE object = locked(api);
    resize_in_place(api, object);
    CHECK_EQ(api->Flags(object), 1);
}

FAMILY_TEST(absurd_sizes_change_nothing)
{
    HANDLE objects[] = {fixed(api), locked(api), unlocked(api), discarded(api)};
    for (size_t i = 0; i < COUNT(objects); i++) {
        FOR_EACH_ABSURD_SIZE(size) {
            expect_failure(api, objects[i], size, GMEM_MOVEABLE, ERROR_NOT_ENOUGH_MEMORY);
            expect_failure(api, objects[i], size, GMEM_ZEROINIT, ERROR_NOT_ENOUGH_MEMORY);
        }
    }
}

/* Size zero */

FAMILY_TEST(moveable_size_zero_leaves_a_fixed_block_live)
{
    void *block = fixed(api);
    block = SUCCEEDS(api->ReAlloc(block, 0, GMEM_MOVEABLE));
    CHECK(!is_moveable_handle(block));
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, block), 0);
    CHECK_CALL(api->Free(block), NULL, UNTOUCHED);
}

FAMILY_TEST(size_zero_shrinks_a_fixed_block_in_place)
{
    void *block = fixed(api);
    CHECK_CALL(api->ReAlloc(block, 0, 0), block, UNTOUCHED);
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, block), 0);
}

FAMILY_TEST(size_zero_fails_on_a_locked_object)
{
    expect_failure(api, locked(api), 0, GMEM_MOVEABLE, ANY_ERROR);
    expect_failure(api, locked(api), 0, 0, ANY_ERROR);
}

FAMILY_TEST(size_zero_needs_moveable_to_discard)
{
    expect_failure(api, unlocked(api), 0, 0, ERROR_INVALID_PARAMETER);
    expect_failure(api, discarded(api), 0, 0, ERROR_INVALID_PARAMETER);
}

FAMILY_TEST(discard_frees_the_data_and_keeps_the_handle)
{
    HANDLE object = unlocked(api);
    void *data = data_of(object);
    for (int repeat = 0; repeat < 2; repeat++) {
        CHECK_CALL(api->is_global ? GlobalDiscard(object) : LocalDiscard(object), object, UNTOUCHED);
        CHECK_EQ(data_of(object), NULL);
        CHECK_EQ(api->Flags(object), GMEM_DISCARDED);
        CHECK_EQ(api->Size(object), 0);
        CHECK_CALL(api->Lock(object), NULL, ERROR_DISCARDED);
    }
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, data), BAD_SIZE);
}

FAMILY_TEST(discardable_outlasts_discarding_and_reviving)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, LENGTH, TAG);
    CHECK_EQ(api->ReAlloc(object, 0, GMEM_MOVEABLE), object);
    CHECK_EQ(api->Flags(object), api->discardable | GMEM_DISCARDED);
    CHECK_EQ(api->ReAlloc(object, LENGTH, GMEM_MOVEABLE), object);
    CHECK_EQ(api->Flags(object), api->discardable);
}

FAMILY_TEST(shrinking_never_moves_a_block, .wine_differs = "it cannot shrink a block of about 1 MiB to a small one in place")
{
    FOR_EACH_SIZE(size) {
        HANDLE objects[] = {new_object(api, GMEM_FIXED, size, TAG), new_object(api, GMEM_MOVEABLE, size, TAG)};
        for (size_t i = 0; i < COUNT(objects); i++) {
            void *data = data_of(objects[i]);
            for (SIZE_T smaller = size / 3; smaller > 0; smaller /= 50) {
                CHECK_EQ(api->ReAlloc(objects[i], smaller, GMEM_MOVEABLE), objects[i]);
                CHECK(data_of(objects[i]) == data && object_is_intact(api, objects[i], smaller, TAG));
            }
        }
        CHECK_EQ(api->ReAlloc(objects[0], 0, GMEM_MOVEABLE), objects[0]);
    }
}
