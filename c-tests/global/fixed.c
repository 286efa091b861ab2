/* Global and Local calls on fixed blocks. */
#include "harness/family.h"

FAMILY_TEST(the_handle_is_the_pointer)
{
    FOR_EACH_SIZE(size) {
        void *block = SUCCEEDS(api->Alloc(GMEM_FIXED, size));
        CHECK_EQ((uintptr_t)block % 16, 0);
        fill(block, size, 1);
        CHECK_CALL(api->Size(block), size, UNTOUCHED);
        CHECK_CALL(api->Handle(block), block, UNTOUCHED);
        CHECK_CALL(api->Lock(block), block, UNTOUCHED);
        CHECK_CALL(api->Free(block), NULL, UNTOUCHED);
    }
}

FAMILY_TEST(size_zero_succeeds)
{
    void *block = SUCCEEDS(api->Alloc(GMEM_FIXED, 0));
    CHECK(SUCCEEDS(api->Alloc(GMEM_FIXED, 0)) != block);
    CHECK_CALL(api->Size(block), api->is_global ? 1 : 0, UNTOUCHED);
    CHECK_CALL(api->Free(block), NULL, UNTOUCHED);
}

FAMILY_TEST(zeroinit_clears)
{
    FOR_EACH_SIZE(size) {
        soil(GetProcessHeap(), size);
        CHECK(is_zero(SUCCEEDS(api->Alloc(api->is_global ? GPTR : LPTR, size)), 0, size));
    }
}

FAMILY_TEST(locks_are_not_counted)
{
    void *block = new_object(api, GMEM_FIXED, 40, 1);
    CHECK_EQ(api->Lock(block), block);
    CHECK_CALL(api->Flags(block), 0, UNTOUCHED);
    for (int i = 0; i < 3; i++) {
        if (api->is_global)
            CHECK_CALL(GlobalUnlock(block), TRUE, UNTOUCHED);
        else
            CHECK_CALL(LocalUnlock(block), FALSE, ERROR_NOT_LOCKED);
    }
}

FAMILY_TEST(flags_are_always_zero)
{
    UINT shared = api->is_global ? GMEM_DDESHARE : 0;
    CHECK_CALL(api->Flags(new_object(api, api->discardable | shared, 40, 1)), 0, UNTOUCHED);
}

FAMILY_TEST(freeing_null_succeeds)
{
    CHECK_CALL(api->Free(NULL), NULL, UNTOUCHED);
}

FAMILY_TEST(absurd_sizes_fail)
{
    FOR_EACH_ABSURD_SIZE(size) {
        CHECK_CALL(api->Alloc(GMEM_FIXED, size), NULL, ERROR_NOT_ENOUGH_MEMORY);
        CHECK_CALL(api->Alloc(GMEM_ZEROINIT, size), NULL, ERROR_NOT_ENOUGH_MEMORY);
    }
}
