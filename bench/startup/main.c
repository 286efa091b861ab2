/* Makes one allocation. With an argument, also prints its resident KiB. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "api.h"

void fail(const char *reason)
{
    _exit(write(STDERR_FILENO, reason, strlen(reason)) < 0 ? 2 : 1);
}

/* Not stdio, which allocates; and not VmRSS, whose counters lag by many pages. */
static void print_resident(void)
{
    char text[2048] = "";
    int file = open("/proc/self/smaps_rollup", O_RDONLY);
    const char *line = read(file, text, sizeof text - 1) > 0 ? strstr(text, "\nRss:") : NULL;
    if (!line)
        fail("cannot read /proc/self/smaps_rollup\n");
    line += strlen("\nRss:");
    if (write(STDOUT_FILENO, line, strcspn(line, "k")) < 0)
        fail("cannot print\n");
}

int main(int argc, char **argv)
{
    (void)argv;
    *(volatile char *)block_alloc(heap_default(), 64) = 1;
    if (argc > 1)
        print_resident();
    return 0;
}
