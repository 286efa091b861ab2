/* launch NUMBERS PROGRAM [ARGUMENT...]: runs a program that may make only those system calls. */
#include "confine.h"

int main(int argc, char **argv)
{
    if (argc < 3)
        return EXIT_FAILURE;
    confine(argv[1]);
    execv(argv[2], argv + 2);
    perror(argv[2]);
    return EXIT_FAILURE;
}
