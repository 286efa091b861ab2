/* A host that is not linked with the library: it loads it, forks, and unloads it under a live thread. */
#include "program.h"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <windows.h>

#define CALL(name) ((__typeof__(name) *)dlsym(library, #name))

static char path[4200];
static void *library;
static __typeof__(HeapAlloc) *allocate;
static __typeof__(HeapFree) *release;
static HANDLE heap;
static pthread_barrier_t step;
static int handler_calls;

static void use_heap(void)
{
    for (SIZE_T size = 1; size < 8 << 20; size *= 5) {
        void *block = allocate(heap, 0, size);
        REQUIRE(block && release(heap, 0, block));
    }
}

/* Registered before the library's handlers, so it runs while they hold every lock. */
static void fork_handler(void)
{
    use_heap();
    handler_calls++;
}

static void fork_once(void)
{
    handler_calls = 0;
    pid_t child = fork();
    alarm(30);
    REQUIRE(child >= 0 && handler_calls == 2);
    use_heap();
    if (child == 0)
        _exit(0);
    int status;
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static void *older_thread(void *unused)
{
    (void)unused;
    pthread_barrier_wait(&step);
    char *block = allocate(heap, 0, 5);
    REQUIRE(block);
    strcpy(block, "kept");
    pthread_barrier_wait(&step);
    pthread_barrier_wait(&step);
    use_heap();
    return block;
}

static int find_tls(struct dl_phdr_info *module, size_t size, void *bytes)
{
    (void)size;
    for (int i = 0; strstr(module->dlpi_name, "libkernel32") && i < module->dlpi_phnum; i++)
        if (module->dlpi_phdr[i].p_type == PT_TLS)
            *(size_t *)bytes = module->dlpi_phdr[i].p_memsz;
    return 0;
}

int main(void)
{
    /* musl's dlopen does not expand $ORIGIN. */
    REQUIRE(readlink("/proc/self/exe", path, 4096) > 0);
    strcpy(strrchr(path, '/'), "/../../lib/libkernel32.so");

    pthread_t thread;
    pthread_barrier_init(&step, NULL, 2);
    REQUIRE(pthread_create(&thread, NULL, older_thread, NULL) == 0);
    REQUIRE(pthread_atfork(fork_handler, fork_handler, fork_handler) == 0);

    REQUIRE(!dlopen(path, RTLD_NOW | RTLD_NOLOAD));
    REQUIRE((library = dlopen(path, RTLD_NOW)));
    size_t tls = 0;
    dl_iterate_phdr(find_tls, &tls);
    printf("%zu bytes of TLS\n", tls);
    fflush(stdout);
    allocate = CALL(HeapAlloc);
    release = CALL(HeapFree);
    heap = CALL(GetProcessHeap)();
    /* This thread's very first allocation is the handler's. */
    fork_once();
    pthread_barrier_wait(&step);
    pthread_barrier_wait(&step);

    REQUIRE(dlclose(library) == 0);
    fork_once();
    pthread_barrier_wait(&step);
    void *block;
    REQUIRE(pthread_join(thread, &block) == 0);

    REQUIRE((library = dlopen(path, RTLD_NOW)));
    REQUIRE(CALL(GetProcessHeap)() == heap && strcmp(block, "kept") == 0);
    REQUIRE(CALL(HeapSize)(heap, 0, block) == 5 && CALL(HeapFree)(heap, 0, block));
    return 0;
}
