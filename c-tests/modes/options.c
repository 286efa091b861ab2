/* K32MEM_OPTIONS and k32mem_default_options. What win64 changes is tested with each call. */
#ifndef _WIN32
#include "harness/support.h"

#include <stdio.h>
#include <unistd.h>

static bool win64_is_on(void)
{
    return HeapAlloc(SUCCEEDS(HeapCreate(0, 0, 4 * MIB)), 0, 0x80000) != NULL;
}

CHILD(print_mode)
{
    /* Twice, to show that a complaint is not repeated. */
    CHECK_EQ(win64_is_on(), win64_is_on());
    puts(win64_is_on() ? "win64" : "classic");
}

static struct outcome expect_mode(const char *options, const char *mode)
{
    context("K32MEM_OPTIONS=%.100s", options ? options : "(unset)");
    struct outcome outcome = run_child("options/print_mode", options);
    CHECK_EQ(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, mode);
    return outcome;
}

static void expect_silent_mode(const char *options, const char *mode)
{
    CHECK_EQ(strlen(expect_mode(options, mode).err), 0);
}

static void expect_one_complaint(const struct outcome *outcome, const char *culprit)
{
    CHECK(strncmp(outcome->err, "k32mem: ", strlen("k32mem: ")) == 0);
    CHECK_EQ(strcspn(outcome->err, "\n") + 1, strlen(outcome->err));
    CHECK_CONTAINS(outcome->err, culprit);
    CHECK_CONTAINS(outcome->err, "win64"); /* It lists the valid names. */
}

TEST(nothing_is_on_by_default)
{
    expect_silent_mode(NULL, "classic");
    expect_silent_mode("", "classic");
    expect_silent_mode(" , ,,", "classic");
}

TEST(case_spaces_and_empty_items_do_not_matter)
{
    const char *spellings[] = {"win64", "WIN64", "wIn64", "  win64 ", ",,win64,", " , Win64 , ,", "win64,win64"};
    for (size_t i = 0; i < COUNT(spellings); i++)
        expect_silent_mode(spellings[i], "win64");
}

TEST(an_unknown_name_is_reported_once)
{
    struct outcome outcome = expect_mode("banana", "classic");
    expect_one_complaint(&outcome, "banana");
}

TEST(a_name_must_match_whole)
{
    const char *near_misses[] = {"win6", "win644", "xwin64"};
    for (size_t i = 0; i < COUNT(near_misses); i++) {
        struct outcome outcome = expect_mode(near_misses[i], "classic");
        expect_one_complaint(&outcome, near_misses[i]);
    }
}

TEST(a_bad_value_is_reported)
{
    struct outcome outcome = expect_mode("win64=banana", "classic");
    expect_one_complaint(&outcome, "banana");
}

TEST(the_rest_still_apply)
{
    struct outcome before = expect_mode("banana,win64", "win64");
    expect_one_complaint(&before, "banana");
    struct outcome after = expect_mode("win64,banana", "win64");
    expect_one_complaint(&after, "banana");
}

TEST(odd_names_are_survived)
{
    struct outcome not_utf8 = expect_mode("odd\xFF\xFE,win64", "win64");
    expect_one_complaint(&not_utf8, "odd");

    static char long_name[10000];
    memset(long_name, 'x', sizeof long_name);
    strcpy(long_name + sizeof long_name - sizeof ",win64", ",win64");
    struct outcome too_long = expect_mode(long_name, "win64");
    expect_one_complaint(&too_long, "xxxxxxxx");
}

TEST(setting_the_variable_late_does_nothing)
{
    CHECK(!win64_is_on());
    setenv("K32MEM_OPTIONS", "win64", 1);
    CHECK(!win64_is_on());
}

TEST(clearing_the_variable_late_does_nothing, .options = "win64")
{
    CHECK(win64_is_on());
    unsetenv("K32MEM_OPTIONS");
    CHECK(win64_is_on());
}

TEST(compiled_in_defaults_apply)
{
    struct outcome outcome = run_program("default_options", NULL);
    CHECK_CONTAINS(outcome.out, "win64");
    CHECK_EQ(strlen(outcome.err), 0);
}

TEST(the_variable_wins_over_the_defaults)
{
    struct outcome outcome = run_program("default_options", ",");
    CHECK_CONTAINS(outcome.out, "classic");
    CHECK_EQ(strlen(outcome.err), 0);
}

TEST(a_set_id_program_ignores_the_variable)
{
    SKIP_IF(EMULATED, "the shell that starts qemu drops the effective group");
    if (strcmp(library_form(), "static") != 0)
        skip("the loader restricts where a set-id program finds libraries");
    /* A program started with unequal real and effective ids is treated as set-id. */
    if (setegid(getgid() + 1) != 0)
        skip("changing the effective group needs root");
    expect_silent_mode("win64,banana", "classic");
}
#endif
