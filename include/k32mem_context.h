/* The registers that an exception handler sees. Only the control and integer ones are filled in. */
#ifndef K32MEM_CONTEXT_H
#define K32MEM_CONTEXT_H

#include "windef.h"

#if defined(__x86_64__)
#define CONTEXT_CONTROL 0x100001
#define CONTEXT_INTEGER 0x100002

struct _CONTEXT {
  DWORD64 P1Home, P2Home, P3Home, P4Home, P5Home, P6Home;
  DWORD ContextFlags;
  DWORD MxCsr;
  WORD SegCs, SegDs, SegEs, SegFs, SegGs, SegSs;
  DWORD EFlags;
  DWORD64 Dr0, Dr1, Dr2, Dr3, Dr6, Dr7;
  DWORD64 Rax, Rcx, Rdx, Rbx, Rsp, Rbp, Rsi, Rdi, R8, R9, R10, R11, R12, R13, R14, R15;
  DWORD64 Rip;
  DWORD64 K32MEM_Unused[122];
} __attribute__((__aligned__(16)));
#endif

#endif
