/* For code that includes this header alone. What it needs is declared in windef.h. */
#include "windef.h"
