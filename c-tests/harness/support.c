#include "support.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#ifndef _WIN32
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

static bool pick(const SIZE_T *sizes, SIZE_T count, SIZE_T index, SIZE_T *size)
{
    if (index == count)
        return false;
    *size = sizes[index];
    context("size %zu", (size_t)*size);
    return true;
}

bool typical_size(SIZE_T index, SIZE_T *size)
{
    static const SIZE_T sizes[] = {
        1, 7, 8, 15, 16, 17, 100, 255, 256, 257, 1000, 1024, 1025, 4095, 4096, 4097, 8193, 20000,
        32 * KIB, 32 * KIB + 1, 64 * KIB - 1, 64 * KIB, 64 * KIB + 1, 200000, 256 * KIB + 1,
        512 * KIB, MIB - 1, MIB, MIB + 1, 2 * MIB + 3, 5 * MIB,
    };
    return pick(sizes, COUNT(sizes), index, size);
}

bool absurd_size(SIZE_T index, SIZE_T *size)
{
    /* Most of these wrap around when they are rounded up. */
    static const SIZE_T sizes[] = {
        SIZE_MAX, SIZE_MAX - 7, SIZE_MAX - 16, SIZE_MAX - 4096, SIZE_MAX - 64 * KIB, SIZE_MAX - 4 * MIB,
#if SIZE_MAX > UINT32_MAX
        SIZE_MAX / 2 + 1, SIZE_MAX / 2, ((SIZE_T)1 << 60) + 16,
#endif
    };
    return pick(sizes, COUNT(sizes), index, size);
}

/* The period is prime, so a copy that slipped by a power of two does not match. */
enum { PERIOD = 251 };

static BYTE pattern(SIZE_T position, unsigned tag)
{
    return (BYTE)(1 + (position * (1 + tag / PERIOD % (PERIOD - 1)) + tag) % PERIOD);
}

void fill(void *block, SIZE_T size, unsigned tag)
{
    BYTE *bytes = block;
    for (SIZE_T i = 0; i < size && i < PERIOD; i++)
        bytes[i] = pattern(i, tag);
    for (SIZE_T done = PERIOD; done < size; done *= 2)
        memcpy(bytes + done, bytes, min(done, size - done));
}

bool is_filled(const void *block, SIZE_T size, unsigned tag)
{
    const BYTE *bytes = block;
    for (SIZE_T i = 0; i < size && i < PERIOD; i++)
        if (bytes[i] != pattern(i, tag))
            return false;
    return size <= PERIOD || memcmp(bytes, bytes + PERIOD, size - PERIOD) == 0;
}

bool is_zero(const void *block, SIZE_T from, SIZE_T to)
{
    const BYTE *bytes = (const BYTE *)opaque(block) + from;
    return from >= to || (bytes[0] == 0 && memcmp(bytes, bytes + 1, to - from - 1) == 0);
}

HANDLE new_heap(void)
{
    return getenv("K32MEM_TEST_PROMOTED") ? new_promoted_heap() : SUCCEEDS(HeapCreate(0, 0, 0));
}

HANDLE new_promoted_heap(void)
{
    HANDLE heap = SUCCEEDS(HeapCreate(0, 0, 0));
    for (unsigned i = 0; i < 64; i++)
        SUCCEEDS(HeapFree(heap, 0, SUCCEEDS(HeapAlloc(heap, 0, 32 * KIB))));
    return heap;
}

void *new_block(HANDLE heap, SIZE_T size, unsigned tag)
{
    void *block = SUCCEEDS(HeapAlloc(heap, 0, size));
    fill(block, size, tag);
    return block;
}

bool is_intact(HANDLE heap, const void *block, SIZE_T size, unsigned tag)
{
    return HeapSize(heap, 0, block) == size && is_filled(block, size, tag);
}

void soil(HANDLE heap, SIZE_T size)
{
    void *blocks[4];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = new_block(heap, size, 0);
    for (size_t i = 0; i < COUNT(blocks); i++)
        SUCCEEDS(HeapFree(heap, 0, blocks[i]));
}

SIZE_T round_up(SIZE_T size, SIZE_T unit)
{
    return (size + unit - 1) / unit * unit;
}

SIZE_T page_size(void)
{
#ifdef _WIN32
    return 4096;
#else
    return (SIZE_T)sysconf(_SC_PAGESIZE);
#endif
}

void *inaccessible_page(void)
{
#ifdef _WIN32
    return SUCCEEDS(VirtualAlloc(NULL, page_size(), MEM_RESERVE, PAGE_NOACCESS));
#else
    void *page = mmap(NULL, page_size(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    return page;
#endif
}

void *opaque(const void *pointer)
{
    const void *volatile hidden = pointer;
    return (void *)hidden;
}

uint64_t next_random(uint64_t *state)
{
    /* A linear congruential generator, of which only the high bits are any good. */
    *state = *state * 6364136223846793005u + 1;
    return *state >> 24;
}

static void (*thread_body)(unsigned index);
static pthread_barrier_t meeting;

static void *start_thread(void *index)
{
    thread_body((unsigned)(uintptr_t)index);
    return NULL;
}

static void require(int pthread_result)
{
    /* Not a CHECK, which would let a case pass on the harness's checks alone. */
    if (pthread_result != 0)
        abort();
}

void run_threads(unsigned count, void (*body)(unsigned index))
{
    pthread_t threads[count];
    thread_body = body;
    require(pthread_barrier_init(&meeting, NULL, count));
    /* musl's default stack is 128 KiB, and the cases expect Windows' megabyte. */
    pthread_attr_t roomy;
    require(pthread_attr_init(&roomy));
    require(pthread_attr_setstacksize(&roomy, 1 << 20));
    for (unsigned i = 0; i < count; i++)
        require(pthread_create(&threads[i], ON_MUSL ? &roomy : NULL, start_thread, (void *)(uintptr_t)i));
    for (unsigned i = 0; i < count; i++)
        require(pthread_join(threads[i], NULL));
    require(pthread_barrier_destroy(&meeting));
}

void meet(void)
{
    /* MinGW's barriers clear the last error. */
    DWORD error = GetLastError();
    pthread_barrier_wait(&meeting);
    if (ON_WINE)
        SetLastError(error);
}

void line_up(void)
{
    static atomic_uint arrivals;
    unsigned place = ++arrivals;
    /* It sleeps in the end, since on a busy machine each yield would give away a whole time slice. */
    for (unsigned spins = 0; place % 2 && arrivals == place; spins++)
        if (spins > 100000)
            nanosleep(&(struct timespec){.tv_nsec = 1000}, NULL);
}

#ifndef _WIN32
void in_a_child(void (*work)(void), unsigned seconds)
{
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(seconds); /* The runner's alarm is not inherited. */
        work();
        _exit(EXIT_SUCCESS);
    }
    int status;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
}
#endif
