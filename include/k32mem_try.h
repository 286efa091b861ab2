/*
 * The macros behind windows.h and excpt.h. docs/exceptions.md says what they can do, and
 * src/win32/exceptions/blocks.rs is their other half.
 *
 * __try opens a statement expression inside an `if`, and __except or __finally closes it. So the
 * whole is one statement, and no loop of ours takes a `break` or `continue` in the block.
 */
#ifndef K32MEM_WINBASE_H
#include "winbase.h"
#endif

#if !defined(K32MEM_TRY_H) && !defined(K32MEM_OS2_H) && defined(__GNUC__) && !defined(K32MEM_NO_TRY)
/* A program that has any of these has its own scheme. */
#if !defined(__try) && !defined(__except) && !defined(__finally)
#define K32MEM_TRY_H

#if __INCLUDE_LEVEL__
#pragma GCC system_header
#endif

#define K32MEM_JOIN_(a, b) a##b
#define K32MEM_JOIN(a, b) K32MEM_JOIN_(a, b)

/* Carries a value from the statement expression to the statement after it. */
static __thread ULONG_PTR k32mem_carried_ __attribute__((__unused__));

#ifdef __clang__
/*
 * clang does not know that a call can lead back to k32mem_try_enter. A __finally that ran in the
 * middle of a jump would see old values and could spoil the jump, so that is refused.
 */
#define K32MEM_FINALLY_KIND 2
#define K32MEM_LEAVE k32mem_leave_
#define K32MEM_ENTER() !k32mem_try_enter(&k32mem_block_, k32mem_kind_, 0)

#if __has_attribute(__error__) && (defined(__cplusplus) || !defined(__EXCEPTIONS))
void k32mem_jump_through_finally(void) __attribute__((__error__(
    "with clang, return, goto, break and continue cannot leave a __try that has a __finally; use __leave")));
#define K32MEM_REFUSE_JUMP() k32mem_jump_through_finally()
#else
#define K32MEM_REFUSE_JUMP() (void)0
#endif

static __inline__ __attribute__((__always_inline__)) void k32mem_leave_(K32MEM_SCOPE *scope)
{
    /* The scope itself must not escape, or the optimiser could not tell how it is left. */
    K32MEM_SCOPE copy = *scope;
    if (__builtin_constant_p(scope->Kind) && scope->Kind && scope->Jumping)
        K32MEM_REFUSE_JUMP();
    if (copy.Block)
        k32mem_try_leave(&copy);
}
#else
#define K32MEM_FINALLY_KIND 1
#define K32MEM_LEAVE k32mem_try_leave
/* gcc keeps every local up to date, at each call, for the place that its own setjmp names. */
#define K32MEM_ENTER() \
    (!__builtin_setjmp(k32mem_block_.Landing) && \
     (k32mem_try_enter(&k32mem_block_, k32mem_kind_, k32mem_block_.Landing[1]), 1))
#endif

#if defined(__clang__) && defined(__cplusplus) && defined(__EXCEPTIONS)
/* A C++ exception is the one jump that keeps its state off the frame, if it is caught first. */
namespace k32mem_ {
struct never {};
static inline __attribute__((__noreturn__, __noinline__, __unused__)) void finish_and_rethrow(K32MEM_BLOCK *block)
{
    K32MEM_SCOPE scope = {block, 1, 2};
    k32mem_try_leave(&scope);
    throw;
}
}
#define K32MEM_CXX_TRY try
#define K32MEM_CXX_PASS catch (k32mem_::never &) { __builtin_unreachable(); }
#define K32MEM_CXX_FINISH \
    catch (...) { \
        k32mem_scope_.Block = 0, k32mem_scope_.Jumping = 0; \
        k32mem_::finish_and_rethrow(&k32mem_block_); \
    }
#else
#define K32MEM_CXX_TRY
#define K32MEM_CXX_PASS
#define K32MEM_CXX_FINISH
#endif

