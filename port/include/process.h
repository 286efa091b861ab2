/* The process's id and its end. Nothing here starts a thread or a program. */
#include <stdlib.h>
#include <unistd.h>

#define _getpid getpid
