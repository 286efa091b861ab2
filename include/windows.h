/* The one header a Windows program includes: kernel32's memory calls and their types. */
#ifndef K32MEM_WINDOWS_H
#define K32MEM_WINDOWS_H

#include "winbase.h"

#endif