/*
 * The block's kind is written after it, so the code jumps there and back first. The alloca never runs:
 * it makes the function use a frame pointer.
 */
#define __try \
    if (__extension__({ \
        __label__ k32mem_ask_, k32mem_told_, k32mem_end_; \
        K32MEM_BLOCK k32mem_block_; \
        DWORD k32mem_kind_; \
        goto k32mem_ask_; \
    k32mem_told_: \
        if (K32MEM_ENTER()) { \
            K32MEM_SCOPE k32mem_scope_ __attribute__((__cleanup__(K32MEM_LEAVE), __unused__)) = { \
                &k32mem_block_, k32mem_kind_, 1}; \
            K32MEM_CXX_TRY

#define K32MEM_END_OF_BLOCK(kind) \
        } else if (!k32mem_block_.Token) { \
            __asm__ __volatile__("" : : "r"(__builtin_alloca(k32mem_block_.Reserved[0]))); \
            __builtin_trap(); \
        k32mem_ask_: \
            k32mem_kind_ = kind; \
            goto k32mem_told_; \
        }

#ifndef __leave
#define __leave \
    do { \
        k32mem_scope_.Jumping = 0; \
        goto k32mem_end_; \
    } while (0)
#endif

/*
 * A filter is a function of its own that is never inlined, and what it is given lies in the record.
 * Anything else in the frame could share memory with the block's variables, which must survive it.
 */
#define K32MEM_IN_FILTER(block) \
    EXCEPTION_POINTERS *const k32mem_pointers_ __attribute__((__unused__)) = (block).Pointers; \
    K32MEM_FILTER_CODE

#if defined(__clang__)
/* The pragma outlines the statement, and a call that returns twice keeps it from being inlined again. */
#define K32MEM_RUN_FILTER(...) \
    _Pragma("clang __debug captured") { \
        K32MEM_IN_FILTER(k32mem_block_) \
        if (!k32mem_block_.Token) \
            k32mem_try_enter(0, 0, 0); \
        k32mem_block_.Answer = (__VA_ARGS__); \
    }
#elif defined(__cplusplus)
#define K32MEM_RUN_FILTER(...) \
    (*::new (k32mem_block_) auto([&]() __attribute__((__noinline__)) { \
        K32MEM_IN_FILTER(k32mem_block_) \
        k32mem_block_.Answer = (__VA_ARGS__); \
    }))();

extern "C++" inline void *operator new(__SIZE_TYPE__ size, K32MEM_BLOCK &block)
{
    if (size > sizeof block.Closure)
        k32mem_try_refuse(2);
    return block.Closure;
}
#else
#define K32MEM_RUN_FILTER(...) \
    __attribute__((__noinline__)) void k32mem_filter_(K32MEM_BLOCK *k32mem_record_) \
    { \
        K32MEM_IN_FILTER(*k32mem_record_) \
        k32mem_record_->Answer = (__VA_ARGS__); \
    } \
    k32mem_filter_(&k32mem_block_);
#endif

#ifdef __cplusplus
namespace k32mem_ {
struct code {
    DWORD value;
    explicit code(ULONG_PTR carried) : value((DWORD)carried) {}
    operator bool() const { return false; }
};
}
#define K32MEM_FILTER_CODE \
    const k32mem_::code k32mem_code_ __attribute__((__unused__))(k32mem_pointers_->ExceptionRecord->ExceptionCode);
#define K32MEM_BEGIN_HANDLER(site) if (const k32mem_::code k32mem_code_ = k32mem_::code(k32mem_carried_))
#define K32MEM_EXCEPTION_CODE() (+k32mem_code_.value)
#else
#define K32MEM_FILTER_CODE enum { k32mem_site_ = -1 };

/*
 * C cannot give a handler a variable without putting it in a loop. So its code is filed under the
 * function's frame and a number for the place, which an `if` can declare.
 */
struct k32mem_handled_ {
    char *frame;
    int site;
    DWORD code;
};
enum { K32MEM_HANDLERS_ = 32 };
static __thread struct k32mem_handled_ k32mem_handled_[K32MEM_HANDLERS_] __attribute__((__unused__));

/* Newest first. The same place's earlier entry goes, and so do those of frames that have returned. */
static __inline__ int k32mem_note_code_(void *frame, int site)
{
    struct k32mem_handled_ *all = k32mem_handled_, next;
    int from, to = 0;
    next.frame = (char *)frame, next.site = site, next.code = (DWORD)k32mem_carried_;
    for (from = 0; from < K32MEM_HANDLERS_ && all[from].frame; from++) {
        struct k32mem_handled_ old = all[from];
        all[from].frame = 0;
        if ((ULONG_PTR)old.frame > (ULONG_PTR)frame || (old.frame == frame && old.site != site))
            all[to++] = next, next = old;
    }
    if (to < K32MEM_HANDLERS_)
        all[to] = next;
    return 0;
}

static __inline__ DWORD k32mem_find_code_(EXCEPTION_POINTERS *pointers, void *frame, int site)
{
    int at;
    if (pointers)
        return pointers->ExceptionRecord->ExceptionCode;
    for (at = 0; at < K32MEM_HANDLERS_; at++)
        if (k32mem_handled_[at].frame == frame && k32mem_handled_[at].site == site)
            return k32mem_handled_[at].code;
    k32mem_try_refuse(1);
}

#define K32MEM_BEGIN_HANDLER(site) \
    if ((void)sizeof(enum { k32mem_site_ = site, k32mem_pointers_ = 0 }), \
        k32mem_note_code_(__builtin_frame_address(0), site))
#define K32MEM_EXCEPTION_CODE() \
    k32mem_find_code_((EXCEPTION_POINTERS *)(ULONG_PTR)k32mem_pointers_, __builtin_frame_address(0), k32mem_site_)
#endif

#define __except(...) K32MEM_EXCEPT(__COUNTER__, __VA_ARGS__)
#define K32MEM_EXCEPT(site, ...) \
        K32MEM_CXX_PASS K32MEM_END_OF_BLOCK(0) else { \
            K32MEM_RUN_FILTER(__VA_ARGS__) \
            k32mem_carried_ = k32mem_try_answer((PVOID)k32mem_block_.Token, k32mem_block_.Answer); \
            goto K32MEM_JOIN(k32mem_handler_, site); \
        } \
    k32mem_end_: __attribute__((__unused__)); \
    }), 1) { \
    } else \
        K32MEM_JOIN(k32mem_handler_, site): K32MEM_BEGIN_HANDLER(site) __builtin_unreachable(); \
        else

