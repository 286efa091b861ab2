/* For code that includes the error calls alone. They are declared in winbase.h. */
#include "windows.h"
