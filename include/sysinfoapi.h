/* For code that includes the system information calls alone. They are declared in winbase.h. */
#include "windows.h"
