/* Waiting for a key. Generated from port/ by `make headers`; do not edit. */
#ifndef K32MEM_CONIO_H
#define K32MEM_CONIO_H

#ifdef __cplusplus
extern "C" {
#endif

/*
 Reads a byte of standard input, from a terminal without echo or waiting for Enter. -1 at the end.
 */
int _getch(void);

#ifdef __cplusplus
}
#endif

#endif
