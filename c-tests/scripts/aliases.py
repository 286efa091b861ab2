"""aliases.py NAME...: every name must lead the loader to one copy of the library."""

import ctypes
import sys

addresses = {
    name: ctypes.cast(ctypes.CDLL(name).HeapAlloc, ctypes.c_void_p).value
    for name in sys.argv[1:]
}
if len(addresses) < 2 or len(set(addresses.values())) != 1:
    sys.exit(f"expected several names for one copy: {addresses}")
