/* `profile=PATH`: when and where it is written. `make test-profile` checks what is in it. */
#include "modes.h"

#include <sys/stat.h>
#include <sys/wait.h>

static off_t size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) ? -1 : status.st_size;
}

static void enter_new_folder(char *folder)
{
    CHECK(mkdtemp(folder) && !chdir(folder));
}

TEST(the_call_needs_the_option)
{
    CHECK(!k32mem_write_profile("/dev/null"));
    CHECK_EQ(GetLastError(), ERROR_NOT_SUPPORTED);
}

TEST(a_file_that_cannot_be_written_fails_the_call, .options = "profile=/dev/null")
{
    CHECK(k32mem_write_profile(NULL));
    static char too_long[5000];
    memset(too_long, 'x', sizeof too_long - 1);
    const char *paths[] = {"", "/dev/null/file", "/dev/full", too_long};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        SetLastError(0);
        CHECK(!k32mem_write_profile(paths[i]));
        CHECK_EQ(GetLastError(), ERROR_GEN_FAILURE);
    }
}

/* Prints its child's id, and leaves no profile of its own. */
CHILD(forks)
{
    SUCCEEDS(LocalAlloc(LMEM_FIXED, 1 << 20));
    pid_t child = fork();
    if (child == 0)
        exit(0);
    CHECK_EQ(waitpid(child, NULL, 0), child);
    dprintf(STDOUT_FILENO, "%d", child);
    _exit(0);
}

TEST(a_forked_child_writes_only_under_a_name_of_its_own)
{
    char folder[] = "/tmp/k32mem-profile-XXXXXX";
    enter_new_folder(folder);
    expect_silence("mode_profile/forks", "profile=shared");
    CHECK_EQ(size_of("shared"), -1);
    struct outcome outcome = expect_end("mode_profile/forks", "profile=%p", 0);
    CHECK(size_of(outcome.out) > 0);
    CHECK(!unlink(outcome.out) && !rmdir(folder));
}

CHILD(ends)
{
    SUCCEEDS(LocalAlloc(LMEM_FIXED, 1 << 20));
}

TEST(a_failure_at_exit_is_reported)
{
    CHECK_CONTAINS(expect_end("mode_profile/ends", "profile=/dev/full", 0).err, "cannot write the profile to /dev/full");
}

/* Blocks of a MiB are all sampled at first, and so bear a tag that is also a live object's index. */
TEST(a_sampled_block_is_still_a_fixed_one, .options = "profile=/dev/null")
{
    HGLOBAL object = SUCCEEDS(GlobalAlloc(GMEM_MOVEABLE, 10));
    void *data = GlobalLock(object), *block = SUCCEEDS(GlobalAlloc(GMEM_FIXED, 1 << 20));
    CHECK_EQ(GlobalHandle(block), block);
    block = SUCCEEDS(GlobalReAlloc(block, 4 << 20, GMEM_MOVEABLE));
    CHECK_EQ(GlobalHandle(block), block);
    CHECK_EQ(GlobalFree(block), NULL);
    CHECK_EQ(GlobalFree(block), block);
    CHECK_EQ(GlobalLock(object), data);
}
