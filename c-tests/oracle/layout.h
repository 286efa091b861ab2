/* Prints one line for each declaration. oracle.sh generates the main that uses these. */
#include <stddef.h>
#include <stdio.h>

#define SIGNEDNESS(pointer) \
    _Generic(pointer, \
        signed char *: "signed", short *: "signed", int *: "signed", long *: "signed", \
        long long *: "signed", unsigned char *: "unsigned", unsigned short *: "unsigned", \
        unsigned *: "unsigned", unsigned long *: "unsigned", unsigned long long *: "unsigned", \
        default: "other")

#define constant(name) printf("%s = %lld\n", #name, (long long)(name));

#define type(name) \
    printf("%s size %d, alignment %d, %s\n", #name, (int)sizeof(name), (int)_Alignof(name), \
           SIGNEDNESS((name *)0));

#define field(name, path) \
    printf("%s.%s offset %d, size %d\n", #name, #path, (int)offsetof(name, path), \
           (int)sizeof(((name *)0)->path));
