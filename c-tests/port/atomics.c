/* The Interlocked calls, the lists and the bit intrinsics. */
#include "harness/support.h"

TEST(each_operation_returns_what_windows_does)
{
    volatile LONG word = 0;
    CHECK_EQ(InterlockedDecrement(&word), -1);
    CHECK_EQ(_InterlockedIncrement(&word), 0);
    CHECK_EQ(InterlockedExchangeAdd(&word, 5), 0);
    CHECK_EQ(InterlockedAdd(&word, 2), 7);
    CHECK_EQ(InterlockedAnd(&word, 6), 7);
    CHECK_EQ(InterlockedOr(&word, 8), 6);
    CHECK_EQ(InterlockedXor(&word, 2), 14);
    CHECK_EQ(InterlockedCompareExchange(&word, 1, 99), 12);
    CHECK_EQ(InterlockedCompareExchange(&word, 1, 12), 12);
    CHECK_EQ(InterlockedBitTestAndSet(&word, 31), 0);
    CHECK_EQ(InterlockedBitTestAndReset(&word, 31), 1);
    CHECK_EQ(InterlockedExchange(&word, 3), 1);

    volatile LONG64 wide = 0xFFFFFFFF;
    CHECK(InterlockedIncrement64(&wide) == 0x100000000);
    CHECK(_InterlockedCompareExchange64(&wide, -1, 0x100000000) == 0x100000000 && wide == -1);

    PVOID volatile pointer = NULL;
    CHECK_EQ(InterlockedCompareExchangePointer(&pointer, (PVOID)&word, NULL), NULL);
    CHECK_EQ(InterlockedExchangePointer(&pointer, NULL), &word);

    volatile long native = 0;
    InterlockedDecrement(&native);
    CHECK(native == -1);
}

TEST(bits_are_found)
{
    unsigned long index = ~0ul;
    CHECK(!_BitScanForward(&index, 0));
    CHECK(_BitScanForward(&index, 0x50) && index == 4);
    CHECK(_BitScanReverse(&index, 0x50) && index == 6);
    CHECK(_BitScanReverse64(&index, 1ull << 40 | 1) && index == 40);
}

static SLIST_HEADER list;
static SLIST_ENTRY entries[8];
static volatile LONG holders[8], turns;

TEST(a_list_is_last_in_first_out)
{
    InitializeSListHead(&list);
    CHECK_EQ(InterlockedPopEntrySList(&list), NULL);
    CHECK_EQ(InterlockedPushEntrySList(&list, &entries[0]), NULL);
    CHECK_EQ(InterlockedPushEntrySList(&list, &entries[1]), &entries[0]);
    CHECK_EQ(InterlockedPushEntrySList(&list, &entries[2]), &entries[1]);
    CHECK_EQ(InterlockedPopEntrySList(&list), &entries[2]);
    CHECK_EQ(QueryDepthSList(&list), 2);
    CHECK_EQ(InterlockedFlushSList(&list), &entries[1]);
    CHECK_EQ(entries[1].Next, &entries[0]);
    CHECK_EQ(QueryDepthSList(&list), 0);
}

static void borrow_entries(unsigned index)
{
    (void)index;
    meet();
    for (int turn = 0; turn < 50000; turn++) {
        SLIST_ENTRY *entry = InterlockedPopEntrySList(&list);
        CHECK_EQ(InterlockedIncrement(&holders[entry - entries]), 1);
        InterlockedIncrement(&turns);
        YieldProcessor();
        MemoryBarrier();
        InterlockedDecrement(&holders[entry - entries]);
        InterlockedPushEntrySList(&list, entry);
    }
}

TEST(no_entry_goes_to_two_threads)
{
    for (size_t i = 0; i < COUNT(entries); i++)
        InterlockedPushEntrySList(&list, &entries[i]);
    run_threads(4, borrow_entries);
    CHECK_EQ(QueryDepthSList(&list), COUNT(entries));
    CHECK_EQ(turns, 4 * 50000);
}
