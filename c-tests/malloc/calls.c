/* Each replaceable call: its results, POSIX's errno rules, and the last error left alone. */
#include "../harness/support.h"

#include <malloc.h>
#include <stddef.h>

void *pvalloc(size_t size); /* musl does not declare it. */

/* Checks a failing call's result and errno, and that the last error stays. */
#define FAILS(call, code) \
    do { \
        plant_errors(); \
        void *result = (call); \
        struct errors errors = current_errors(); \
        CHECK_EQ(result, NULL); \
        CHECK_EQ(errors.c_errno, code); \
        CHECK_EQ(errors.last_error, UNTOUCHED); \
    } while (0)

static void check_and_free(void *block, size_t alignment, size_t size)
{
    CHECK_EQ((uintptr_t)block % alignment, 0);
    CHECK_CALL(malloc_usable_size(block), size, UNTOUCHED);
    fill(block, size, 1);
    CHECK(is_intact(GetProcessHeap(), block, size, 1));
    CHECK_CALL((free(opaque(block)), 0), 0, UNTOUCHED);
    CHECK(!HeapValidate(GetProcessHeap(), 0, block));
}

TEST(malloc_gives_exact_blocks_of_the_process_heap)
{
    FOR_EACH_SIZE(size)
        check_and_free(SUCCEEDS(malloc(size)), _Alignof(max_align_t), size);
}

TEST(size_zero_gives_distinct_blocks)
{
    void *blocks[] = {SUCCEEDS(malloc(0)), SUCCEEDS(calloc(0, 8)), SUCCEEDS(calloc(PTRDIFF_MAX, 0)),
        SUCCEEDS(realloc(NULL, 0)), SUCCEEDS(aligned_alloc(16, 0)), SUCCEEDS(pvalloc(0))};
    /* A duplicate would be dead by its second turn. */
    for (size_t i = 0; i < COUNT(blocks); i++)
        check_and_free(blocks[i], 16, 0);
}

TEST(null_is_accepted)
{
    CHECK_CALL((free(NULL), 0), 0, UNTOUCHED);
    CHECK_CALL(malloc_usable_size(NULL), 0, UNTOUCHED);
    check_and_free(SUCCEEDS(realloc(NULL, 9)), 16, 9);
    check_and_free(SUCCEEDS(reallocarray(NULL, 9, 5)), 16, 45);
}

TEST(calloc_clears_used_memory)
{
    FOR_EACH_SIZE(size) {
        soil(GetProcessHeap(), 3 * size);
        void *block = SUCCEEDS(calloc(3, size));
        CHECK(is_zero(block, 0, 3 * size));
        check_and_free(block, 16, 3 * size);
    }
}

TEST(realloc_keeps_contents)
{
    FOR_EACH_SIZE(from) {
        FOR_EACH_SIZE(to) {
            void *block = new_block(GetProcessHeap(), from, 2);
            block = to % 2 ? SUCCEEDS(realloc(block, to)) : SUCCEEDS(reallocarray(block, to / 2, 2));
            CHECK(is_filled(block, min(from, to), 2));
            CHECK_EQ(malloc_usable_size(block), to);
            free(block);
        }
    }
}

TEST(realloc_to_zero_frees)
{
    void *first = malloc(50), *second = malloc(50);
    CHECK_CALL(realloc(opaque(first), 0), NULL, UNTOUCHED);
    CHECK_CALL(reallocarray(opaque(second), 0, 4), NULL, UNTOUCHED);
    CHECK(!HeapValidate(GetProcessHeap(), 0, first));
    CHECK(!HeapValidate(GetProcessHeap(), 0, second));
}

static void refuse_absurd_sizes(void)
{
    void *block = new_block(GetProcessHeap(), 100, 3), *out = block;
    FOR_EACH_ABSURD_SIZE(size) {
        FAILS(malloc(size), ENOMEM);
        FAILS(calloc(1, size), ENOMEM);
        FAILS(realloc(opaque(block), size), ENOMEM);
        FAILS(reallocarray(opaque(block), size, 1), ENOMEM);
        FAILS(aligned_alloc(4 * MIB, size), ENOMEM);
        FAILS(memalign(64, size), ENOMEM);
        FAILS(valloc(size), ENOMEM);
        FAILS(pvalloc(size), ENOMEM);
        CHECK_CALL(posix_memalign(&out, 64, size), ENOMEM, UNTOUCHED);
    }
    volatile size_t wraps_to_two = SIZE_MAX / 2 + 2;
    FAILS(calloc(wraps_to_two, 2), ENOMEM);
    FAILS(reallocarray(opaque(block), 2, wraps_to_two), ENOMEM);
    CHECK_EQ(out, block);
    CHECK(is_intact(GetProcessHeap(), block, 100, 3));
}

