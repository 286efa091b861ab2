/* For code that includes the virtual memory calls alone. They are declared in winbase.h. */
#include "windows.h"
