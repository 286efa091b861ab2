/* server COMMAND...: leaves a question in a named mapping, and runs a client that answers it there. */
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#include <windows.h>

extern char **environ;

/* Client.cs has the same layout. */
struct exchange {
    LONG count, sum, numbers[14];
    char reply[64];
};

int main(int argc, char **argv)
{
    char name[64];
    snprintf(name, sizeof name, "Local\\sums %d", (int)getpid());
    HANDLE mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, sizeof(struct exchange), name);
    struct exchange *exchange = mapping ? MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0) : NULL;
    if (!exchange)
        return 1;
    *exchange = (struct exchange){.count = 3, .numbers = {7, 14, 21}};

    pid_t client;
    int status;
    setenv("SUMS_NAME", name, 1);
    if (argc < 2 || posix_spawnp(&client, argv[1], NULL, NULL, argv + 1, environ) != 0 ||
        waitpid(client, &status, 0) != client || status != 0)
        return 1;
    printf("C reads: %d, \"%.64s\"\n", exchange->sum, exchange->reply);
    return !(UnmapViewOfFile(exchange) && CloseHandle(mapping));
}
