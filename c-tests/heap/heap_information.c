/* HeapQueryInformation and HeapSetInformation. HeapOptimizeResources is in heap_compact.c. */
#include "harness/heaps.h"

enum { STANDARD = 0, LOOKASIDE = 1, LOW_FRAGMENTATION = 2 };

static ULONG mode_of(HANDLE heap)
{
    ULONG mode[2] = {77, 77};
    SIZE_T length = 0;
    CHECK_CALL(HeapQueryInformation(heap, HeapCompatibilityInformation, mode, sizeof mode, &length), TRUE, UNTOUCHED);
    CHECK_EQ(length, sizeof(ULONG));
    CHECK_EQ(mode[1], 77);
    return mode[0];
}

static BOOL set_mode(HANDLE heap, ULONG mode)
{
    return HeapSetInformation(heap, HeapCompatibilityInformation, &mode, sizeof mode);
}

#define STUB .wine_differs = "Wine 8's HeapSetInformation accepts anything and does nothing"

TEST(the_mode_starts_at_0)
{
    CHECK_EQ(mode_of(new_heap()), STANDARD);
    ULONG mode = 77;
    SUCCEEDS(HeapQueryInformation(new_heap(), HeapCompatibilityInformation, &mode, sizeof mode, NULL));
    CHECK_EQ(mode, STANDARD);
}

TEST(the_mode_goes_to_2_and_not_back, STUB)
{
    HANDLE heap = new_heap(), other = new_heap();
    void *block = new_block(heap, 40, 1);
    CHECK_CALL(set_mode(heap, STANDARD), TRUE, UNTOUCHED);
    CHECK_CALL(set_mode(heap, LOW_FRAGMENTATION), TRUE, UNTOUCHED);
    CHECK_CALL(set_mode(heap, STANDARD), FALSE, ERROR_GEN_FAILURE);
    CHECK_CALL(set_mode(heap, LOOKASIDE), FALSE, ERROR_GEN_FAILURE);
    CHECK_EQ(mode_of(heap), LOW_FRAGMENTATION);
    CHECK_EQ(mode_of(other), STANDARD);
    CHECK(is_intact(heap, block, 40, 1));
}

TEST(a_new_heap_inherits_no_mode)
{
    for (int round = 0; round < 200; round++) {
        HANDLE heap = new_heap();
        CHECK_EQ(mode_of(heap), STANDARD);
        SUCCEEDS(set_mode(heap, LOW_FRAGMENTATION));
        SUCCEEDS(HeapDestroy(heap));
    }
}

TEST(other_modes_are_refused, STUB)
{
    HANDLE heap = new_heap();
    CHECK_CALL(set_mode(heap, LOOKASIDE), FALSE, ANY_ERROR);
    CHECK_CALL(set_mode(heap, 3), FALSE, ANY_ERROR);
    CHECK_EQ(mode_of(heap), STANDARD);
}

TEST(a_no_serialize_heap_keeps_its_mode, STUB)
{
    HANDLE heap = SUCCEEDS(HeapCreate(HEAP_NO_SERIALIZE, 0, 0));
    CHECK_CALL(set_mode(heap, LOW_FRAGMENTATION), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_EQ(mode_of(heap), STANDARD);
}

TEST(a_heap_with_a_maximum_keeps_its_mode, STUB)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, MIB));
    CHECK_CALL(set_mode(heap, LOW_FRAGMENTATION), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_CALL(set_mode(heap, STANDARD), TRUE, UNTOUCHED);
    CHECK_EQ(mode_of(heap), STANDARD);
}

TEST(a_short_query_is_told_the_size)
{
    HANDLE heap = new_heap();
    for (SIZE_T room = 0; room < sizeof(ULONG); room++) {
        ULONG mode = 77;
        SIZE_T needed = 0;
        CHECK_CALL(HeapQueryInformation(heap, HeapCompatibilityInformation, room ? &mode : NULL, room, &needed),
                   FALSE, ERROR_INSUFFICIENT_BUFFER);
        CHECK_EQ(needed, sizeof(ULONG));
        CHECK_EQ(mode, 77);
    }
}

