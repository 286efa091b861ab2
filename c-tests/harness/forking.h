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

/* Takes the lock on the list of streams. It opens no file: qemu forks without securing its own locks
 * on paths and descriptors, so the child of a threaded process can hang at any call on a file. */
static inline void *open_a_stream(void *unused)
{
    char byte = 0;
    FILE *file = fmemopen(&byte, 1, "r");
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
