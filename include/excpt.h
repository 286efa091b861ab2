/* __try, __except and __finally. In C, windows.h has them too. See docs/exceptions.md. */
#ifndef K32MEM_EXCPT_H
#define K32MEM_EXCPT_H

#ifdef __cplusplus
extern "C++" {
#include <cstddef>
/* libstdc++ has a __try of its own, so every header that uses it is read before that is replaced. */
#if defined(__GLIBCXX__) && !defined(K32MEM_NO_TRY) && !defined(__except) && !defined(__finally)
#pragma GCC system_header
#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max
#include <bits/stdc++.h>
#if __cplusplus >= 201703L
#include <memory_resource>
#endif
#pragma pop_macro("min")
#pragma pop_macro("max")
#undef __try
#endif
}
#endif

#include "winbase.h"
#include "k32mem_try.h"

#endif
