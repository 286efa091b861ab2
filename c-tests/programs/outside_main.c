/* Calls from every place where a program runs code outside main. Each prints its name. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <windows.h>

/* Frees what the previous place left behind, and leaves a block for the next. */
static void use(const char *place)
{
    static char *left;
    if (left && (strcmp(left, "left") != 0 || !HeapFree(GetProcessHeap(), 0, left)))
        _exit(1);
    HANDLE heap = HeapCreate(0, 0, 0);
    HGLOBAL object = GlobalAlloc(GHND, 100);
    left = HeapAlloc(GetProcessHeap(), 0, 5);
    if (!left || !HeapAlloc(heap, 0, 40) || !HeapAlloc(heap, 0, 3 << 20) || !HeapDestroy(heap) ||
        !GlobalLock(object) || GlobalFree(object))
        _exit(2);
    if (!GlobalFree(object) || GetLastError() != ERROR_INVALID_HANDLE)
        _exit(3);
    strcpy(left, "left");
    dprintf(STDOUT_FILENO, "%s,", place);
}

__attribute__((constructor(101))) static void first(void)
{
    use("constructor");
}

__attribute__((destructor(101))) static void last(void)
{
    use("destructor");
}

static void at_exit(void)
{
    use("atexit");
}

static pthread_key_t key;

static void end_thread(void *rounds)
{
    use("key");
    /* Asking for more rounds puts calls after the library's own destructor. */
    pthread_setspecific(key, (void *)((uintptr_t)rounds - 1));
}

static void *thread(void *warm)
{
    if (warm)
        use("thread");
    pthread_setspecific(key, (void *)4);
    return NULL;
}

int main(void)
{
    atexit(at_exit);
    pthread_key_create(&key, end_thread);
    for (uintptr_t warm = 0; warm < 2; warm++) {
        pthread_t id;
        if (pthread_create(&id, NULL, thread, (void *)warm) || pthread_join(id, NULL))
            return 4;
    }
    return 0;
}
