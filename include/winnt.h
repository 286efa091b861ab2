/* For code that includes this header alone. What it needs is declared in winbase.h. */
#include "windows.h"
