/* fork while other threads allocate under the C library's own locks. A deadlock is a timeout. */
#include "../harness/forking.h"

#include <dlfcn.h>
#include <link.h>
#include <pwd.h>

static atomic_bool done;
static void (*const *jobs)(void);

static void fork_or_work(unsigned index)
{
    meet();
    for (int i = 0; index == 0 && i < REPEATS(40); i++)
        fork_and_wait();
    if (index == 0)
        done = true;
    while (!done) {
        jobs[index - 1]();
        usleep(50);
    }
}

#define FORK_DURING(...) \
    do { \
        static void (*const list[])(void) = {__VA_ARGS__}; \
        jobs = list; \
        run_threads(COUNT(list) + 1, fork_or_work); \
    } while (0)

static void read_a_long_line(void)
{
    static char text[2 * MIB];
    memset(text, 'x', sizeof text);
    FILE *file = fmemopen(text, sizeof text, "r");
    char *line = NULL;
    size_t capacity = 0;
    CHECK_EQ(getline(&line, &capacity, file), sizeof text);
    free(line);
    CHECK_EQ(fclose(file), 0);
}

static void flush_all(void) { CHECK_EQ(fflush(NULL), 0); }

TEST(streams) { FORK_DURING(read_a_long_line, flush_all); }
TEST(streams_under_check, .options = "check") { FORK_DURING(read_a_long_line, flush_all); }

static ssize_t allocating_write(void *cookie, const char *bytes, size_t count)
{
    (void)cookie, (void)bytes;
    /* Gives a fork time to begin while the list of streams is locked. */
    usleep(200);
    allocate_with_locks();
    return count;
}

static void flush_a_callback(void)
{
    FILE *file = fopencookie(NULL, "w", (cookie_io_functions_t){.write = allocating_write});
    CHECK(file && fputc('x', file) == 'x');
    flush_all();
    CHECK_EQ(fclose(file), 0);
}

TEST(a_streams_callback) { FORK_DURING(flush_a_callback); }

static void look_up_a_user(void)
{
    struct passwd entry, *found;
    char buffer[4096];
    CHECK(getpwuid_r(0, &entry, buffer, sizeof buffer, &found) == 0 && found);
}

static void lock_the_streams(void) { open_a_stream(NULL); }

/* Not flush_all: glibc's name service reads its files unlocked, and fflush(NULL) can fail on them. */
TEST(the_name_service) { FORK_DURING(look_up_a_user, look_up_a_user, lock_the_streams); }

static void load_and_unload(void)
{
    void *library = dlopen("libm.so.6", RTLD_NOW);
    CHECK(library && dlclose(library) == 0);
}

static int allocate_for_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)module, (void)size, (void)context;
    allocate_with_locks();
    return 1;
}

static void list_modules(void) { CHECK_EQ(dl_iterate_phdr(allocate_for_module, NULL), 1); }

static void query_a_module(void)
{
    MEMORY_BASIC_INFORMATION region;
    CHECK(VirtualQuery(&done, &region, sizeof region) && region.State == MEM_COMMIT);
}

TEST(the_loader) { FORK_DURING(load_and_unload, list_modules, query_a_module); }
TEST(the_loader_under_check, .options = "check") { FORK_DURING(load_and_unload, list_modules, query_a_module); }

#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 236
void _IO_list_lock(void), _IO_list_unlock(void);

/* Thread 0 holds the fork in our prepare handler until a registration is waiting inside malloc. */
static void fork_during_a_registration(unsigned index)
{
    enum { STEP = 100000 };
    if (index == 0)
        _IO_list_lock();
    meet();
    if (index == 0) {
        usleep(STEP);
        SUCCEEDS(HeapLock(GetProcessHeap()));
        done = true;
        usleep(STEP);
        _IO_list_unlock();
        usleep(STEP);
        SUCCEEDS(HeapUnlock(GetProcessHeap()));
    } else if (index == 1) {
        fork_and_wait();
    } else {
        while (!done)
            usleep(1000);
        for (int i = 0; i < 200; i++)
            CHECK_EQ(pthread_atfork(NULL, NULL, NULL), 0);
    }
}

TEST(the_list_of_handlers) { run_threads(3, fork_during_a_registration); }

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }
static int early_result = -1;

/* Before every constructor, the library's included. The environment is not set up yet, so a case
 * that has options must not start the library here. */
static void register_early(int count, char **arguments)
{
    if (strstr(arguments[count - 1], "an_earlier_handler"))
        early_result = pthread_atfork(lock, unlock, unlock);
}

__attribute__((used, section(".preinit_array"))) static void (*const early)(int, char **) = register_early;

static void allocate_under_the_mutex(void)
{
    lock();
    usleep(200);
    allocate_with_locks();
    /* There the unused libkernel32.so registers later, and locks the list of streams early. */
    if (strcmp(library_form(), "static") != 0)
        lock_the_streams();
    unlock();
}

/* With options, even none, a case is started anew under an emulator too. */
TEST(an_earlier_handler_may_wait_for_a_thread_that_allocates, .options = "")
{
    CHECK_EQ(early_result, 0);
    FORK_DURING(allocate_under_the_mutex);
}
#endif

static LONG echo(void *context) { return *(LONG *)context; }

TEST(a_registration_gives_its_result)
{
    CHECK_CALL(k32mem_register_atfork(echo, &(LONG){7}), 7, UNTOUCHED);
    CHECK_CALL(k32mem_register_atfork(NULL, NULL), EINVAL, UNTOUCHED);
}
