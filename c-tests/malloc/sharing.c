/* Blocks that pass between families, threads and processes. */
#include "../harness/support.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

enum family { C, LOCAL, HEAP, FAMILIES };

static void *allocate(enum family family, size_t size)
{
    return family == C ? malloc(size) : family == LOCAL ? LocalAlloc(LMEM_FIXED, size) : HeapAlloc(GetProcessHeap(), 0, size);
}

static void *resize(enum family family, void *block, size_t size)
{
    if (family == C)
        return realloc(block, size);
    return family == LOCAL ? LocalReAlloc(block, size, LMEM_MOVEABLE) : HeapReAlloc(GetProcessHeap(), 0, block, size);
}

static void release(enum family family, void *block)
{
    if (family == C)
        free(block);
    else
        CHECK(family == LOCAL ? !LocalFree(block) : HeapFree(GetProcessHeap(), 0, block));
}

static void mix_families(void)
{
    FOR_EACH_SIZE(size) {
        for (unsigned mix = 0; mix < FAMILIES * FAMILIES * FAMILIES; mix++) {
            void *block = SUCCEEDS(allocate(mix % FAMILIES, size));
            CHECK_EQ(malloc_usable_size(block), size);
            CHECK_EQ(LocalSize(block), size);
            fill(block, min(size, 4 * KIB), mix);
            block = SUCCEEDS(resize(mix / FAMILIES % FAMILIES, block, size + 40));
            CHECK(is_filled(block, min(size, 4 * KIB), mix));
            release(mix / FAMILIES / FAMILIES, opaque(block));
            CHECK(!HeapValidate(GetProcessHeap(), 0, block));
        }
    }
}

TEST(families_mix) { mix_families(); }

TEST(the_c_library_uses_the_heap)
{
    char *text = strdup("kernel");
    CHECK_EQ(LocalSize(text), 7);
    CHECK_EQ(LocalFree(text), NULL);

    /* getline grows our block with the C library's own call of realloc. */
    char long_line[] = "a line that does not fit in four bytes\n";
    FILE *file = fmemopen(long_line, strlen(long_line), "r");
    size_t capacity = 4;
    text = LocalAlloc(LMEM_FIXED, capacity);
    CHECK_EQ(getline(&text, &capacity, file), strlen(long_line));
    CHECK_EQ(HeapSize(GetProcessHeap(), 0, text), capacity);
}

static void *_Atomic slots[64];
static atomic_bool forks_done;

static void trade(uint64_t seed, unsigned rounds)
{
    while (rounds--) {
        size_t size = 1 + next_random(&seed) % (rounds % 64 ? 600 : 200000);
        void *block = allocate(next_random(&seed) % FAMILIES, size);
        CHECK(block);
        fill(block, size, size);
        block = atomic_exchange(&slots[next_random(&seed) % COUNT(slots)], block);
        if (block) {
            size = malloc_usable_size(block);
            CHECK(size && is_filled(block, size, size));
            release(next_random(&seed) % FAMILIES, block);
        }
    }
}

static void trade_briefly(unsigned index) { trade(index, 1000); }

TEST(threads_come_and_go)
{
    for (int wave = 0; wave < 20; wave++)
        run_threads(8, trade_briefly);
    CHECK(HeapValidate(GetProcessHeap(), 0, NULL));
}

static unsigned forks;

static void trade_and_validate(void)
{
    trade(forks, 200);
    CHECK(HeapValidate(GetProcessHeap(), 0, NULL));
}

static void fork_or_trade(unsigned index)
{
    meet();
    for (uint64_t seed = index; index && !forks_done; seed += 4)
        trade(seed, 100);
    /* A lock that the fork left held would hang the child. */
    for (; !index && forks < 15; forks++)
        in_a_child(trade_and_validate, 20);
    forks_done = true;
}

TEST(fork_while_threads_allocate) { run_threads(3, fork_or_trade); }
TEST(fork_while_threads_allocate_under_check, .options = "check")
{
    SKIP_IF_TOO_SLOW();
    run_threads(3, fork_or_trade);
}
