/* Starts a worker, which lives beside the driver, and collects its output. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

__attribute__((noreturn)) static void become_worker(const struct worker_call *call, int output)
{
    char *driver = realpath("/proc/self/exe", NULL), *program;
    if (!driver || asprintf(&program, "%.*sworker-%s", (int)(basename(driver) - driver), driver,
                            call->worker == WIN32_WORKER ? "win32" : "malloc") < 0) {
        warn("cannot find the workers");
        _exit(127);
    }
    dup2(output, STDOUT_FILENO);
    if (call->quiet)
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    if (call->preload)
        setenv("LD_PRELOAD", call->preload, 1);
    else
        unsetenv("LD_PRELOAD");
    alarm(call->timeout_seconds); /* survives exec, and ends a worker that hangs */
    execl(program, program, call->arguments[0], call->arguments[1], (char *)NULL);
    warn("cannot run %s", program);
    _exit(127);
}

bool call_worker(const struct worker_call *call, char *output, size_t capacity)
{
    int ends[2], status;
    if (pipe2(ends, O_CLOEXEC) != 0)
        err(1, "pipe");
    fflush(stdout);
    pid_t child = fork();
    if (child < 0)
        err(1, "fork");
    if (child == 0)
        become_worker(call, ends[1]);
    close(ends[1]);

    size_t length = 0;
    for (ssize_t got; (got = read(ends[0], output + length, capacity - 1 - length)) > 0;)
        length += (size_t)got;
    output[length] = '\0';
    close(ends[0]);

    if (waitpid(child, &status, 0) != child)
        err(1, "waitpid");
    if (WIFSIGNALED(status) && !call->quiet)
        warnx("the worker died: %s", strsignal(WTERMSIG(status)));
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
