/* buggy [twice | warn | flood | tidy | closed | set-uid]: earns a report of each kind, by default two leaks. */
#include <errno.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>
#include <windows.h>

/* Compiled in, since a set-uid program ignores the variable. */
const char *k32mem_default_options = "check,leaks";

enum { STATUS_FORK_HOOK = 3, STATUS_DISTURBED = 4, STATUS_NOT_SET_UID = 77 };

static void on_fork(void)
{
    _exit(STATUS_FORK_HOOK);
}

static inline __attribute__((always_inline)) void *inlined(SIZE_T size)
{
    return LocalAlloc(LMEM_FIXED, size); /* LINE inlined */
}

static __attribute__((noinline)) void *make_block(SIZE_T size)
{
    return inlined(size); /* LINE make_block */
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    pthread_atfork(on_fork, NULL, NULL);
    if (!strcmp(mode, "set-uid") && !getauxval(AT_SECURE))
        _exit(STATUS_NOT_SET_UID);
    if (!strcmp(mode, "closed")) {
        close(STDIN_FILENO);
        close(STDOUT_FILENO);
    }
    void *volatile block = make_block(100); /* LINE main */
    if (!strcmp(mode, "twice")) {
        LocalFree(block);
        LocalFree(block);
    }
    if (!strcmp(mode, "warn")) {
        /* The program goes on after a warning, with no new child, descriptor or error. */
        int next = dup(STDERR_FILENO);
        close(next);
        errno = EDOM;
        GlobalFree(block);
        _exit(errno == EDOM && dup(STDERR_FILENO) == next && wait(NULL) < 0 ? 0 : STATUS_DISTURBED);
    }
    for (int i = 0; i < 100 && !strcmp(mode, "flood"); i++)
        GlobalFree(make_block(1));
    if (!strcmp(mode, "tidy") || !strcmp(mode, "flood"))
        return LocalFree(block) != NULL;
    return !make_block(200);
}
