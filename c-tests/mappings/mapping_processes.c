/* Names among real processes, and what the surroundings can do to a mapping. */
#include "mappings.h"

#ifndef _WIN32
#include "name_path.h"

#include <fcntl.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

static pid_t spawn(void (*body)(void))
{
    own_name();
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(20);
        body();
        exit(0);
    }
    return child;
}

static void expect_status(pid_t child, int expected)
{
    int status;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, expected);
}

static bool name_has_a_file(void)
{
    return access(path_of(own_name()), F_OK) == 0;
}

enum { RACERS = 8, ROUNDS = 25 };
static struct {
    atomic_int arrived, told_new;
} *tally;

static void wait_for_all(int meeting)
{
    for (tally->arrived++; tally->arrived < meeting * RACERS;)
        usleep(100);
}

static void race(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        HANDLE mapping = create(PAGE_READWRITE, MIB, own_name());
        tally->told_new += GetLastError() == NO_ERROR;
        atomic_int *last = (atomic_int *)(whole(mapping) + MIB) - 1;
        ++*last;
        wait_for_all(2 * round + 1);
        CHECK_EQ(*last, RACERS);
        CHECK_EQ(tally->told_new, round + 1);
        CHECK(UnmapViewOfFile(last) && CloseHandle(mapping));
        wait_for_all(2 * round + 2);
    }
}

TEST(one_of_many_creators_is_told_that_it_is_new)
{
    pid_t children[RACERS];
    tally = (void *)whole(new_mapping(PAGE_READWRITE, PAGE));
    for (int i = 0; i < RACERS; i++)
        children[i] = spawn(race);
    for (int i = 0; i < RACERS; i++)
        expect_status(children[i], 0);
    CHECK(!name_has_a_file());
}

static void hold(void)
{
    *whole(create(PAGE_READWRITE, PAGE, own_name())) = 1;
}

static void hold_and_die(void)
{
    hold();
    raise(SIGKILL);
}

TEST(a_name_goes_with_its_last_holder)
{
    expect_status(spawn(hold), 0);
    CHECK(!name_has_a_file());
    expect_status(spawn(hold_and_die), SIGKILL);
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, own_name()), NULL, ERROR_FILE_NOT_FOUND);
    /* A process's first name clears away the files of others. */
    expect_status(spawn(hold_and_die), SIGKILL);
    created(create(PAGE_READWRITE, 1, own_name() + 1));
    CHECK(!name_has_a_file());
    /* A forked child's exit leaves its parent's hold alone. */
    char *bytes = whole(created(create(PAGE_READWRITE, PAGE, own_name())));
    expect_status(spawn(hold), 0);
    CHECK(*bytes == 1 && name_has_a_file());
}

static void commit_second_page(void)
{
    char *pages = whole(OpenFileMappingA(FILE_MAP_WRITE, FALSE, own_name()));
    *(char *)SUCCEEDS(VirtualAlloc(pages + PAGE, 1, MEM_COMMIT, PAGE_READWRITE)) = 7;
}

TEST(a_query_finds_another_processs_commit)
{
    char *pages = whole(created(create(PAGE_READWRITE | SEC_RESERVE, MIB, own_name())));
    expect_status(spawn(commit_second_page), 0);
    CHECK_RUN(pages, PAGE, 0);
    CHECK_EQ(pages[PAGE], 7);
}

TEST(the_file_has_the_documented_format)
{
    uint64_t words[11];
    char first;
    *whole(created(create(PAGE_READWRITE, GRANULE, own_name()))) = 9;
    int file = open(path_of(own_name()), O_RDWR);
    CHECK(pread(file, words, sizeof words, 0) == sizeof words && pread(file, &first, 1, 65536) == 1);
    CHECK(memcmp(words, "k32mem\0\1", 8) == 0 && memcmp(words + 10, "k\0003\0002\0m", 8) == 0);
    CHECK(words[1] == GRANULE && words[2] == PAGE_READWRITE && words[4] == 2 * strlen(own_name()) && first == 9);
    CHECK_EQ(pwrite(file, "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", 8, 8), 8);
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, own_name()), NULL, ERROR_INVALID_HANDLE);
}

