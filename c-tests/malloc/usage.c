/* malloc_trim, mallopt and the calls that report on the heap. */
#include "../harness/footprint.h"

#include <limits.h>
#include <malloc.h>

#ifndef __GLIBC__
TEST(mallinfo_and_its_relatives) { skip("musl has no such calls to replace"); }
#else
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#if !__GLIBC_PREREQ(2, 33)
#define mallinfo2 mallinfo
#endif

static void use_and_free(size_t size)
{
    static void *blocks[20000];
    size_t count = 8 * MIB / size;
    for (size_t i = 0; i < count; i++)
        memset(blocks[i] = SUCCEEDS(malloc(size)), 1, size);
    for (size_t i = 0; i < count; i++)
        free(blocks[i]);
}

TEST(trimming_says_whether_memory_went_back)
{
    const size_t sizes[] = {500, 100 * KIB, 4 * MIB};
    void *kept = new_block(GetProcessHeap(), 500, 1);
    for (size_t i = 0; i < COUNT(sizes); i++) {
        context("size %zu", sizes[i]);
        use_and_free(sizes[i]);
        size_t before = resident();
        /* Smaller blocks may all be in this thread's cache. */
        CHECK(mallinfo2().fordblks >= 4 * MIB && (sizes[i] < MIB || mallinfo2().keepcost >= 4 * MIB));
        CHECK_CALL(malloc_trim(0), 1, UNTOUCHED);
        CHECK_CALL(malloc_trim(0), 0, UNTOUCHED);
        CHECK_EQ(mallinfo2().keepcost, 0);
        CHECK_BELOW(resident(), before - 3 * MIB);
    }
    CHECK(is_intact(GetProcessHeap(), kept, 500, 1));
}

static void count_blocks(void)
{
    HANDLE other = new_heap();
    FOR_EACH_SIZE(size) {
        size_t before = mallinfo2().uordblks;
        void *block = SUCCEEDS(malloc(size));
        new_block(other, 100, 1);
        struct mallinfo2 now = mallinfo2();
        CHECK_EQ(now.uordblks, before + size);
        CHECK_EQ(now.arena + now.hblkhd, now.uordblks + now.fordblks);
        CHECK(now.keepcost <= now.fordblks);
        CHECK_CALL(mallinfo().uordblks, now.uordblks, UNTOUCHED);
        free(block);
        CHECK_CALL(mallinfo2().uordblks, before, UNTOUCHED);
    }
}

TEST(the_totals_follow_the_blocks) { count_blocks(); }
TEST(the_totals_follow_the_blocks_under_guard, .options = "guard") { count_blocks(); }

TEST(the_old_totals_do_not_wrap)
{
    if (ON_32_BITS ? !malloc(1025 * MIB) || !malloc(1024 * MIB) : !malloc((size_t)INT_MAX + MIB))
        skip("no room for 2 GiB");
    CHECK_EQ(mallinfo().uordblks, INT_MAX);
    CHECK_EQ(mallinfo().arena, INT_MAX);
}

TEST(settings_are_refused_unless_they_hold)
{
    for (int parameter = -10; parameter < 10; parameter++)
        CHECK_CALL(mallopt(parameter, 1), 0, UNTOUCHED);
    CHECK_CALL(mallopt(M_PERTURB, 0), 1, UNTOUCHED);
}

CHILD(prints_statistics)
{
    CHECK(malloc(5 * MIB));
    struct mallinfo2 now = mallinfo2();
    CHECK_CALL((malloc_stats(), 0), 0, UNTOUCHED);
    printf("system bytes     = %10zu\nin use bytes     = %10zu\n", (size_t)now.arena, (size_t)now.uordblks);
}

TEST(statistics_go_to_standard_error)
{
    struct outcome outcome = run_child("usage/prints_statistics", NULL);
    CHECK(outcome.status == 0 && outcome.out[0]);
    CHECK_CONTAINS(outcome.err, outcome.out);
}

TEST(the_xml_has_the_totals)
{
    char *text, expected[200];
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    CHECK(stream && malloc(5 * MIB));
    struct mallinfo2 now = mallinfo2();
    CHECK_CALL(malloc_info(0, stream), 0, UNTOUCHED);
    CHECK(malloc_info(1, stream) == -1 && errno == EINVAL);
    CHECK(malloc_info(0, opaque(NULL)) == -1 && errno == EINVAL);
    CHECK_EQ(fclose(stream), 0);
    snprintf(expected, sizeof expected,
             "<malloc version=\"1\">\n<total type=\"rest\" size=\"%zu\"/>\n<system type=\"current\" size=\"%zu\"/>\n</malloc>\n",
             (size_t)now.fordblks, (size_t)now.arena);
    CHECK_EQ(strcmp(text, expected), 0);
    CHECK(malloc_info(0, fopen("/dev/null", "r")) == -1 && errno == EBADF);
}

static void trim_and_count(unsigned index)
{
    meet();
    for (unsigned i = 0; i < 200; i++) {
        malloc_trim(0);
        size_t size = 1000 * (i + 1);
        void *block = new_block(GetProcessHeap(), size, index);
        CHECK((size_t)mallinfo2().uordblks >= size);
        malloc_trim(0);
        CHECK(is_filled(block, size, index));
        free(block);
    }
}

TEST(threads_trim_and_count_at_once) { run_threads(4, trim_and_count); }
#endif
