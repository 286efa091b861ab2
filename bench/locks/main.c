/* Uncontended locks beside pthread's: first while the process has one thread, then with a second. */
#include <windows.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "../timing.h"

/* Few enough that most rounds are not preempted. */
enum { PAIRS = 1000 };

static CRITICAL_SECTION section;
static SRWLOCK srw = SRWLOCK_INIT;
static HANDLE handle;
static pthread_mutex_t recursive, robust;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

#define TIMED(name, take, release) \
    static double name(void) \
    { \
        double start = clock_ns(); \
        for (int pair = 0; pair < PAIRS; pair++) { \
            take; \
            release; \
        } \
        return (clock_ns() - start) / PAIRS; \
    }

TIMED(our_section, EnterCriticalSection(&section), LeaveCriticalSection(&section))
TIMED(our_writer, AcquireSRWLockExclusive(&srw), ReleaseSRWLockExclusive(&srw))
TIMED(our_reader, AcquireSRWLockShared(&srw), ReleaseSRWLockShared(&srw))
TIMED(our_mutex, WaitForSingleObject(handle, INFINITE), ReleaseMutex(handle))
TIMED(their_recursive, pthread_mutex_lock(&recursive), pthread_mutex_unlock(&recursive))
TIMED(their_writer, pthread_rwlock_wrlock(&rwlock), pthread_rwlock_unlock(&rwlock))
TIMED(their_reader, pthread_rwlock_rdlock(&rwlock), pthread_rwlock_unlock(&rwlock))
TIMED(their_robust, pthread_mutex_lock(&robust), pthread_mutex_unlock(&robust))

static const struct {
    const char *name, *peer;
    double (*ours)(void), (*theirs)(void);
} rows[] = {
    {"CRITICAL_SECTION", "recursive mutex", our_section, their_recursive},
    {"SRWLOCK, exclusive", "rwlock, writing", our_writer, their_writer},
    {"SRWLOCK, shared", "rwlock, reading", our_reader, their_reader},
    {"Mutex handle", "robust recursive mutex", our_mutex, their_robust},
};

static void measure(int threads, unsigned rounds)
{
    static double ours[MAX_ROUNDS], theirs[MAX_ROUNDS];
    for (size_t row = 0; row < COUNT(rows); row++) {
        for (unsigned round = 0; round < rounds; round++) {
            ours[round] = rows[row].ours();
            theirs[round] = rows[row].theirs();
        }
        double our_time = median(ours, rounds), their_time = median(theirs, rounds);
        printf("| %s | %s | %d | %.1f | %.1f | %.2f |\n", rows[row].name, rows[row].peer, threads, our_time,
               their_time, our_time / their_time);
    }
}

static void *idle(void *unused)
{
    pause();
    return unused;
}

int main(int argc, char **argv)
{
    unsigned rounds = parse_rounds(argc, argv);
    pthread_mutexattr_t attributes;
    pthread_t thread;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&recursive, &attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&robust, &attributes);
    InitializeCriticalSection(&section);
    if (!(handle = CreateMutexA(NULL, FALSE, NULL)))
        errx(1, "cannot create a mutex");

    puts("| Lock | pthread's | Threads | Ours, ns | pthread's, ns | Ratio |\n|---|---|---|---|---|---|");
    measure(1, rounds);
    if (pthread_create(&thread, NULL, idle, NULL) != 0)
        errx(1, "cannot start a thread");
    measure(2, rounds);
    return 0;
}
