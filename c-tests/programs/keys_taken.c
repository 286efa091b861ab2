/* Takes pthread keys before the library can, then runs threads that each leave a full cache behind. */
#undef NDEBUG
#include <assert.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <windows.h>

enum { TOGETHER = 100, ROUNDS = 10, BLOCKS = 32, BLOCK_BYTES = 8000 };

static __thread int callocs;
static pthread_barrier_t all_started;

/* glibc takes room for a high key's values from here. */
void *calloc(size_t count, size_t size)
{
    void *(*volatile allocate)(size_t) = malloc;
    void *block = allocate(count * size);
    callocs++;
    return block ? memset(block, 0, count * size) : NULL;
}

static void take_keys(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv;
    int count = 32;
    for (; *environment; environment++)
        if (strcmp(*environment, "TAKE_ALL_KEYS=1") == 0)
            count = PTHREAD_KEYS_MAX;
    for (pthread_key_t key; count--;)
        assert(pthread_key_create(&key, NULL) == 0);
}

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(int, char **, char **) = take_keys;

static void *fill_cache(void *unused)
{
    void *blocks[BLOCKS];
    for (int i = 0; i < BLOCKS; i++)
        blocks[i] = memset(HeapAlloc(GetProcessHeap(), 0, BLOCK_BYTES), 1, BLOCK_BYTES);
    pthread_barrier_wait(&all_started);
    for (int i = 0; i < BLOCKS; i++)
        assert(HeapFree(GetProcessHeap(), 0, blocks[i]));
    assert(callocs == 0);
    return unused;
}

static long resident_mib(void)
{
    long kib = -1;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        sscanf(line, "RssAnon: %ld", &kib);
    fclose(status);
    assert(kib >= 0);
    return kib / 1024;
}

int main(void)
{
    assert(HeapFree(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, 1)));
    pthread_barrier_init(&all_started, NULL, TOGETHER);
    for (int round = 0; round < ROUNDS; round++) {
        pthread_t threads[TOGETHER];
        for (int i = 0; i < TOGETHER; i++)
            assert(pthread_create(&threads[i], NULL, fill_cache, NULL) == 0);
        for (int i = 0; i < TOGETHER; i++)
            assert(pthread_join(threads[i], NULL) == 0);
    }
    long before = resident_mib();
    HeapCompact(GetProcessHeap(), 0);
    printf("%ld %ld\n", before, resident_mib());
    return 0;
}
