/* The port library has thread-local data of its own, which a loader may refuse after start-up. */
#include <dlfcn.h>
#include <stdio.h>

int main(void)
{
    puts(dlopen("libk32mem_port.so", RTLD_NOW) ? "loaded" : dlerror());
    return 0;
}