static void expect_refusal(void)
{
    CHECK_CALL(create(PAGE_READWRITE, 1, own_name()), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(OpenFileMappingA(FILE_MAP_READ, FALSE, own_name()), NULL, ERROR_ACCESS_DENIED);
    CHECK_EQ(remove(path_of(own_name())), 0);
}

TEST(links_pipes_and_folders_under_a_name_are_refused)
{
    char target[64];
    const char *path = path_of(own_name());
    snprintf(target, sizeof target, "/dev/shm/%s", own_name());
    CHECK_EQ(symlink(target, path), 0);
    expect_refusal();
    CHECK(access(target, F_OK) != 0);
    CHECK(close(creat(target, 0600)) == 0 && link(target, path) == 0);
    expect_refusal();
    CHECK(unlink(target) == 0 && mkfifo(path, 0600) == 0);
    expect_refusal();
    CHECK_EQ(mkdir(path, 0700), 0);
    expect_refusal();
}

TEST(another_users_file_is_refused)
{
    const char *path = path_of(own_name());
    /* Held, or another run's first name might clear it away. */
    created(create(PAGE_READWRITE, 1, own_name()));
    if (chown(path, geteuid() + 1, -1) != 0)
        skip("only root can give a file away");
    expect_refusal();
}

TEST(a_full_store_is_an_error_and_no_signal)
{
    /* A small store that only this process sees. */
    if (unshare(CLONE_NEWNS) != 0 || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("tmpfs", "/dev/shm", "tmpfs", 0, "size=1m") != 0)
        skip("needs a mount namespace");
    CHECK_CALL(create(PAGE_READWRITE, 2 * MIB, own_name()), NULL, ERROR_COMMITMENT_LIMIT);
    CHECK(!name_has_a_file());
    char *pages = whole(created(create(PAGE_READWRITE | SEC_RESERVE, 2 * MIB, own_name())));
    CHECK_CALL(VirtualAlloc(pages, 2 * MIB, MEM_COMMIT, PAGE_READWRITE), NULL, ERROR_COMMITMENT_LIMIT);
    CHECK_RUN(pages, 2 * MIB, 0);
    fill(SUCCEEDS(VirtualAlloc(pages, MIB / 2, MEM_COMMIT, PAGE_READWRITE)), MIB / 2, 1);
}

TEST(a_limit_on_file_size_is_an_error_and_no_signal)
{
    HANDLE file = new_file("x", GENERIC_READ | GENERIC_WRITE);
    CHECK_EQ(setrlimit(RLIMIT_FSIZE, &(struct rlimit){MIB, MIB}), 0);
    CHECK_CALL(create(PAGE_READWRITE, 2 * MIB, NULL), NULL, ERROR_COMMITMENT_LIMIT);
    CHECK_CALL(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, 2 * MIB, NULL), NULL, ERROR_DISK_FULL);
}

TEST(a_descriptor_closed_behind_our_back_is_not_used_again)
{
    int number = dup(STDERR_FILENO);
    CHECK_EQ(close(number), 0);
    HANDLE mapping = new_mapping(PAGE_READWRITE, PAGE);
    CHECK_EQ(fcntl(number, F_GETFD), FD_CLOEXEC);
    CHECK_EQ(close(number), 0);
    CHECK_CALL(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0), NULL, ERROR_INVALID_HANDLE);
    CHECK_EQ(fileno(tmpfile()), number);
    CHECK_CALL(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0), NULL, ERROR_INVALID_HANDLE);
    SUCCEEDS(CloseHandle(mapping));
    CHECK(fcntl(number, F_GETFD) != -1);
}

TEST(each_system_call_fails_or_kills_in_turn)
{
    SKIP_IF_TOO_SLOW();
    struct outcome outcome = run_program("interrupted_mappings", NULL);
    CHECK_CONTAINS(*outcome.err ? outcome.err : outcome.out, "survived every step");
    CHECK_EQ(outcome.status, 0);
}
#endif
