/* The C runtime's descriptor calls. Generated from port/ by `make headers`; do not edit. */
#ifndef K32MEM_IO_H
#define K32MEM_IO_H

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define _access access
#define _dup dup
#define _fileno fileno
#define _isatty isatty
#define _lseek lseek
#define _open open
#define _read read
#define _unlink unlink
#define _write write
#define _chsize(fd, size) (_chsize_s(fd, size) ? -1 : 0)
#define _filelength(fd) ((long)_filelengthi64(fd))

#define _O_RDONLY O_RDONLY
#define _O_WRONLY O_WRONLY
#define _O_RDWR O_RDWR
#define _O_APPEND O_APPEND
#define _O_CREAT O_CREAT
#define _O_TRUNC O_TRUNC
#define _O_EXCL O_EXCL
/* Every file is binary. */
#define _O_BINARY 0
#ifndef O_BINARY
#define O_BINARY 0
#endif
#define _S_IREAD S_IRUSR
#define _S_IWRITE S_IWUSR

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wlong-long"

/*
 Returns a handle for the descriptor, or -1. Do not close the handle.
 */
intptr_t _get_osfhandle(int fd);

/*
 Closes the descriptor, and its handle if it has one.
 */
int _close(int fd);

long long _filelengthi64(int fd);

/*
 Returns 0 or an errno.
 */
int _chsize_s(int fd, long long size);

#pragma GCC diagnostic pop

#ifdef __cplusplus
}
#endif

#endif
