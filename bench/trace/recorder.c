/* Preloaded into a program that does not fork, writes its malloc, calloc,
 * realloc and free calls to descriptor 3. Its tables are static, to stay out of the trace. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "format.h"

#define OUTPUT 3
#define ADDRESS_BITS 22
#define ADDRESSES (1u << ADDRESS_BITS)
#define BUFFERED 4096

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void __libc_free(void *);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* Addresses recur, so an entry is never removed; slot 0 marks it as not live. */
static struct entry {
    void *address;
    uint32_t slot;
} entries[ADDRESSES];
static uint32_t spare_slots[TRACE_SLOTS], spare_count, last_slot, address_count, buffered;
static struct trace_event buffer[BUFFERED];
static int finished;

static void require(int condition, const char *message)
{
    if (!condition)
        _exit(write(STDERR_FILENO, message, strlen(message)) < 0 ? 2 : 1);
}

static void flush(void)
{
    ssize_t bytes = (ssize_t)(buffered * sizeof *buffer);
    require(write(OUTPUT, buffer, (size_t)bytes) == bytes, "recorder: cannot write descriptor 3\n");
    buffered = 0;
}

static void emit(enum trace_call call, uint32_t slot, size_t size)
{
    require(size <= UINT32_MAX, "recorder: a block is too large\n");
    buffer[buffered++] = (struct trace_event){call, slot, size ? size : call != TRACE_FREE};
    if (buffered == BUFFERED)
        flush();
}

static struct entry *entry_of(void *address)
{
    size_t i = (uintptr_t)address * UINT64_C(0x9E3779B97F4A7C15) >> (64 - ADDRESS_BITS);
    while (entries[i].address && entries[i].address != address)
        i = (i + 1) % ADDRESSES;
    if (!entries[i].address)
        require(++address_count < ADDRESSES, "recorder: too many addresses\n");
    entries[i].address = address;
    return &entries[i];
}

/* Either block may be NULL. One from an aligned call has no slot, and its free is left out. */
static void record(void *old, void *new, size_t size, enum trace_call fresh)
{
    uint32_t slot = 0;
    if (finished)
        return;
    if (old) {
        struct entry *entry = entry_of(old);
        slot = entry->slot;
        entry->slot = 0;
    }
    if (slot && new) {
        emit(TRACE_RESIZE, entry_of(new)->slot = slot, size);
    } else if (slot) {
        emit(TRACE_FREE, spare_slots[spare_count++] = slot, 0);
    } else if (new) {
        slot = spare_count ? spare_slots[--spare_count] : ++last_slot;
        require(slot < TRACE_SLOTS, "recorder: too many live blocks\n");
        emit(fresh, entry_of(new)->slot = slot, size);
    }
}

static void *record_change(void *old, void *new, size_t size, enum trace_call fresh)
{
    pthread_mutex_lock(&lock);
    record(old, new, size, fresh);
    pthread_mutex_unlock(&lock);
    return new;
}

void *malloc(size_t size) { return record_change(NULL, __libc_malloc(size), size, TRACE_ALLOC); }

void *calloc(size_t count, size_t size)
{
    return record_change(NULL, __libc_calloc(count, size), count * size, TRACE_ALLOC_ZEROED);
}

/* Locked throughout, or another thread could record the old address first. */
void *realloc(void *old, size_t size)
{
    pthread_mutex_lock(&lock);
    void *new = __libc_realloc(old, size);
    if (new || size == 0)
        record(old, new, size, TRACE_ALLOC);
    pthread_mutex_unlock(&lock);
    return new;
}

void free(void *block)
{
    record_change(block, NULL, 0, TRACE_FREE);
    __libc_free(block);
}

/* Frees what the program left, so that the trace can be replayed in a loop. */
__attribute__((destructor)) static void finish(void)
{
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < ADDRESSES; i++)
        if (entries[i].slot)
            emit(TRACE_FREE, entries[i].slot, 0);
    flush();
    finished = 1;
    pthread_mutex_unlock(&lock);
}
