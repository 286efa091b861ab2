/* Has each library fail in turn, and expects every party to see the latest error. */
#include <pthread.h>
#include <stdio.h>
#include <windows.h>

void fail_directly(DWORD error), fail_by_name(DWORD error);
DWORD error_they_see(void);

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s is false\n", __LINE__, #condition), exit(1)))
/* Taking the address gives a program that is not position-independent a stub that stands for the call. */
static void (*volatile set)(DWORD);
#define LATEST_IS(error) EXPECT(GetLastError() == (error) && error_they_see() == (error))

static void *take_turns(void *unused)
{
    EXPECT(!HeapDestroy(GetProcessHeap()) && errno == ERROR_INVALID_HANDLE);
    LATEST_IS(ERROR_INVALID_HANDLE);
    fail_directly(1001);
    LATEST_IS(1001);
    /* The same error of ours again. */
    EXPECT(!HeapDestroy(GetProcessHeap()));
    LATEST_IS(ERROR_INVALID_HANDLE);
    fail_by_name(1002);
    LATEST_IS(1002);

    HGLOBAL object = GlobalAlloc(GHND, 10);
    EXPECT(GlobalLock(object));
    LATEST_IS(1002);
    errno = EDOM;
    EXPECT(!GlobalUnlock(object) && errno == NO_ERROR);
    LATEST_IS(NO_ERROR);
    EXPECT(!GlobalUnlock(object) && errno == ERROR_NOT_LOCKED);
    LATEST_IS(ERROR_NOT_LOCKED);

    set = SetLastError;
    set(1003);
    LATEST_IS(1003);
    return unused;
}

int run(void)
{
    take_turns(NULL);
    fail_directly(1004);
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, take_turns, NULL) == 0 && pthread_join(thread, NULL) == 0);
    LATEST_IS(1004);
    return 0;
}

int main(void)
{
    return run();
}
