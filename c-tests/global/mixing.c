/* Blocks and handles passed between the Global, Local and Heap calls. */
#include "harness/family.h"

static const struct family *other_than(const struct family *api)
{
    return api->is_global ? &local_family : &global_family;
}

FAMILY_TEST(a_handle_serves_the_other_family)
{
    const struct family *other = other_than(api);
    HANDLE object = new_object(api, GMEM_MOVEABLE | api->discardable, 40, 1);
    void *data = SUCCEEDS(other->Lock(object));
    CHECK_EQ(api->Flags(object), api->discardable | 1);
    CHECK_EQ(other->Flags(object), other->discardable | 1);
    CHECK_EQ(other->Handle(data), object);
    CHECK_CALL(api->Unlock(object), FALSE, NO_ERROR);
    CHECK_EQ(other->ReAlloc(object, 20, 0), object);
    CHECK(object_is_intact(api, object, 20, 1));
    CHECK_CALL(other->Free(object), NULL, UNTOUCHED);
    CHECK_EQ(api->Flags(object), GMEM_INVALID_HANDLE);
}

FAMILY_TEST(a_fixed_block_serves_the_other_family)
{
    const struct family *other = other_than(api);
    void *block = new_object(api, GMEM_FIXED, 40, 1);
    CHECK(object_is_intact(other, block, 40, 1));
    CHECK_CALL(other->Free(block), NULL, UNTOUCHED);
}

FAMILY_TEST(a_fixed_block_is_a_process_heap_block)
{
    void *block = new_object(api, GMEM_FIXED, 40, 1);
    CHECK(is_intact(GetProcessHeap(), block, 40, 1));
    block = SUCCEEDS(HeapReAlloc(GetProcessHeap(), 0, block, 4000));
    CHECK_EQ(api->Size(block), 4000);
    CHECK_CALL(HeapFree(GetProcessHeap(), 0, block), TRUE, UNTOUCHED);
}

FAMILY_TEST(a_process_heap_block_is_a_fixed_block)
{
    void *block = new_block(GetProcessHeap(), 40, 1);
    CHECK(object_is_intact(api, block, 40, 1));
    CHECK_CALL(api->Flags(block), 0, UNTOUCHED);
    block = SUCCEEDS(api->ReAlloc(block, 4000, GMEM_MOVEABLE));
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, block), 4000);
    CHECK_CALL(api->Free(block), NULL, UNTOUCHED);
}

FAMILY_TEST(a_process_heap_block_is_its_own_handle)
{
    void *block = new_block(GetProcessHeap(), 40, 1);
    CHECK_CALL(api->Handle(block), block, UNTOUCHED);
}

FAMILY_TEST(moveable_data_is_a_process_heap_block)
{
    FOR_EACH_SIZE(size) {
        void *data = data_of(new_object(api, GMEM_MOVEABLE, size, 1));
        CHECK(is_intact(GetProcessHeap(), data, size, 1));
        CHECK_CALL(api->Size(data), size, UNTOUCHED);
    }
}

TEST(a_handle_is_no_heap_block)
{
    HGLOBAL object = new_object(&global_family, GMEM_MOVEABLE, 40, 1);
    CHECK_CALL(HeapFree(GetProcessHeap(), 0, object), FALSE, ERROR_INVALID_PARAMETER);
    CHECK(object_is_intact(&global_family, object, 40, 1));
}

static void expect_discarded(const struct family *api, HANDLE object, SIZE_T size)
{
    CHECK_EQ(data_of(object), NULL);
    CHECK_EQ(api->Flags(object), GMEM_DISCARDED);
    CHECK_CALL(api->Lock(object), NULL, ERROR_DISCARDED);
    /* This block probably lies where the data did, and must outlive the handle. */
    void *successor = new_block(GetProcessHeap(), size, 2);
    CHECK_CALL(api->Free(object), NULL, UNTOUCHED);
    CHECK(is_intact(GetProcessHeap(), successor, size, 2));
}

FAMILY_TEST(freeing_the_data_discards_the_object,
            .wine_differs = "it leaves the handle pointing at freed memory")
{
    FOR_EACH_SIZE(size) {
        HANDLE object = new_object(api, GMEM_MOVEABLE, size, 1);
        CHECK_CALL(api->Free(data_of(object)), NULL, UNTOUCHED);
        expect_discarded(api, object, size);

        object = new_object(api, GMEM_MOVEABLE, size, 1);
        CHECK_CALL(HeapFree(GetProcessHeap(), 0, data_of(object)), TRUE, UNTOUCHED);
        expect_discarded(api, object, size);
    }
}

static void expect_data(const struct family *api, HANDLE object, void *data, SIZE_T size)
{
    CHECK_EQ(data_of(object), data);
    CHECK_EQ(api->Handle(data), object);
    CHECK_EQ(api->Size(object), size);
    CHECK(is_filled(data, 1, 1));
}

FAMILY_TEST(the_handle_follows_reallocated_data,
            .wine_differs = "reallocated data loses its link to the handle")
{
    HANDLE by_heap = new_object(api, GMEM_MOVEABLE, 1, 1), by_family = new_object(api, GMEM_MOVEABLE, 1, 1);
    FOR_EACH_SIZE(size) {
        expect_data(api, by_heap, SUCCEEDS(HeapReAlloc(GetProcessHeap(), 0, data_of(by_heap), size)), size);
        expect_data(api, by_family, data_of(SUCCEEDS(api->ReAlloc(data_of(by_family), size, GMEM_MOVEABLE))), size);
    }
}
