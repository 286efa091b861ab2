/* What stable Rust cannot say: a thread-local variable, a symbol that only some libcs have, and untyped imports. */
#include <string.h>

/* musl's dlopen refuses this model. */
#ifdef __GLIBC__
__attribute__((tls_model("initial-exec")))
#endif
static __thread void *thread[4];

void *k32mem_port_thread(void) { return thread; }

#if defined(__GLIBC__) && __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
const char *const k32mem_port_alone = &__libc_single_threaded;
#else
const char *const k32mem_port_alone = "";
#endif

typedef void function(void);

#define EXPORT(name) __attribute__((visibility("default"))) function name;
#include "exports.inc"
#undef EXPORT

/* The export of either library with that name. */
function *k32mem_port_export(const char *wanted)
{
    static const struct {
        const char *name;
        function *address;
    } exports[] = {
#define EXPORT(name) {#name, name},
#include "exports.inc"
        {"GetProcessMemoryInfo", K32GetProcessMemoryInfo}, /* psapi.dll's name for it */
    };
    for (size_t i = 0; i < sizeof exports / sizeof *exports; i++)
        if (strcmp(exports[i].name, wanted) == 0)
            return exports[i].address;
    return NULL;
}
