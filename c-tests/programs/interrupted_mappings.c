/*
 * Runs a script of mapping calls once for each system call that it makes, in a new process that
 * fails that call or is killed there: alone, and while this process holds the script's name.
 */
#include "program.h"

#include "mappings/name_path.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <windows.h>

#undef REQUIRE
#define REQUIRE(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d, step %ld: %s is false\n", __LINE__, step, #condition), exit(1)))

enum { SIZE = 1 << 16, NEVER_STRUCK = 10 };

static long step, calls;
static bool armed, kills, struck, held;
static char name[40];

static bool strikes(void)
{
    if (!armed || ++calls != step)
        return false;
    if (kills)
        raise(SIGKILL);
    errno = ENOMEM;
    return struck = true;
}

#define NAME(function) #function
#define PASS_ON(function, failure, ...) \
    (strikes() ? failure : ((__typeof__(&function))dlsym(RTLD_NEXT, NAME(function)))(__VA_ARGS__))

long syscall(long number, ...)
{
    UNPACK_ARGUMENTS(number, words);
    /* Linux closes a descriptor even when it reports an error. */
    step += armed && !kills && number == SYS_close && calls + 1 == step;
    return PASS_ON(syscall, -1, number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

void *mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    return PASS_ON(mmap, MAP_FAILED, address, size, protection, flags, file, offset);
}

#ifdef __GLIBC__
void *mmap64(void *address, size_t size, int protection, int flags, int file, off64_t offset)
{
    return PASS_ON(mmap64, MAP_FAILED, address, size, protection, flags, file, offset);
}
#else
#undef lseek64
#define lseek64 lseek
#undef off64_t
#define off64_t off_t
#endif

int mprotect(void *address, size_t size, int protection)
{
    return PASS_ON(mprotect, -1, address, size, protection);
}

off64_t lseek64(int file, off64_t offset, int whence)
{
    return PASS_ON(lseek64, -1, file, offset, whence);
}

/* Only one system call fails, so a call that reports it must work the second time. */
#define PERSIST(call) \
    __extension__({ \
        __auto_type result = (call); \
        if (!result) { \
            REQUIRE(struck && GetLastError() != NO_ERROR); \
            REQUIRE(result = (call)); \
        } \
        result; \
    })

static HANDLE create(DWORD flags, const char *text)
{
    return CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE | flags, 0, SIZE, text);
}

static void use_name(void)
{
    HANDLE first = PERSIST(create(0, name));
    REQUIRE(GetLastError() == (held ? ERROR_ALREADY_EXISTS : NO_ERROR));
    HANDLE second = PERSIST(OpenFileMappingA(FILE_MAP_WRITE, FALSE, name));
    char *bytes = PERSIST(MapViewOfFile(second, FILE_MAP_WRITE, 0, 0, 0));
    REQUIRE(bytes[0] == held);
    bytes[0] = 1;
    REQUIRE(CloseHandle(first) && CloseHandle(second) && UnmapViewOfFile(bytes));
}

static void use_placeholder(void)
{
    HANDLE mapping = PERSIST(create(SEC_RESERVE, NULL));
    char *base = PERSIST(VirtualAlloc2(NULL, NULL, 2 * SIZE, MEM_RESERVE | MEM_RESERVE_PLACEHOLDER, PAGE_NOACCESS, NULL, 0));
    PERSIST(VirtualFree(base, SIZE, MEM_RELEASE | MEM_PRESERVE_PLACEHOLDER));
    PERSIST(MapViewOfFile3(mapping, NULL, base, 0, SIZE, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0));
    *(char *)PERSIST(VirtualAlloc(base, 1, MEM_COMMIT, PAGE_READWRITE)) = 2;
    char *other = PERSIST(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0));
    REQUIRE(*other == 2 && UnmapViewOfFile(other) && CloseHandle(mapping));
    PERSIST(UnmapViewOfFileEx(base, MEM_PRESERVE_PLACEHOLDER));
    PERSIST(VirtualFree(base, 2 * SIZE, MEM_RELEASE | MEM_COALESCE_PLACEHOLDERS));
    PERSIST(VirtualAlloc2(NULL, base, 2 * SIZE, MEM_RESERVE | MEM_COMMIT | MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0));
    REQUIRE(base[0] == 0 && base[SIZE] == 0 && VirtualFree(base, 0, MEM_RELEASE));
}

static void use_file(int descriptor)
{
    HANDLE file = PERSIST(k32mem_handle_from_fd(descriptor, GENERIC_READ | GENERIC_WRITE));
    HANDLE first = PERSIST(CreateFileMappingA(file, NULL, PAGE_READWRITE, 0, SIZE, name));
    HANDLE second = PERSIST(OpenFileMappingA(FILE_MAP_WRITE, FALSE, name));
    char *bytes = PERSIST(MapViewOfFile(second, FILE_MAP_WRITE, 0, 0, 0));
    bytes[SIZE - 1] = 3;
    PERSIST(FlushViewOfFile(bytes, 0));
    REQUIRE(UnmapViewOfFile(bytes) && CloseHandle(file) && CloseHandle(first) && CloseHandle(second));
}

static int open_descriptors(void)
{
    int count = 0;
    for (int number = 0; number < 64; number++)
        count += fcntl(number, F_GETFD) != -1;
    return count;
}

static int script(void)
{
    int descriptor = memfd_create("file", 0), before = open_descriptors();
    alarm(20);
    armed = true;
    use_name();
    if (!kills && !held) {
        use_placeholder();
        use_file(descriptor);
    }
    armed = false;
    REQUIRE(open_descriptors() == before);
    return struck ? 0 : NEVER_STRUCK;
}

/* False once the step lies beyond the script's end. */
static bool run_step(void)
{
    int status;
    pid_t child = fork();
    if (child == 0)
        _exit(script());
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child);
    bool beyond = WIFEXITED(status) && WEXITSTATUS(status) == NEVER_STRUCK;
    REQUIRE(beyond || status == (kills ? SIGKILL : 0));

    HANDLE mapping = create(0, name);
    REQUIRE(mapping && GetLastError() == (held ? ERROR_ALREADY_EXISTS : NO_ERROR));
    char *bytes = MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0);
    REQUIRE(bytes && bytes[0] == held && UnmapViewOfFile(bytes) && CloseHandle(mapping));
    REQUIRE((access(path_of(name), F_OK) == 0) == held);
    return !beyond;
}

int main(void)
{
    snprintf(name, sizeof name, "k32mem steps %d", (int)getpid());
    for (int pass = 0; pass < 4; pass++) {
        held = pass >= 2;
        if (held)
            *(char *)MapViewOfFile(create(0, name), FILE_MAP_WRITE, 0, 0, 0) = 1;
        kills = pass % 2;
        for (step = 1; run_step();)
            step++;
        REQUIRE(step > 30);
    }
    puts("survived every step");
    return 0;
}
