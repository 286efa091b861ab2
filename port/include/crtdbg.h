/* The debug runtime's assertions, which as on Windows need _DEBUG. Its debug heap is not here. */
#ifndef K32MEM_CRTDBG_H
#define K32MEM_CRTDBG_H

#ifdef _DEBUG
#include <stdio.h>
#include <stdlib.h>
#define _ASSERTE(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: assertion failed: %s\n", __FILE__, __LINE__, #condition), abort()))
#else
#define _ASSERTE(condition) ((void)0)
#endif
#define _ASSERT(condition) _ASSERTE(condition)

#endif
