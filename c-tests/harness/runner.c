/*
 * suite [TEXT...]         runs the cases whose topic/name contains any TEXT, or all of them
 * suite --list [TEXT...]  names them
 * suite --run TOPIC/NAME  runs one in this very process, as a debugger needs
 *
 * With K32MEM_TEST_HALF set to 0 or 1 it runs every other case, so that two cores can share the work.
 */
#include "process.h"

#include <stdio.h>
#include <time.h>

#ifdef _WIN32
enum { SEPARATOR = '\\' };
#else
enum { SEPARATOR = '/' };
#endif

enum { DEFAULT_SECONDS = 60, STATUS_SKIPPED = 77 };
enum verdict { PASSED, FAILED, NOT_COUNTED, VERDICTS };

static struct test_case *cases;
/* What a case starts gets as long as the case itself. */
static unsigned own_seconds;

static unsigned time_limit(const struct test_case *test)
{
    return test->seconds ? test->seconds : DEFAULT_SECONDS;
}

void register_case(struct test_case *test)
{
    const char *slash = strrchr(test->file, '/');
    const char *topic = slash ? slash + 1 : test->file;
    snprintf(test->name, sizeof test->name, "%.*s/%s", (int)strcspn(topic, "."), topic, test->function);

    /* Constructors run in no fixed order, so sort by name. */
    struct test_case **link = &cases;
    while (*link && strcmp((*link)->name, test->name) < 0)
        link = &(*link)->next;
    test->next = *link;
    *link = test;
}

/* Each form of the suite is built in a folder named after it, with its programs beside it. */
static const char *own_folder(void)
{
    static char folder[4096];
    const char *path = own_path();
    snprintf(folder, sizeof folder, "%.*s", (int)(strrchr(path, SEPARATOR) - path), path);
    return folder;
}

const char *library_form(void)
{
    return strrchr(own_folder(), SEPARATOR) + 1;
}

struct outcome run_child(const char *name, const char *options)
{
    return run_process(own_path(), name, options, own_seconds);
}

struct outcome run_program(const char *name, const char *options)
{
    char path[4400];
    snprintf(path, sizeof path, "%s/%s", own_folder(), name);
    return run_process(path, NULL, options, own_seconds);
}

void skip(const char *reason)
{
    printf("%s", reason);
    exit(STATUS_SKIPPED);
}

int run_here(const char *name)
{
    for (const struct test_case *test = cases; test; test = test->next) {
        if (strcmp(test->name, name) != 0)
            continue;
        make_crashes_quiet();
        own_seconds = time_limit(test);
        test->body();
        if (test->is_child || anything_was_checked())
            return EXIT_SUCCESS;
        fprintf(stderr, "the case checked nothing\n");
        return EXIT_FAILURE;
    }
    fprintf(stderr, "no case is named %s\n", name);
    return EXIT_FAILURE;
}

static void report(const char *label, const struct test_case *test, const char *remark)
{
    const char *promoted = getenv("K32MEM_TEST_PROMOTED") ? ", K32MEM_TEST_PROMOTED=1" : "";
    printf("%s %s [%s%s]: %s\n", label, test->name, library_form(), promoted, remark);
}

static void report_failure(const struct test_case *test, const struct outcome *outcome)
{
    char how[64];
    if (outcome->timed_out)
        snprintf(how, sizeof how, "out of time");
    else if (outcome->signal)
        snprintf(how, sizeof how, "signal %d", outcome->signal);
    else if (outcome->status)
        snprintf(how, sizeof how, "status %#x", (unsigned)outcome->status);
    else
        snprintf(how, sizeof how, "unexpected output");
    report("FAIL", test, how);
    printf("%s%s", outcome->out, outcome->err);
}

static enum verdict judge(const struct test_case *test)
{
    if (ON_WINE && test->wine_skips) {
        report("skip", test, test->wine_skips);
        return NOT_COUNTED;
    }
    unsigned seconds = time_limit(test);
    time_t start = time(NULL);
    /* An emulator takes ten times as long to load the suite as to run most cases. */
    bool forks = EMULATED && !test->options && !getenv("K32MEM_OPTIONS");
    struct outcome outcome = run_process(forks ? NULL : own_path(), test->name, test->options, seconds);
    if (outcome.status == STATUS_SKIPPED) {
        report("skip", test, outcome.out);
        return NOT_COUNTED;
    }

    bool marked = ON_WINE && test->wine_differs;
    if (outcome.status == 0 && !outcome.out[0] && !outcome.err[0]) {
        /* A limit is there to end a hang, and must leave room for a busy machine. */
        if (time(NULL) - start > (time_t)seconds / 4)
            report("note", test, "it took over a quarter of its time limit");
        /* No failure: Wine's versions differ among themselves. */
        if (marked)
            report("note", test, "marked as different, but this Wine agrees");
        return PASSED;
    }
    if (marked) {
        report("differs", test, test->wine_differs);
        return NOT_COUNTED;
    }
    report_failure(test, &outcome);
    return FAILED;
}

/* These take most of the time, and try the library's logic, not how the program was built or linked. */
static bool is_long(const struct test_case *test)
{
    static const char *const topics[] = {"model/", "survive_idle/", "survive_scale/", "survive_stress/", "any_system_call"};
    bool found = false;
    for (size_t i = 0; i < sizeof topics / sizeof *topics; i++)
        found |= strstr(test->name, topics[i]) != NULL;
    return found;
}

static bool is_selected(const struct test_case *test, char **texts)
{
    bool selected = !*texts && !(getenv("K32MEM_TEST_BRIEF") && !getenv("K32MEM_TEST_SLOW") && is_long(test));
    for (; *texts; texts++)
        selected |= strstr(test->name, *texts) != NULL;
    return selected && !test->is_child;
}

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "--run") == 0)
        return run_here(argv[2]);

    bool list = argc > 1 && strcmp(argv[1], "--list") == 0;
    const char *half = getenv("K32MEM_TEST_HALF");
    int selected = 0, counts[VERDICTS] = {0};
    for (const struct test_case *test = cases; test; test = test->next) {
        if (!is_selected(test, argv + 1 + list))
            continue;
        selected++;
        if (half && selected % 2 != atoi(half))
            continue;
        if (list)
            puts(test->name);
        else
            counts[judge(test)]++;
        fflush(stdout);
    }
    if (!selected) {
        fprintf(stderr, "no case matches\n");
        return EXIT_FAILURE;
    }
    if (!list)
        printf("%d passed, %d failed\n", counts[PASSED], counts[FAILED]);
    return counts[FAILED] ? EXIT_FAILURE : EXIT_SUCCESS;
}
