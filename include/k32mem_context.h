/* The registers that an exception handler sees. Only the control and integer ones are filled in. */
#ifndef K32MEM_CONTEXT_H
#define K32MEM_CONTEXT_H

#include "windef.h"

#if defined(__i386__)
#define CONTEXT_CONTROL 0x10001
#define CONTEXT_INTEGER 0x10002

struct _CONTEXT {
  DWORD ContextFlags;
  DWORD Dr0, Dr1, Dr2, Dr3, Dr6, Dr7;
  DWORD K32MEM_Unused[28];
  DWORD SegGs, SegFs, SegEs, SegDs;
  DWORD Edi, Esi, Ebx, Edx, Ecx, Eax;
  DWORD Ebp, Eip, SegCs, EFlags, Esp, SegSs;
  BYTE ExtendedRegisters[512];
};
#elif defined(__x86_64__)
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
#elif defined(__aarch64__)
#define CONTEXT_CONTROL 0x400001
#define CONTEXT_INTEGER 0x400002

struct _CONTEXT {
  DWORD ContextFlags;
  DWORD Cpsr;
  __extension__ union {
    __extension__ struct {
      DWORD64 X0, X1, X2, X3, X4, X5, X6, X7, X8, X9, X10, X11, X12, X13, X14, X15;
      DWORD64 X16, X17, X18, X19, X20, X21, X22, X23, X24, X25, X26, X27, X28, Fp, Lr;
    };
    DWORD64 X[31];
  };
  DWORD64 Sp, Pc;
  DWORD64 K32MEM_Unused[80];
} __attribute__((__aligned__(16)));
#endif

#endif