TEST(a_short_setting_is_refused, STUB)
{
    HANDLE heap = new_heap();
    ULONG mode = LOW_FRAGMENTATION;
    CHECK_CALL(HeapSetInformation(heap, HeapCompatibilityInformation, &mode, sizeof mode - 1),
               FALSE, ERROR_INSUFFICIENT_BUFFER);
    CHECK_EQ(mode_of(heap), STANDARD);
}

TEST(a_null_buffer_is_refused, .wine_differs = "it crashes writing through the pointer")
{
    HANDLE heap = new_heap();
    CHECK_CALL(HeapQueryInformation(heap, HeapCompatibilityInformation, NULL, sizeof(ULONG), NULL), FALSE, ANY_ERROR);
    CHECK_CALL(HeapSetInformation(heap, HeapCompatibilityInformation, NULL, sizeof(ULONG)), FALSE, ANY_ERROR);
}

TEST(an_unknown_class_is_refused)
{
    const int classes[] = {2, 99, -1};
    for (size_t i = 0; i < COUNT(classes); i++) {
        ULONG value = 0;
        HEAP_INFORMATION_CLASS unknown = (HEAP_INFORMATION_CLASS)classes[i];
        CHECK_CALL(HeapQueryInformation(GetProcessHeap(), unknown, &value, sizeof value, NULL),
                   FALSE, ERROR_INVALID_PARAMETER);
        UNLESS_WINE("its HeapSetInformation accepts anything")
            CHECK_CALL(HeapSetInformation(GetProcessHeap(), unknown, &value, sizeof value),
                       FALSE, ERROR_INVALID_PARAMETER);
    }
}

TEST(a_bad_heap_is_refused, .wine_differs = "Wine 8 does not look at the heap")
{
    FOR_EACH_BAD_HEAP(bad) {
        ULONG mode;
        CHECK_CALL(HeapQueryInformation(bad, HeapCompatibilityInformation, &mode, sizeof mode, NULL),
                   FALSE, bad ? ERROR_INVALID_HANDLE : ERROR_NOACCESS);
        CHECK_CALL(set_mode(bad, LOW_FRAGMENTATION), FALSE, ERROR_INVALID_HANDLE);
    }
}

static void terminate_on_corruption(void)
{
    CHECK_CALL(HeapSetInformation(NULL, HeapEnableTerminationOnCorruption, NULL, 0), TRUE, UNTOUCHED);
}

TEST(termination_on_corruption_spares_correct_calls)
{
    terminate_on_corruption();
    HANDLE heap = new_heap();
    FOR_EACH_SIZE(size)
        soil(heap, size);
    SUCCEEDS(HeapFree(heap, 0, NULL));
    CHECK(!GlobalFree(NULL));
    CHECK(!GlobalFree(SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 40))));
    CHECK(!GlobalFree(SUCCEEDS(GlobalDiscard(GlobalDiscard(GlobalAlloc(GMEM_MOVEABLE, 40))))));
    /* Asking about a pointer is no corruption. */
    CHECK(!HeapValidate(heap, 0, new_block(GetProcessHeap(), 40, 1)));
}

CHILD(free_twice)
{
    terminate_on_corruption();
    HANDLE heap = new_heap();
    void *block = new_block(heap, 40, 1);
    SUCCEEDS(HeapFree(heap, 0, block));
    HeapFree(heap, 0, block);
}

CHILD(local_free_inside_a_block)
{
    terminate_on_corruption();
    LocalFree((char *)LocalAlloc(LMEM_FIXED, 100) + 16);
}

TEST(termination_on_corruption_ends_a_refused_free, STUB)
{
    struct outcome outcome = run_child("heap_information/free_twice", NULL);
    expect_abort_with_message(&outcome);
    CHECK_CONTAINS(outcome.err, "HeapFree");
    outcome = run_child("heap_information/local_free_inside_a_block", NULL);
    expect_abort_with_message(&outcome);
}
