/* The one header a Windows program includes: kernel32's memory calls and their types. */
#ifndef K32MEM_WINDOWS_H
#define K32MEM_WINDOWS_H

#include "windef.h"

/* After windef.h has refused os2.h, more errors would only bury that one. */
#ifndef K32MEM_OS2_H
#include "winbase.h"
#endif

#endif
