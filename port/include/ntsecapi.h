/* For code that includes this header. What we have of it is declared by windows.h. */
#include <windows.h>