/* Only a loop can put code after a statement. The outer one notices a `break` out of the inner. */
struct k32mem_finally_ {
    ULONG_PTR token;
    int is_done;
};

#define __finally \
            K32MEM_CXX_FINISH \
            k32mem_scope_.Jumping = 0; \
        K32MEM_END_OF_BLOCK(K32MEM_FINALLY_KIND) \
    k32mem_end_: __attribute__((__unused__)); \
        k32mem_carried_ = k32mem_block_.Token; \
    }), 0) { \
    } else \
        for (volatile struct k32mem_finally_ k32mem_part_ = {k32mem_carried_, 0}; !k32mem_part_.is_done; \
             !k32mem_part_.is_done ? k32mem_try_refuse(0) \
             : k32mem_part_.token  ? k32mem_try_end_finally(k32mem_part_.token) : (void)0) \
            for (; !k32mem_part_.is_done; k32mem_part_.is_done = 1)

/* Outside the part that each belongs to, these do not compile. */
#ifndef GetExceptionCode
#define GetExceptionCode() K32MEM_EXCEPTION_CODE()
#endif
#ifndef GetExceptionInformation
#define GetExceptionInformation() (&*k32mem_pointers_)
#endif
#ifndef AbnormalTermination
#define AbnormalTermination() ((BOOL)(k32mem_part_.token != 0))
#endif

#endif
#endif
