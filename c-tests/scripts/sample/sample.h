/* One of each construct, to show that declarations.awk misses none: see expected.txt. */
#include <string.h>

#define NUMBER 0x10
#define DERIVED (NUMBER | NUMBER)
#define EMPTY
#define WORDS const
#define CALL(x) ((x) + 1)
typedef int (*CALLBACK)(int, void *);
typedef struct Opaque Opaque, *POPAQUE;
typedef enum { First = 1 << 2, Second } CHOICE;
typedef struct Inner {
    unsigned long items[2], *next;
} INNER;
typedef struct {
    __extension__ union {
        INNER named;
        CALLBACK callback;
    };
    INNER *pointer;
} OUTER;

extern const char *variable;
__attribute__((alloc_size(1))) void *Before(size_t size);
static __inline__ int helper(void) { return Before(1) != NULL; }
const INNER *After(int (*callback)(void), ...) __attribute__((nothrow));
