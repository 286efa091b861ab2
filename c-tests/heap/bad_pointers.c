/* The IsBad calls. */
#include "harness/pages.h"

static void expect_range(void *address, SIZE_T size, bool readable, bool writable)
{
    CHECK_CALL(IsBadReadPtr(address, size), !readable, UNTOUCHED);
    CHECK_CALL(IsBadHugeReadPtr(address, size), !readable, UNTOUCHED);
    CHECK_CALL(IsBadWritePtr(address, size), !writable, UNTOUCHED);
    CHECK_CALL(IsBadHugeWritePtr(address, size), !writable, UNTOUCHED);
}

TEST(size_zero_is_never_bad)
{
    expect_range(NULL, 0, true, true);
    expect_range(inaccessible_page(), 0, true, true);
    UNLESS_WINE("it refuses a NULL string before it looks at the size") {
        CHECK_CALL(IsBadStringPtrA(NULL, 0), FALSE, UNTOUCHED);
        CHECK_CALL(IsBadStringPtrW(NULL, 0), FALSE, UNTOUCHED);
    }
    CHECK_CALL(IsBadStringPtrA(inaccessible_page(), 0), FALSE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrW(inaccessible_page(), 0), FALSE, UNTOUCHED);
}

TEST(ordinary_memory_is_good_and_stays_as_it_was)
{
    static char in_data[100];
    char on_stack[100];
    char *places[] = {in_data, on_stack, malloc(100)};
    for (size_t i = 0; i < COUNT(places); i++) {
        fill(places[i], 100, 1);
        expect_range(places[i], 100, true, true);
        CHECK(is_filled(places[i], 100, 1));
    }
    FOR_EACH_SIZE(size) {
        void *block = new_block(GetProcessHeap(), size, 1);
        expect_range(block, size, true, true);
        CHECK(is_filled(block, size, 1));
    }
}

TEST(constants_and_code_are_only_readable)
{
    expect_range(opaque("constant"), 9, true, false);
    expect_range((void *)expect_range, 1, true, false);
    CHECK_CALL(IsBadCodePtr((FARPROC)opaque((void *)expect_range)), FALSE, UNTOUCHED);
}

TEST(addresses_without_memory_are_bad)
{
    void *bad[] = {NULL, (void *)2, (void *)-2, inaccessible_page(), reserve(PAGE), free_range(PAGE)};
    for (size_t i = 0; i < COUNT(bad); i++) {
        context("pointer %p", bad[i]);
        expect_range(bad[i], 1, false, false);
        CHECK_CALL(IsBadCodePtr((FARPROC)bad[i]), TRUE, UNTOUCHED);
        CHECK_CALL(IsBadStringPtrA(bad[i], 1), TRUE, UNTOUCHED);
        CHECK_CALL(IsBadStringPtrW(bad[i], 1), TRUE, UNTOUCHED);
    }
}

TEST(one_bad_page_spoils_a_range)
{
    /* More pages than one system call can probe. */
    const SIZE_T count = 1100, spoiled[] = {0, 1, 63, 64, 1023, 1024, count - 1};
    char *base = new_pages(count, 1);
    for (size_t i = 0; i < COUNT(spoiled); i++) {
        char *page = base + spoiled[i] * PAGE;
        context("page %zu", (size_t)spoiled[i]);
        protect(page, PAGE, PAGE_READONLY);
        expect_range(base + PAGE - 1, (count - 2) * PAGE + 2, true, false);
        protect(page, PAGE, PAGE_NOACCESS);
        expect_range(base + PAGE - 1, (count - 2) * PAGE + 2, false, false);
        expect_range(base, page - base, true, true);
        expect_range(page + PAGE, (count - 1 - spoiled[i]) * PAGE, true, true);
        protect(page, PAGE, PAGE_READWRITE);
    }
    CHECK(is_filled(base, count * PAGE, 1));
}

static char *end_of_memory(void)
{
    char *end = new_pages(3, 1) + 2 * PAGE;
    SUCCEEDS(VirtualFree(end, PAGE, MEM_DECOMMIT));
    return end;
}

TEST(a_size_that_wraps_around_is_bad)
{
    char *end = end_of_memory();
    FOR_EACH_ABSURD_SIZE(size)
        expect_range(end - 100, size, false, false);
}

TEST(a_string_is_read_to_its_end_or_the_limit)
{
    char *end = end_of_memory(), *text = end - PAGE - 10;
    CHECK_CALL(IsBadStringPtrA(text, PAGE + 10), FALSE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrA(text, PAGE + 11), TRUE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrA(end - 1, 2), TRUE, UNTOUCHED);
    end[-1] = '\0';
    CHECK_CALL(IsBadStringPtrA(text, PAGE + 11), FALSE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrA(text, (UINT_PTR)-1), FALSE, UNTOUCHED);
}

TEST(a_wide_string_is_counted_in_characters)
{
    WCHAR *end = (WCHAR *)end_of_memory(), *text = end - 10;
    /* Two zero bytes in a row, but no zero character. */
    text[0] = 0x0041;
    text[1] = 0x4100;
    CHECK_CALL(IsBadStringPtrW(text, 10), FALSE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrW(text, 11), TRUE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrW(opaque((char *)end - 1), 1), TRUE, UNTOUCHED);
    UNLESS_WINE("the limit wraps around")
        CHECK_CALL(IsBadStringPtrW(text, SIZE_MAX / 2 + 2), TRUE, UNTOUCHED);
    end[-1] = 0;
    CHECK_CALL(IsBadStringPtrW(text, 11), FALSE, UNTOUCHED);
    CHECK_CALL(IsBadStringPtrW(text, (UINT_PTR)-1), FALSE, UNTOUCHED);
}

#ifndef _WIN32
static _Atomic unsigned char counter;
static _Atomic bool probing_done;

static void count_or_probe(unsigned index)
{
    meet();
    if (index == 0) {
        for (unsigned round = 0; round < 20000; round++)
            CHECK(!IsBadWritePtr((void *)&counter, 1));
        probing_done = true;
        return;
    }
    for (unsigned char expected = 0; !probing_done; expected++)
        CHECK_EQ(counter++, expected);
}

/* A probe that reads a byte and writes it back would undo some of the counting. */
TEST(a_write_probe_loses_no_other_threads_write)
{
    run_threads(2, count_or_probe);
}

TEST(no_signal_is_needed)
{
    /* A fault is fatal while its signal is blocked, whatever the handler. */
    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGALRM);
    CHECK_EQ(sigprocmask(SIG_BLOCK, &all, NULL), 0);
    expect_range(inaccessible_page(), 1, false, false);
    CHECK(IsBadStringPtrA(inaccessible_page(), 1));

    struct sigaction action;
    CHECK(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
    CHECK(sigaction(SIGBUS, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
}

TEST(a_mapping_past_the_end_of_its_file_is_bad)
{
    SKIP_IF(EMULATED, "qemu aborts when a system call reads such a page");
    FILE *empty = tmpfile();
    CHECK(empty);
    void *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(empty), 0);
    CHECK(page != MAP_FAILED);
    expect_range(page, 1, false, false);
}
#endif
