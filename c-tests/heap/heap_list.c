/* GetProcessHeaps. */
#include "harness/heaps.h"

enum { ROOM = 512 };

TEST(the_process_heap_comes_first)
{
    HANDLE heaps[ROOM];
    DWORD count = SUCCEEDS(GetProcessHeaps(ROOM, heaps));
    CHECK_EQ(heaps[0], GetProcessHeap());
    new_heap();
    CHECK_CALL(GetProcessHeaps(ROOM, heaps), count + 1, UNTOUCHED);
    CHECK_EQ(heaps[0], GetProcessHeap());
}

TEST(a_short_buffer_gets_the_count_and_no_overrun)
{
    DWORD count = SUCCEEDS(GetProcessHeaps(0, NULL)) + 2;
    new_heap();
    new_heap();
    for (DWORD room = 0; room <= count + 1; room++) {
        HANDLE heaps[ROOM] = {0};
        CHECK_CALL(GetProcessHeaps(room, heaps), count, UNTOUCHED);
        CHECK(is_zero(heaps, min(room, count) * sizeof *heaps, sizeof heaps));
    }
}

TEST(heaps_are_listed_in_order_of_creation, .wine_differs = "Wine 8 lists them in another order")
{
    HANDLE expected[ROOM], listed[ROOM];
    DWORD given = GetProcessHeaps(ROOM, expected), count = given;
    uint64_t seed = 1;
    /* Long enough for handles to be reused, after which their order says nothing. */
    for (int turn = 0; turn < 1000; turn++) {
        if (count < given + 20 || (count < 100 && next_random(&seed) % 2)) {
            expected[count++] = new_heap();
        } else {
            HANDLE *doomed = expected + given + next_random(&seed) % (count - given);
            SUCCEEDS(HeapDestroy(*doomed));
            memmove(doomed, doomed + 1, (size_t)(expected + --count - doomed) * sizeof *doomed);
        }
        CHECK_EQ(GetProcessHeaps(ROOM, listed), count);
        CHECK(memcmp(listed, expected, count * sizeof *listed) == 0);
    }
}

TEST(a_failed_creation_and_a_destroyed_heap_leave_no_entry)
{
    DWORD count = GetProcessHeaps(0, NULL);
    UNLESS_WINE("it creates a heap for some sizes that cannot exist")
        CHECK(!HeapCreate(0, 0, ON_32_BITS ? SIZE_MAX - MIB : SIZE_MAX / 2));
    SUCCEEDS(HeapDestroy(new_heap()));
    CHECK_EQ(GetProcessHeaps(0, NULL), count);
}

static HANDLE lasting;

static void create_list_and_destroy(unsigned index)
{
    (void)index;
    for (int round = 0; round < 1000; round++) {
        HANDLE own = new_heap(), heaps[ROOM];
        DWORD count = GetProcessHeaps(ROOM, heaps), found = 0;
        CHECK(count <= ROOM);
        for (DWORD i = 0; i < count; i++)
            found += heaps[i] == own || heaps[i] == lasting;
        CHECK_EQ(found, 2);
        SUCCEEDS(HeapDestroy(own));
    }
}

TEST(the_list_is_whole_while_others_change_it)
{
    lasting = new_heap();
    run_threads(4, create_list_and_destroy);
}

TEST(a_null_buffer_is_not_written, .wine_differs = "it crashes writing through the pointer")
{
    DWORD count = GetProcessHeaps(0, NULL);
    CHECK_CALL(GetProcessHeaps(ROOM, opaque(NULL)), count, UNTOUCHED);
}
