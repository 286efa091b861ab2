/* Starting a program of the target, which this machine may be unable to run by itself. */
#ifndef LAUNCH_H
#define LAUNCH_H

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Like execl, through the command in K32MEM_TEST_RUNNER if there is one. A null argument ends the list. */
static inline void exec_on_target(const char *path, const char *first, const char *second)
{
    enum { MOST_WORDS = 16 };
    const char *runner = getenv("K32MEM_TEST_RUNNER"), *preload = getenv("LD_PRELOAD");
    char command[4096] = "", *words[MOST_WORDS + 4], *rest;
    size_t count = 0;
    strncat(command, runner ? runner : "", sizeof command - 1);
    for (char *word = strtok_r(command, " ", &rest); word && count < MOST_WORDS; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;
    if (count && preload) {
        setenv("K32MEM_TEST_PRELOAD", preload, 1);
        unsetenv("LD_PRELOAD");
    }
    const char *own[] = {path, first, second, NULL};
    memcpy(words + count, own, sizeof own);
    (count ? execvp : execv)(words[0], words);
}

#endif
