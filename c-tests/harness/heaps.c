#include "heaps.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

static HANDLE bad[7];

HANDLE *bad_heaps(void)
{
    static _Alignas(16) char not_a_heap[256];
    HANDLE destroyed = new_heap();
    SUCCEEDS(HeapDestroy(destroyed));
    const HANDLE handles[COUNT(bad)] = {
        NULL, INVALID_HANDLE_VALUE, (HANDLE)0x7FF00000, (char *)new_heap() + 16,
        not_a_heap, inaccessible_page(), destroyed,
    };
    return memcpy(bad, handles, sizeof bad);
}

bool next_bad_heap(HANDLE **next, HANDLE *heap)
{
    if (*next == bad + COUNT(bad))
        return false;
    *heap = *(*next)++;
    context("heap %p", *heap);
    return true;
}

struct live_block kept[KEPT];
static HANDLE shared_heap;
static void (*inspector)(HANDLE heap);

bool kept_are_intact(HANDLE heap)
{
    for (unsigned i = 0; i < KEPT; i++)
        if (!is_intact(heap, kept[i].address, kept[i].size, i))
            return false;
    return true;
}

/* Mostly small, as those are the blocks that threads cache. */
static SIZE_T random_size(uint64_t *seed)
{
    SIZE_T limit = next_random(seed) % 16 ? 600 : 100 * KIB;
    return 1 + next_random(seed) % limit;
}

static void cache_blocks(unsigned index)
{
    if (index == CACHING_THREADS) {
        meet();
        inspector(shared_heap);
        meet();
        return;
    }
    uint64_t seed = index;
    struct live_block spare[KEPT_PER_THREAD];
    for (unsigned i = 0; i < KEPT_PER_THREAD; i++) {
        unsigned tag = index * KEPT_PER_THREAD + i;
        SIZE_T size = random_size(&seed);
        kept[tag] = (struct live_block){new_block(shared_heap, size, tag), size};
        spare[i] = (struct live_block){new_block(shared_heap, size, 0), size};
    }
    for (unsigned i = 0; i < KEPT_PER_THREAD; i++)
        SUCCEEDS(HeapFree(shared_heap, 0, spare[i].address));
    meet();
    meet();
    for (unsigned i = 0; i < KEPT_PER_THREAD; i++)
        spare[i].address = new_block(shared_heap, spare[i].size, KEPT + i);
    for (unsigned i = 0; i < KEPT_PER_THREAD; i++) {
        CHECK(is_intact(shared_heap, spare[i].address, spare[i].size, KEPT + i));
        SUCCEEDS(HeapFree(shared_heap, 0, spare[i].address));
    }
}

void while_threads_cache_blocks(HANDLE heap, void (*inspect)(HANDLE heap))
{
    shared_heap = heap;
    inspector = inspect;
    run_threads(CACHING_THREADS + 1, cache_blocks);
    CHECK(kept_are_intact(heap));
}

static atomic_uint inspections_left;

static void churn(unsigned index)
{
    if (index == 0) {
        for (meet(); inspections_left > 0; inspections_left--)
            inspector(shared_heap);
        return;
    }
    uint64_t seed = index;
    struct live_block own[64];
    for (unsigned i = 0; i < COUNT(own); i++)
        own[i] = (struct live_block){new_block(shared_heap, 8, i), 8};
    for (meet(); inspections_left > 0;) {
        unsigned i = next_random(&seed) % COUNT(own);
        CHECK(is_intact(shared_heap, own[i].address, own[i].size, i));
        SIZE_T size = random_size(&seed);
        if (next_random(&seed) % 4) {
            SUCCEEDS(HeapFree(shared_heap, 0, own[i].address));
            own[i].address = SUCCEEDS(HeapAlloc(shared_heap, 0, size));
        } else {
            own[i].address = SUCCEEDS(HeapReAlloc(shared_heap, 0, own[i].address, size));
        }
        own[i].size = size;
        fill(own[i].address, size, i);
    }
}

void while_threads_churn(HANDLE heap, unsigned times, void (*inspect)(HANDLE heap))
{
    shared_heap = heap;
    inspector = inspect;
    inspections_left = REPEATS(times);
    run_threads(3, churn);
}

void expect_abort_with_message(const struct outcome *outcome)
{
    CHECK_EQ(outcome->signal, SIGABRT);
    CHECK(strncmp(outcome->err, "k32mem: ", strlen("k32mem: ")) == 0);
    CHECK_EQ(strcspn(outcome->err, "\n") + 1, strlen(outcome->err));
}

void sleep_ms(unsigned milliseconds)
{
#ifdef _WIN32
    Sleep(milliseconds);
#else
    nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L}, NULL);
#endif
}
