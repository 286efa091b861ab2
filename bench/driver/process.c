/* Runs programs that live beside the driver, times them and collects their output. */
#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../timing.h"
#include "bench.h"

/* Long beside the time to refill a core's caches, and short beside a shared machine's slow spells. */
#define TURN_NS 25e6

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

struct child {
    pid_t id;
    int output, status;
};

/* `prepare` runs in the child, and may be NULL. */
static struct child start(const struct call *call, void (*prepare)(void))
{
    char path[PATH_MAX];
    /* Not a pipe, which Wine's background processes could hold open. */
    struct child child = {.output = memfd_create("output", MFD_CLOEXEC)};
    if (child.output < 0)
        err(1, "memfd_create");
    beside_driver(call->program, path);
    fflush(stdout);
    if ((child.id = fork()) < 0)
        err(1, "fork");
    if (child.id == 0) {
        if (prepare)
            prepare();
        become(path, call, child.output);
    }
    return child;
}

/* False if WNOHANG finds it still running. */
static bool await(struct child *child, struct call *call, int options)
{
    struct rusage usage;
    pid_t changed = wait4(child->id, &child->status, options, &usage);
    if (changed < 0)
        err(1, "wait4");
    if (changed)
        call->peak_kib = (double)usage.ru_maxrss;
    return changed;
}

static bool collect(const struct child *child, const struct call *call, char *output, size_t capacity)
{
    ssize_t length = pread(child->output, output, capacity - 1, 0);
    output[length > 0 ? length : 0] = '\0';
    close(child->output);
    if (WIFSIGNALED(child->status) && !call->quiet)
        warnx("%s died: %s", call->program, strsignal(WTERMSIG(child->status)));
    return WIFEXITED(child->status) && WEXITSTATUS(child->status) == 0;
}

bool run_program(struct call *call, char *output, size_t capacity)
{
    double start_ns = clock_ns();
    struct child child = start(call, NULL);
    await(&child, call, 0);
    call->elapsed_ns = clock_ns() - start_ns;
    return collect(&child, call, output, capacity);
}

/* All take their turns on one core, since a virtual machine's cores differ from moment to moment. */
static void wait_for_turn(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        err(1, "sched_getaffinity");
    for (int core = 0; CPU_COUNT(&cores) > 1; core++)
        CPU_CLR(core, &cores);
    if (sched_setaffinity(0, sizeof cores, &cores) != 0 || setpgid(0, 0) != 0)
        err(1, "cannot set a program apart");
    raise(SIGSTOP);
}

/* Lets the child and its own children run for a turn. True if it has ended. */
static bool give_turn(struct child *child, struct call *call, const sigset_t *child_signal)
{
    double start_ns = clock_ns(), left_ns;
    bool ended;
    kill(-child->id, SIGCONT);
    while (!(ended = await(child, call, WNOHANG)) && (left_ns = start_ns + TURN_NS - clock_ns()) > 0)
        sigtimedwait(child_signal, NULL, &(struct timespec){.tv_nsec = (long)left_ns});
    if (!ended)
        kill(-child->id, SIGSTOP);
    call->elapsed_ns += clock_ns() - start_ns;
    return ended;
}

void run_in_turns(struct run *runs, size_t count)
{
    struct child children[MAX_ALLOCATORS];
    bool ended[MAX_ALLOCATORS];
    for (size_t i = 0; i < count; i++) {
        children[i] = start(&runs[i].call, wait_for_turn);
        await(&children[i], &runs[i].call, WUNTRACED);
        ended[i] = !WIFSTOPPED(children[i].status);
        runs[i].call.elapsed_ns = 0;
    }

    sigset_t child_signal, before;
    sigemptyset(&child_signal);
    sigaddset(&child_signal, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_signal, &before);
    for (bool any = true; any;) {
        any = false;
        for (size_t i = 0; i < count; i++)
            any |= !(ended[i] = ended[i] || give_turn(&children[i], &runs[i].call, &child_signal));
    }
    sigprocmask(SIG_SETMASK, &before, NULL);

    for (size_t i = 0; i < count; i++)
        runs[i].succeeded = collect(&children[i], &runs[i].call, runs[i].output, sizeof runs[i].output);
}
