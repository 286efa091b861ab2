/* The k32mem_ calls through which another library uses the handle table. */
#include "harness/support.h"

#ifndef _WIN32
#include <fcntl.h>
#include <stdatomic.h>
#include <unistd.h>

static void count(void *counter)
{
    ++*(atomic_int *)counter;
}

TEST(an_object_is_released_after_its_last_handle_and_reference)
{
    atomic_int released = 0;
    void *reference;
    HANDLE self = GetCurrentProcess(), copy, handle = SUCCEEDS(k32mem_handle_from_object(7, &released, count));
    CHECK_CALL(k32mem_handle_from_object(7, NULL, count), NULL, ERROR_INVALID_PARAMETER);
    CHECK_CALL(k32mem_handle_object(handle, 8, &reference), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(k32mem_handle_fd(handle, 0, &reference), -1, ERROR_INVALID_HANDLE);
    CHECK_CALL(k32mem_handle_object(handle, 7, NULL), NULL, ERROR_NOACCESS);
    SUCCEEDS(DuplicateHandle(self, handle, self, &copy, 0, FALSE, DUPLICATE_SAME_ACCESS));
    SUCCEEDS(CloseHandle(handle));
    CHECK_CALL(k32mem_handle_object(copy, 7, &reference), &released, UNTOUCHED);
    SUCCEEDS(k32mem_close_handle(copy));
    CHECK_EQ(released, 0);
    k32mem_handle_release(reference);
    k32mem_handle_release(NULL);
    CHECK_EQ(released, 1);
}

TEST(a_file_handle_has_its_own_descriptor_and_rights)
{
    void *reference;
    int fd = open("/dev/null", O_RDONLY);
    CHECK_CALL(k32mem_handle_from_fd(-1, GENERIC_READ), NULL, ERROR_INVALID_HANDLE);
    CHECK_CALL(k32mem_handle_from_fd(fd, GENERIC_WRITE), NULL, ERROR_ACCESS_DENIED);
    CHECK_CALL(k32mem_handle_from_fd(fd, 0x100), NULL, ERROR_INVALID_PARAMETER);
    HANDLE file = SUCCEEDS(k32mem_handle_from_fd(fd, GENERIC_READ));
    CHECK_EQ(close(fd), 0);
    CHECK_CALL(k32mem_handle_fd(file, GENERIC_WRITE, &reference), -1, ERROR_ACCESS_DENIED);
    int lent = k32mem_handle_fd(file, GENERIC_READ, &reference);
    SUCCEEDS(CloseHandle(file));
    CHECK_EQ(fcntl(lent, F_GETFD), FD_CLOEXEC);
    k32mem_handle_release(reference);
    CHECK_EQ(fcntl(lent, F_GETFD), -1);
}

static atomic_int made, released, closed;
static _Atomic(HANDLE) latest;

static void race(unsigned index)
{
    (void)index;
    for (int i = 0; i < 5000; i++, made++) {
        void *reference;
        latest = SUCCEEDS(k32mem_handle_from_object(1, &released, count));
        HANDLE mine = SUCCEEDS(k32mem_handle_from_object(1, &released, count));
        if (k32mem_handle_object(latest, 1, &reference))
            k32mem_handle_release(reference);
        closed += CloseHandle(latest) + CloseHandle(mine);
    }
}

TEST(racing_closes_release_each_object_once)
{
    run_threads(4, race);
    CHECK_EQ(released, closed);
    CHECK(closed > made && closed <= 2 * made);
}
#endif
