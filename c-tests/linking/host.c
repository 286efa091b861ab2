/* Runs a plug-in that links both libraries, unloads it, and goes on using ours. */
#undef NDEBUG
#include <assert.h>
#include <dlfcn.h>
#include <windows.h>

#define CALL(module, name) ((__typeof__(name) *)dlsym(module, #name))

int run(void);

int main(int argc, char **argv)
{
    assert(argc == 2);
    void *plugin = dlopen(argv[1], RTLD_NOW), *ours = dlopen("libkernel32.so.1", RTLD_NOW | RTLD_NOLOAD);
    assert(plugin && ours && CALL(plugin, run)() == 0 && dlclose(plugin) == 0);
    CALL(ours, SetLastError)(7);
    errno = 0;
    assert(CALL(ours, GetLastError)() == 7 && errno == 0);
    return 0;
}
