/* File names ignore letter case on Windows, so programs use this spelling too. */
#include <winbase.h>
