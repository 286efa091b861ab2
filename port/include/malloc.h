/* libc's malloc.h, with Microsoft's additions. */
#pragma GCC system_header
#include_next <malloc.h>

#include "k32mem_crt.h"

#include <alloca.h>
