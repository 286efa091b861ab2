/* Running a process on Linux. */
#ifndef _WIN32
#include "launch.h"
#include "process.h"

#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void give_up(const char *what)
{
    perror(what);
    _exit(127);
}

const char *own_path(void)
{
    static char path[PATH_MAX];
    if (!path[0] && readlink("/proc/self/exe", path, sizeof path - 1) < 0)
        give_up("/proc/self/exe");
    return path;
}

static void read_and_close(FILE *file, char *text, size_t capacity)
{
    rewind(file);
    text[fread(text, 1, capacity - 1, file)] = '\0';
    fclose(file);
}

/* qemu adds a last line of its own when a signal ends its guest. */
static void drop_emulator_line(char *text)
{
    char *line = strstr(text, "qemu: uncaught target signal");
    if (line)
        *line = '\0';
}

struct outcome run_process(const char *path, const char *case_name, const char *options, unsigned seconds)
{
    /* Files, unlike pipes, never make a talkative child wait. */
    FILE *out = tmpfile(), *err = tmpfile();
    if (!out || !err)
        give_up("tmpfile");

    pid_t child = fork();
    if (child < 0)
        give_up("fork");
    if (child == 0) {
        dup2(fileno(out), STDOUT_FILENO);
        dup2(fileno(err), STDERR_FILENO);
        if (options)
            setenv("K32MEM_OPTIONS", options, 1);
        else
            unsetenv("K32MEM_OPTIONS");
        unsetenv("PATH"); /* A symbolizer would slow every report down; `make test-symbols` has them. */
        alarm(seconds); /* It survives the exec. */
        if (!path)
            exit(run_here(case_name));
        exec_on_target(path, case_name ? "--run" : NULL, case_name);
        give_up(path);
    }

    int status;
    if (waitpid(child, &status, 0) < 0)
        give_up("waitpid");
    struct outcome outcome = {
        .status = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
        .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
    };
    outcome.timed_out = outcome.signal == SIGALRM;
    read_and_close(out, outcome.out, sizeof outcome.out);
    read_and_close(err, outcome.err, sizeof outcome.err);
    if (outcome.signal && EMULATED)
        drop_emulator_line(outcome.err);
    return outcome;
}

void make_crashes_quiet(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}
#endif
