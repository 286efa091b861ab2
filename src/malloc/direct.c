/* Opens the gates of direct.h. */
#include <winbase.h>

#include "direct.h"

struct gate gate_of_malloc, gate_of_new;

#ifdef HAS_DIRECT_PATHS
struct places places;

__attribute__((constructor)) static void open_gates(void)
{
#define AS_VALUE(name, value) value,
    static const SIZE_T layout[] = {DIRECT_LAYOUT(AS_VALUE)};
    K32MEM_MALLOC_PLACES found = k32mem_malloc_places(layout, sizeof layout / sizeof *layout);
    if (!found.Tls)
        return;
    uintptr_t thread_pointer;
    __asm__("mov %%fs:0, %0" : "=r"(thread_pointer));
    /* The same in every thread, as the library's segment is in the static block. */
    places.tls = (ptrdiff_t)((uintptr_t)found.Tls - thread_pointer);
    places.classes = found.Classes;
    __asm__("" ::: "memory");
    gate_of_malloc.size_end = SMALL_MAX + 1, gate_of_malloc.recent = found.Recent;
    if (operators_are_ours())
        gate_of_new.size_end = SMALL_MAX + 1, gate_of_new.recent = found.Recent;
}
#endif