TEST(running_out_is_enomem) { refuse_absurd_sizes(); }
TEST(running_out_is_enomem_under_win64, .options = "win64") { refuse_absurd_sizes(); }
TEST(running_out_is_enomem_under_guard, .options = "guard") { refuse_absurd_sizes(); }

TEST(bad_alignments)
{
    static const size_t bad[] = {0, 3, 24, 4097, SIZE_MAX};
    void *out = &out;
    for (size_t i = 0; i < COUNT(bad); i++) {
        FAILS(aligned_alloc(bad[i], 8), EINVAL);
        CHECK_CALL(posix_memalign(&out, bad[i], 8), EINVAL, UNTOUCHED);
    }
    CHECK_CALL(posix_memalign(&out, sizeof(void *) / 2, 8), EINVAL, UNTOUCHED);
    UNLESS(ON_32_BITS, "the address 2 GiB can be had")
        CHECK_CALL(posix_memalign(&out, SIZE_MAX / 2 + 1, 8), ENOMEM, UNTOUCHED);
    CHECK_EQ(out, &out);
    FAILS(memalign(SIZE_MAX, 8), EINVAL);
    check_and_free(SUCCEEDS(memalign(3000, 8)), 4096, 8);
}

static void align_everything(void)
{
    static const size_t sizes[] = {0, 1, 100, 4097, 70000, MIB + 1};
    for (size_t alignment = sizeof(void *); alignment <= 16 * MIB; alignment *= 2) {
        for (size_t i = 0; i < COUNT(sizes); i++) {
            size_t size = sizes[i];
            context("%zu bytes aligned to %zu", size, alignment);
            /* Three at once, since the first block of a span is aligned by luck. */
            void *first = SUCCEEDS(aligned_alloc(alignment, size));
            void *second = SUCCEEDS(memalign(alignment, size)), *third;
            CHECK_CALL(posix_memalign(&third, alignment, size), 0, UNTOUCHED);
            CHECK_EQ((uintptr_t)third % alignment, 0);
            check_and_free(first, alignment, size);
            check_and_free(second, alignment, size);
            fill(third, size, 4);
            third = SUCCEEDS(realloc(third, 2 * size + 1));
            CHECK(is_filled(third, size, 4));
            CHECK_CALL(LocalFree(third), NULL, UNTOUCHED);
        }
    }
    CHECK(HeapValidate(GetProcessHeap(), 0, NULL));
}

TEST(alignments) { align_everything(); }
TEST(alignments_under_check, .options = "check") { align_everything(); }
TEST(alignments_under_guard, .options = "guard") { align_everything(); }
TEST(alignments_under_low2g, .options = "low2g") { align_everything(); }
TEST(alignments_under_tolerant, .options = "tolerant") { align_everything(); }

TEST(page_forms)
{
    FOR_EACH_SIZE(size) {
        check_and_free(SUCCEEDS(valloc(size)), page_size(), size);
        check_and_free(SUCCEEDS(pvalloc(size)), page_size(), round_up(size, page_size()));
    }
}

TEST(foreign_pointers_change_nothing)
{
    HANDLE heap = new_heap();
    char *own = new_block(GetProcessHeap(), 64, 5), *other = new_block(heap, 64, 6);
    void *bad[] = {own + 16, other, &heap, inaccessible_page()};
    for (size_t i = 0; i < COUNT(bad); i++) {
        CHECK_CALL((free(opaque(bad[i])), 0), 0, UNTOUCHED);
        CHECK_CALL(malloc_usable_size(bad[i]), 0, UNTOUCHED);
        FAILS(realloc(opaque(bad[i]), 8), EINVAL);
    }
    CHECK(is_intact(GetProcessHeap(), own, 64, 5));
    CHECK(is_intact(heap, other, 64, 6));
}
