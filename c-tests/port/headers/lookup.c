/* Prints each argument that GetProcAddress does not find, or finds somewhere else than the linker. */
#define _GNU_SOURCE
#include <windows.h>
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        void *found = (void *)GetProcAddress(GetModuleHandleA("kernel32"), argv[i]);
        if (!found || found != dlsym(RTLD_DEFAULT, argv[i]))
            puts(argv[i]);
    }
    return 0;
}
