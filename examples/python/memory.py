"""Local memory and the last error, through ctypes."""

import ctypes

# Not ctypes.wintypes.DWORD, which may be 8 bytes on Linux.
DWORD = ctypes.c_uint32
HANDLE = ctypes.c_void_p
SIZE_T = ctypes.c_size_t

kernel32 = ctypes.CDLL("libkernel32.so.1", use_errno=True)
kernel32.LocalAlloc.argtypes = [DWORD, SIZE_T]
kernel32.LocalAlloc.restype = HANDLE
kernel32.LocalSize.argtypes = [HANDLE]
kernel32.LocalSize.restype = SIZE_T
kernel32.LocalFree.argtypes = [HANDLE]
kernel32.LocalFree.restype = HANDLE

LMEM_ZEROINIT = 0x40


class Win32Error(Exception):
    """Holds a Windows error code, which OSError would mistake for a POSIX one."""


def local_alloc(size: int) -> int:
    block: int | None = kernel32.LocalAlloc(LMEM_ZEROINIT, size)
    if block is None:
        raise Win32Error(ctypes.get_errno())
    return block


def local_free(block: int) -> None:
    if kernel32.LocalFree(block) is not None:
        raise Win32Error(ctypes.get_errno())


def main() -> None:
    block = local_alloc(100)
    ctypes.memmove(block, b"hello", 5)
    print(kernel32.LocalSize(block), "bytes:", ctypes.string_at(block).decode())
    try:
        local_alloc(SIZE_T(-1).value)
    except Win32Error as error:
        print("LocalAlloc of too much: error", error)
    try:
        local_free(block + 1)
    except Win32Error as error:
        print("LocalFree of a bad pointer: error", error)
    local_free(block)


if __name__ == "__main__":
    main()
