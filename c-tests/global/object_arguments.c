/* What the Global and Local calls make of bad handles and pointers. */
#include "harness/family.h"

#define INVENTED_HANDLE ((HANDLE)(uintptr_t)0x6EADBEE8)

/* Lock is left out of these two: it accepts any readable, aligned address. */
static void expect_bad_handle(const struct family *api, HANDLE bad)
{
    CHECK_CALL(api->Size(bad), 0, ERROR_INVALID_HANDLE);
    UNLESS_WINE("it takes any aligned pointer for a fixed block")
        CHECK_CALL(api->Flags(bad), GMEM_INVALID_HANDLE, ERROR_INVALID_HANDLE);
    UNLESS_WINE("its GlobalUnlock gives FALSE for a bad handle")
        CHECK_CALL(api->Unlock(bad), api->is_global, ERROR_INVALID_HANDLE);
    CHECK_CALL(api->ReAlloc(bad, 10, GMEM_MOVEABLE), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(api->ReAlloc(bad, 0, GMEM_MOVEABLE), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(api->ReAlloc(bad, 0, GMEM_MODIFY | GMEM_MOVEABLE), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(api->Free(bad), bad, ERROR_INVALID_HANDLE);
}

static void expect_bad_pointer_of_ours(const struct family *api, void *bad)
{
    expect_bad_handle(api, bad);
    CHECK_CALL(api->Handle(bad), NULL, ERROR_INVALID_HANDLE);
}

static void expect_foreign_pointer(const struct family *api, void *bad)
{
    DWORD no_access = ERROR_INVALID_HANDLE;
    UNLESS_WINE("it sets ERROR_INVALID_HANDLE where Windows sets ERROR_NOACCESS")
        no_access = ERROR_NOACCESS;
    DWORD query_error = api->is_global ? ERROR_INVALID_HANDLE : no_access;
    CHECK_CALL(api->Size(bad), 0, ERROR_INVALID_HANDLE);
    UNLESS_WINE("it takes any aligned pointer for a fixed block")
        CHECK_CALL(api->Flags(bad), GMEM_INVALID_HANDLE, query_error);
    CHECK_CALL(api->Handle(bad), NULL, query_error);
    CHECK_CALL(api->Unlock(bad), api->is_global, api->is_global ? UNTOUCHED : ERROR_NOT_LOCKED);
    CHECK_CALL(api->ReAlloc(bad, 10, GMEM_MOVEABLE), NULL, no_access);
    CHECK_CALL(api->Free(bad), bad, no_access);
}

static HANDLE freed_handle(const struct family *api)
{
    HANDLE object = new_object(api, GMEM_MOVEABLE, 40, 1);
    CHECK_EQ(api->Free(object), NULL);
    return object;
}

FAMILY_TEST(a_freed_handle_is_refused)
{
    HANDLE bad = freed_handle(api);
    CHECK_CALL(api->Lock(bad), NULL, ERROR_INVALID_HANDLE);
    expect_bad_handle(api, bad);
    /* Had the second free counted, these two would be one handle. */
    CHECK(new_object(api, GMEM_MOVEABLE, 40, 2) != new_object(api, GMEM_MOVEABLE, 40, 3));
}

FAMILY_TEST(an_invented_handle_is_refused)
{
    char *real = new_object(api, GMEM_MOVEABLE, 40, 1);
    HANDLE invented[] = {INVENTED_HANDLE, real + 16 * 1000, real + 16 * 65536};
    for (size_t i = 0; i < COUNT(invented); i++) {
        context("handle %p", invented[i]);
        CHECK_CALL(api->Lock(invented[i]), NULL, ERROR_INVALID_HANDLE);
        expect_bad_handle(api, invented[i]);
    }
    CHECK(object_is_intact(api, real, 40, 1));
}

FAMILY_TEST(a_bad_handle_has_no_handle)
{
    CHECK_CALL(api->Handle(freed_handle(api)), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(api->Handle(INVENTED_HANDLE), NULL, ERROR_INVALID_HANDLE);
}

FAMILY_TEST(an_unmapped_pointer_is_refused)
{
    expect_foreign_pointer(api, (char *)inaccessible_page() + 64);
    expect_foreign_pointer(api, (void *)(uintptr_t)0xDEADBEE0);
}

FAMILY_TEST(an_unmapped_pointer_cannot_be_locked)
{
    DWORD error = UNTOUCHED;
    UNLESS_WINE("its GlobalLock sets no error either")
        error = api->is_global ? ERROR_INVALID_HANDLE : UNTOUCHED;
    CHECK_CALL(api->Lock(inaccessible_page()), NULL, error);
    CHECK_CALL(api->Lock((void *)(uintptr_t)0xDEADBEE0), NULL, error);
}

FAMILY_TEST(stack_and_malloc_memory_is_foreign)
{
    _Alignas(16) char on_stack[64];
    char *foreign[] = {on_stack, malloc(64)};
    for (size_t i = 0; i < COUNT(foreign); i++) {
        fill(foreign[i], 64, 1);
        expect_foreign_pointer(api, foreign[i]);
        CHECK(is_filled(foreign[i], 64, 1));
    }
}

FAMILY_TEST(readable_foreign_memory_locks_as_itself)
{
    static _Alignas(16) char resource[64];
    _Alignas(16) char on_stack[64] = "";
    void *readable[] = {resource, on_stack, malloc(64)};
    for (size_t i = 0; i < COUNT(readable); i++)
        CHECK_CALL(api->Lock(readable[i]), readable[i], UNTOUCHED);
}

FAMILY_TEST(read_only_memory_locks_as_itself,
            .wine_differs = "it locks only writable memory")
{
    static const _Alignas(16) char resource[64] = "resource";
    CHECK_CALL(api->Lock(opaque(resource)), resource, UNTOUCHED);
}

FAMILY_TEST(readable_memory_of_ours_locks_as_itself)
{
    char *interior = (char *)new_object(api, GMEM_FIXED, 64, 1) + 16;
    void *private_block = new_block(new_heap(), 64, 1);
    CHECK_CALL(api->Lock(interior), interior, UNTOUCHED);
    CHECK_CALL(api->Lock(private_block), private_block, UNTOUCHED);
}

FAMILY_TEST(a_freed_pointer_is_refused)
{
    void *block = new_object(api, GMEM_FIXED, 40, 1);
    new_object(api, GMEM_FIXED, 40, 2);
    CHECK_EQ(api->Free(block), NULL);
    expect_bad_pointer_of_ours(api, block);
}

FAMILY_TEST(an_interior_pointer_is_refused)
{
    FOR_EACH_SIZE(size) {
        char *block = new_object(api, GMEM_FIXED, size, 1);
        const SIZE_T offsets[] = {1, 8, 16, size / 32 * 16};
        for (size_t i = 0; i < COUNT(offsets); i++)
            if (offsets[i] > 0 && offsets[i] < size)
                expect_bad_pointer_of_ours(api, block + offsets[i]);
        CHECK(object_is_intact(api, block, size, 1));
    }
}

FAMILY_TEST(a_private_heaps_block_is_refused)
{
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size) {
        void *block = new_block(heap, size, 1);
        expect_bad_pointer_of_ours(api, block);
        CHECK(is_intact(heap, block, size, 1));
    }
}

FAMILY_TEST(null_is_no_object)
{
    CHECK_CALL(api->Size(NULL), 0, ANY_ERROR);
    CHECK_CALL(api->Lock(NULL), NULL, ANY_ERROR);
    CHECK_CALL(api->ReAlloc(NULL, 10, GMEM_MOVEABLE), NULL, ANY_ERROR);
}

FAMILY_TEST(a_write_through_a_handle_misleads_no_call,
            .wine_differs = "it trusts the pointer that the handle points at")
{
    HANDLE object = new_object(api, GMEM_MOVEABLE, 40, 1);
    void *victim = new_object(api, GMEM_FIXED, 64, 2);
    *(void *volatile *)object = victim;
    /* Repairing the entry and refusing it are both safe; acting on the victim is not. */
    CHECK(api->Lock(object) != victim);
    api->Free(object);
    CHECK(object_is_intact(api, victim, 64, 2));
}
