/* Microsoft's portable intrinsics, and the compiler's own for this processor. */
#include "k32mem_atomics.h"
#include "k32mem_bits.h"

#if defined(__x86_64__) || defined(__i386__)
#include <x86intrin.h>
#endif
