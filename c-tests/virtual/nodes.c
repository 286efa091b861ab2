/* VirtualAllocExNuma and GetNumaHighestNodeNumber. */
#include "harness/pages.h"

#ifndef _WIN32
#include "harness/refusing.h"
#endif

static char *on_node(HANDLE process, DWORD node)
{
    return VirtualAllocExNuma(process, NULL, 2 * PAGE, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE, node);
}

TEST(every_node_and_no_node_give_memory)
{
    ULONG highest = 9999;
    SUCCEEDS(GetNumaHighestNodeNumber(&highest));
    CHECK(highest < 1024);
    const DWORD nodes[] = {0, highest, NUMA_NO_PREFERRED_NODE};
    for (size_t i = 0; i < COUNT(nodes); i++) {
        char *base = SUCCEEDS(on_node(GetCurrentProcess(), nodes[i]));
        CHECK_RUN(base, 2 * PAGE, PAGE_READWRITE);
        CHECK(is_zero(base, 0, 2 * PAGE) && can_write(base));
        SUCCEEDS(VirtualFree(base, 0, MEM_RELEASE));
    }
}

TEST(bad_arguments_are_refused)
{
    ULONG highest;
    SUCCEEDS(GetNumaHighestNodeNumber(&highest));
    CHECK_CALL(on_node(NULL, 0), NULL, ERROR_INVALID_HANDLE);
    UNLESS_WINE("our own promise") CHECK_CALL(on_node(GetCurrentProcess(), highest + 1), NULL, ERROR_INVALID_PARAMETER);
    UNLESS_WINE("our own promise") CHECK_CALL(GetNumaHighestNodeNumber(inaccessible_page()), FALSE, ERROR_NOACCESS);
}

#ifndef _WIN32
static bool prefers_node_0(const void *mapping)
{
    char line[1024], wanted[64];
    bool found = false;
    FILE *file = fopen("/proc/self/numa_maps", "r");
    if (!file)
        skip("this kernel has no nodes");
    int length = snprintf(wanted, sizeof wanted, "%08zx prefer:0", (size_t)mapping);
    while (fgets(line, sizeof line, file))
        found |= strncmp(line, wanted, length) == 0;
    fclose(file);
    return found;
}

TEST(the_kernel_knows_the_preference_even_after_a_decommit)
{
    SKIP_IF(EMULATED, "qemu does not pass on a preference for a node");
    char *base = SUCCEEDS(on_node(GetCurrentProcess(), 0));
    CHECK(prefers_node_0(base));
    SUCCEEDS(VirtualFree(base, 0, MEM_DECOMMIT));
    SUCCEEDS(VirtualAlloc(base, PAGE, MEM_COMMIT, PAGE_READWRITE));
    CHECK(prefers_node_0(base));
}

TEST(refused_calls_leave_memory_usable_and_the_count_unknown)
{
    ULONG highest;
    refuse(SYS_mbind, EPERM);
    refuse(SYS_openat, EPERM);
    CHECK(can_write(SUCCEEDS(on_node(GetCurrentProcess(), 0))));
    CHECK_CALL(GetNumaHighestNodeNumber(&highest), FALSE, ERROR_NOT_SUPPORTED);
}
#endif
