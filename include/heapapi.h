/* For code that includes the heap calls alone. They are declared in winbase.h. */
#include "windows.h"
