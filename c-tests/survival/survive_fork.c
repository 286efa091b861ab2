/* fork while other threads are in the library. */
#ifndef _WIN32
#include "harness/family.h"
#include "harness/forking.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static HANDLE heaps[4];
static void *witnesses[COUNT(heaps)];
static HGLOBAL object;
static atomic_bool done;
static unsigned forks;

static void make_heaps(void)
{
    heaps[0] = GetProcessHeap();
    heaps[1] = new_heap();
    heaps[2] = SUCCEEDS(HeapCreate(0, 0, 256 * MIB));
    heaps[3] = SUCCEEDS(HeapCreate(HEAP_CREATE_ENABLE_EXECUTE, 0, 0));
    for (unsigned i = 0; i < COUNT(heaps); i++)
        witnesses[i] = new_block(heaps[i], 300, i);
    object = new_object(&global_family, GMEM_MOVEABLE, 300, 9);
}

/* Only the blocks' starts are touched, so that threads spend their time inside calls. */
static void use_blocks(void)
{
    for (unsigned i = 0; i < COUNT(heaps); i++) {
        void *blocks[40];
        for (unsigned j = 0; j < COUNT(blocks); j++)
            blocks[j] = new_block(heaps[i], 600, j);
        blocks[0] = SUCCEEDS(HeapReAlloc(heaps[i], 0, blocks[0], 100 * KIB));
        for (SIZE_T size = 2 * MIB; i < 2 && size <= 3 * MIB; size += MIB)
            blocks[1] = SUCCEEDS(HeapReAlloc(heaps[i], 0, blocks[1], size));
        for (unsigned j = 0; j < COUNT(blocks); j++) {
            CHECK(is_filled(blocks[j], 600, j));
            SUCCEEDS(HeapFree(heaps[i], 0, blocks[j]));
        }
    }
}

static void use_handles(void)
{
    HGLOBAL own = new_object(&global_family, GMEM_MOVEABLE, 50, 1);
    CHECK_EQ(GlobalReAlloc(own, 5000, GMEM_MOVEABLE), own);
    CHECK(is_filled(SUCCEEDS(GlobalLock(own)), 50, 1));
    CHECK_EQ(GlobalFree(own), NULL);
    CHECK(is_filled(SUCCEEDS(GlobalLock(object)), 300, 9));
    GlobalUnlock(object);
    /* It may be locked by another thread, and then need not grow. */
    GlobalReAlloc(object, 3000, 0);
    GlobalReAlloc(object, 300, 0);
}

static void use_heaps_and_pages(void)
{
    HANDLE heap = new_heap();
    new_block(heap, 100, 1);
    SUCCEEDS(HeapDestroy(heap));
    CHECK(GetProcessHeaps(0, NULL) >= COUNT(heaps));
    DWORD old;
    void *pages = SUCCEEDS(VirtualAlloc(NULL, 64 * KIB, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE));
    SUCCEEDS(VirtualProtect(pages, 1, PAGE_READONLY, &old));
    SUCCEEDS(VirtualFree(pages, 0, MEM_RELEASE));
}

static void inspect(void)
{
    for (unsigned i = 0; i < COUNT(heaps); i++) {
        bool found = false;
        SUCCEEDS(HeapLock(heaps[i]));
        for (PROCESS_HEAP_ENTRY entry = {0}; !found && HeapWalk(heaps[i], &entry);)
            found = entry.lpData == witnesses[i] && (entry.wFlags & PROCESS_HEAP_ENTRY_BUSY);
        SUCCEEDS(HeapUnlock(heaps[i]));
        CHECK(found && is_intact(heaps[i], witnesses[i], 300, i));
        CHECK(HeapValidate(heaps[i], 0, NULL));
    }
    HeapCompact(heaps[1], 0);
}

static void *use_and_exit(void *unused)
{
    use_blocks();
    return unused;
}

static void start_a_thread(void)
{
    pthread_t thread;
    CHECK_EQ(pthread_create(&thread, NULL, use_and_exit, NULL), 0);
    CHECK_EQ(pthread_join(thread, NULL), 0);
}

static void (*const uses[])(void) = {use_blocks, use_handles, use_heaps_and_pages, inspect, start_a_thread};

static void use_everything(void)
{
    /* qemu aborts at a new thread in the child of a threaded process. */
    for (size_t i = 0; i < COUNT(uses); i++)
        if (!EMULATED || uses[i] != start_a_thread)
            uses[i]();
}

static void fork_or_work(unsigned index)
{
    meet();
    if (index < COUNT(uses)) {
        while (!done)
            uses[index]();
        return;
    }
    for (unsigned i = 0; i < forks; i++) {
        context("fork %u", i);
        in_a_child(use_everything, 30);
    }
    done = true;
}

TEST(the_child_can_use_every_heap)
{
    make_heaps();
    forks = REPEATS(100);
    run_threads(COUNT(uses) + 1, fork_or_work);
}

static void fork_or_hold_locks(unsigned index)
{
    for (unsigned i = 0; index == 0 && i < COUNT(heaps); i++)
        SUCCEEDS(HeapLock(heaps[i]));
    meet();
    if (index == 1)
        in_a_child(use_everything, 30);
    /* This one waits behind the holder, or is about to. */
    if (index == 2)
        use_blocks();
    if (index < 2)
        line_up();
    for (unsigned i = 0; index == 0 && i < COUNT(heaps); i++)
        SUCCEEDS(HeapUnlock(heaps[i]));
}

TEST(another_threads_heap_lock_does_not_bind_the_child)
{
    make_heaps();
    run_threads(3, fork_or_hold_locks);
}

/* programs/loads_late.c has handlers that were registered before the library's. */
TEST(other_fork_handlers_may_allocate)
{
    make_heaps();
    CHECK_EQ(pthread_atfork(use_blocks, use_blocks, use_blocks), 0);
    forks = REPEATS(20);
    run_threads(COUNT(uses) + 1, fork_or_work);
}

static ssize_t allocating_write(void *cookie, const char *bytes, size_t count)
{
    (void)cookie, (void)bytes;
    /* Gives a fork time to begin while the list of streams is locked. */
    usleep(200);
    allocate_with_locks();
    return count;
}

static void fork_or_flush(unsigned index)
{
    FILE *file = fopencookie(NULL, "w", (cookie_io_functions_t){.write = allocating_write});
    CHECK(file);
    meet();
    for (unsigned i = 0; index < 2 && i < REPEATS(50u); i++)
        fork_and_wait();
    if (index == 0)
        done = true;
    while (!done) {
        CHECK(fputc('x', file) == 'x' && fflush(index == 2 ? NULL : file) == 0);
        usleep(100);
    }
    CHECK_EQ(fclose(file), 0);
}

TEST(a_streams_callbacks_may_allocate)
{
    SKIP_IF(ON_MUSL, "musl's fork locks its list of streams last, and no handler can take that lock first");
    run_threads(4, fork_or_flush);
}

TEST(a_lone_thread_leaves_the_streams_usable)
{
    fork_and_wait();
    pthread_t thread;
    CHECK(!pthread_create(&thread, NULL, open_a_stream, NULL) && !pthread_join(thread, NULL));
}
#endif
