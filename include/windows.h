/* The one header a Windows program includes: kernel32's memory calls and their types. */
#ifndef K32MEM_WINDOWS_H
#define K32MEM_WINDOWS_H

#include "winbase.h"

/* Only k32mem-port's flags put this header on the search path. */
#ifdef __has_include
#if __has_include(<k32mem_port.h>)
#include <k32mem_port.h>
#endif
#endif

#endif
