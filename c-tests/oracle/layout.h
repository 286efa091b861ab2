/* Prints one line for each declaration. layout-program.sh generates the main that uses these. */
#include <stddef.h>
#include <stdio.h>

#define SIGNEDNESS(pointer) \
    _Generic(pointer, \
        signed char *: "signed", short *: "signed", int *: "signed", long *: "signed", \
        long long *: "signed", unsigned char *: "unsigned", unsigned short *: "unsigned", \
        unsigned *: "unsigned", unsigned long *: "unsigned", unsigned long long *: "unsigned", \
        default: "other")

#ifdef LAYOUT_IN_ASSEMBLY
/* For programs that are not run: the lines go into the compiler's output. Operands have 32 bits. */
#define LINE(text, ...) __asm__("\n#layout " text : : __VA_ARGS__);
#define constant(name) LINE(#name " = %c0:%c1", "i"((int)((long long)(name) >> 32)), "i"((int)(long long)(name)))
#define type(name) \
    LINE(#name " size %c0, alignment %c1, kind %c2", "i"(sizeof(name)), \
         "i"(offsetof(struct { char before; name member; }, member)), "i"(SIGNEDNESS((name *)0)[0]))
#define field(name, path) \
    LINE(#name "." #path " offset %c0, size %c1", "i"(offsetof(name, path)), "i"(sizeof(((name *)0)->path)))
#else
#define constant(name) printf("%s = %lld\n", #name, (long long)(name));

#define type(name) \
    printf("%s size %d, alignment %d, %s\n", #name, (int)sizeof(name), (int)_Alignof(name), \
           SIGNEDNESS((name *)0));

#define field(name, path) \
    printf("%s.%s offset %d, size %d\n", #name, #path, (int)offsetof(name, path), \
           (int)sizeof(((name *)0)->path));
#endif
