/* For cases that fork while other threads are inside the C library. Linux only. */
#ifndef FORKING_H
#define FORKING_H

#include "support.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

/* Too large for a thread's cache, so that it takes the library's locks. */
static inline void allocate_with_locks(void)
{
    void *block = HeapAlloc(GetProcessHeap(), 0, 3 * MIB);
    CHECK(block && HeapFree(GetProcessHeap(), 0, block));
}

static inline void *open_a_stream(void *unused)
{
    FILE *file = fopen("/dev/null", "r");
    CHECK(file && fclose(file) == 0);
    return unused;
}

/* Shows that neither the heap nor the list of streams was left locked. */
static inline void use_heap_and_streams(void)
{
    allocate_with_locks();
    open_a_stream(NULL);
    pthread_t thread;
    UNLESS(EMULATED, "qemu aborts at a new thread in the child of a threaded process")
        CHECK(!pthread_create(&thread, NULL, open_a_stream, NULL) && !pthread_join(thread, NULL));
}

static inline void fork_and_wait(void)
{
    in_a_child(use_heap_and_streams, 20);
}

#endif
