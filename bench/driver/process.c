/* Runs a program that lives beside the driver, times it and collects its output. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../timing.h"
#include "bench.h"

const char *beside_driver(const char *name, char path[PATH_MAX])
{
    static char *driver;
    if (!driver && !(driver = realpath("/proc/self/exe", NULL)))
        err(1, "cannot find the driver's folder");
    snprintf(path, PATH_MAX, "%.*s%s", (int)(basename(driver) - driver), driver, name);
    return path;
}

__attribute__((noreturn)) static void become(const char *path, const struct call *call, int output)
{
    dup2(output, STDOUT_FILENO);
    if (call->quiet)
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    if (call->preload)
        setenv("LD_PRELOAD", call->preload, 1);
    else
        unsetenv("LD_PRELOAD");
    alarm(call->timeout_seconds); /* survives exec, and ends a program that hangs */
    execl(path, path, call->arguments[0], call->arguments[1], call->arguments[2], call->arguments[3],
          (char *)NULL);
    warn("cannot run %s", path);
    _exit(127);
}

bool run_program(struct call *call, char *output, size_t capacity)
{
    char path[PATH_MAX];
    /* Not a pipe, which Wine's background processes could hold open. */
    int status, file = memfd_create("output", MFD_CLOEXEC);
    if (file < 0)
        err(1, "memfd_create");
    beside_driver(call->program, path);
    fflush(stdout);

    double start = clock_ns();
    pid_t child = fork();
    if (child < 0)
        err(1, "fork");
    if (child == 0)
        become(path, call, file);
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child)
        err(1, "wait4");
    call->elapsed_ns = clock_ns() - start;
    call->peak_kib = (double)usage.ru_maxrss;

    ssize_t length = pread(file, output, capacity - 1, 0);
    output[length > 0 ? length : 0] = '\0';
    close(file);
    if (WIFSIGNALED(status) && !call->quiet)
        warnx("%s died: %s", call->program, strsignal(WTERMSIG(status)));
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
