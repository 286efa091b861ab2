/* Faults and guard pages as exceptions. Built as try_blocks.c is. */
#include "try.h"

#ifndef _WIN32
#include <fenv.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

static EXCEPTION_RECORD seen;

static SIZE_T page(void)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    return system.dwPageSize;
}

static char *pages(DWORD protection)
{
    char *start = (char *)VirtualAlloc(NULL, 3 * page(), MEM_RESERVE | MEM_COMMIT, protection);
    CHECK(start != NULL);
    return start;
}

static DWORD protection_of(const void *address)
{
    MEMORY_BASIC_INFORMATION information;
    CHECK(VirtualQuery(address, &information, sizeof information) != 0);
    return information.Protect;
}

NOT_INLINED static void peek(void *address) { (void)*(volatile char *)address; }
NOT_INLINED static void run(void *address) { ((void (*)(void))(uintptr_t)address)(); }

static LONG keep(void *pointers, LONG answer)
{
    seen = *((EXCEPTION_POINTERS *)pointers)->ExceptionRecord;
    return answer;
}

/* The code of the exception that a touch raises, or 0. */
NOT_INLINED static DWORD outcome_of(void (*touch)(void *), void *address)
{
    __try {
        touch(address);
    } __except (keep(GetExceptionInformation(), EXCEPTION_EXECUTE_HANDLER)) {
        return seen.ExceptionCode;
    }
    return 0;
}

TEST(an_access_violation_says_what_was_tried_and_where)
{
    char *none = pages(PAGE_NOACCESS), *readable = pages(PAGE_READONLY);
    void (*const touches[])(void *) = {peek, poke, poke, run, peek};
    char *const addresses[] = {none + 5, none + 6, readable + 7, readable, NULL};
    const ULONG_PTR kinds[] = {0, 1, 1, 8, 0};
    for (size_t i = 0; i < 5; i++) {
        context("touch %u", (unsigned)i);
        CHECK_EQ(outcome_of(touches[i], addresses[i]), EXCEPTION_ACCESS_VIOLATION);
        CHECK(seen.NumberParameters == 2 && seen.ExceptionFlags == 0);
        CHECK_EQ(seen.ExceptionInformation[0], kinds[i]);
        CHECK_EQ(seen.ExceptionInformation[1], addresses[i]);
    }
}

static LONG CALLBACK note_continuing(EXCEPTION_POINTERS *exception)
{
    (void)exception;
    return note('c'), EXCEPTION_CONTINUE_SEARCH;
}

TEST(a_filter_can_mend_the_page_and_resume, .wine_differs = "Wine 8 does not call continue handlers")
{
    char *const start = pages(PAGE_READONLY);
    static DWORD old;
    PVOID registration = AddVectoredContinueHandler(0, note_continuing);
    __try {
        poke(start);
        note('r');
    } __except (note('f'), VirtualProtect(start, 1, PAGE_READWRITE, &old), EXCEPTION_CONTINUE_EXECUTION) {
    }
    CHECK(*start == 1 && !RemoveVectoredExceptionHandler(registration) && RemoveVectoredContinueHandler(registration));
    CHECK_TRAIL("fcr");
}

#if defined(__x86_64__) || defined(__i386__)
#ifdef __i386__
#define Rax Eax
#define Rcx Ecx
#define Rip Eip
#endif

/* Reads through rax with an instruction of two bytes, and returns rcx. */
NOT_INLINED static ULONG_PTR read_null(void)
{
    ULONG_PTR address = 0, result = 1;
    __asm__ __volatile__("movl (%0), %%eax" : "+a"(address), "+c"(result) : : "memory");
    return result;
}

static LONG skip_the_read(void *pointers)
{
    CONTEXT *registers = ((EXCEPTION_POINTERS *)pointers)->ContextRecord;
    CHECK(registers->Rax == 0 && registers->Rcx == 1);
    CHECK_EQ(registers->Rip, ((EXCEPTION_POINTERS *)pointers)->ExceptionRecord->ExceptionAddress);
    registers->Rip += 2, registers->Rcx = 42;
    return EXCEPTION_CONTINUE_EXECUTION;
}

TEST(changes_to_the_registers_take_effect)
{
    __try {
        CHECK_EQ(read_null(), 42);
    } __except (skip_the_read(GetExceptionInformation())) {
    }
}
#endif

#ifdef __aarch64__
NOT_INLINED static ULONG_PTR read_null(void)
{
    ULONG_PTR result;
    __asm__ __volatile__("mov x9, 0; mov x28, 1; ldr x9, [x9]; mov %0, x28" : "=r"(result) : : "x9", "x28", "memory");
    return result;
}

static LONG skip_the_read(void *pointers)
{
    CONTEXT *registers = ((EXCEPTION_POINTERS *)pointers)->ContextRecord;
    CHECK(registers->X9 == 0 && registers->X[28] == 1 && sizeof *registers == 912);
    CHECK_EQ(registers->Pc, ((EXCEPTION_POINTERS *)pointers)->ExceptionRecord->ExceptionAddress);
    registers->Pc += 4, registers->X28 = 42;
    return EXCEPTION_CONTINUE_EXECUTION;
}

TEST(changes_to_the_registers_take_effect)
{
    __try {
        CHECK_EQ(read_null(), 42);
    } __except (skip_the_read(GetExceptionInformation())) {
    }
}

#define ACCESSES(X) \
    X(byte, 0, "ldrb w2, [%0]") X(extending, 0, "ldrsw x2, [%0]") X(pair, 0, "ldp x2, x3, [%0]") \
    X(vector, 0, "ldr q0, [%0]") X(lanes, 0, "ld1 {v0.16b}, [%0]") X(acquiring, 0, "ldar x2, [%0]") \
    X(indexed, 0, "ldr x2, [%0, xzr]") X(exclusive, 0, "ldxr x2, [%0]") \
    X(byte, 1, "strb w2, [%0]") X(pair, 1, "stp x2, x3, [%0]") X(vector, 1, "str q0, [%0]") \
    X(lanes, 1, "st1 {v0.16b}, [%0]") X(releasing, 1, "stlr x2, [%0]") X(indexed, 1, "str x2, [%0, xzr]") \
    X(zeroing, 1, "dc zva, %0")
#define ATOMICS(X) \
    X(adding, 1, "ldaddal x2, x3, [%0]") X(swapping, 1, "swpl x2, x3, [%0]") \
    X(comparing, 1, "ldr x2, [%0]; casal x2, x3, [%0]") X(pairs, 1, "ldp x2, x3, [%0]; caspa x2, x3, x2, x3, [%0]")
#define DEFINE_ACCESS(name, writes, code) \
    static void name##writes(void *address) \
    { \
        __asm__ __volatile__(".arch_extension lse; " code : : "r"(address) : "x2", "x3", "v0", "memory"); \
    }
#define EXPECT_ACCESS(name, writes, code) \
    context("%s", code); \
    CHECK_EQ(outcome_of(name##writes, pages(writes ? PAGE_READONLY : PAGE_NOACCESS)), EXCEPTION_ACCESS_VIOLATION); \
    CHECK_EQ(seen.ExceptionInformation[0], writes);
ACCESSES(DEFINE_ACCESS)
ATOMICS(DEFINE_ACCESS)

TEST(every_form_of_load_and_store_is_told_apart)
{
    /* Once there is a guard page, a write that is taken for a read is tried for ever. */
    pages(PAGE_READWRITE | PAGE_GUARD);
    ACCESSES(EXPECT_ACCESS)
    if (getauxval(AT_HWCAP) & HWCAP_ATOMICS) {
        ATOMICS(EXPECT_ACCESS)
    }
}
#endif

static void expect_one_guard_exception_for_each_page(char *start)
{
    CHECK_EQ(protection_of(start + page()), PAGE_READWRITE | PAGE_GUARD);
    CHECK_EQ(outcome_of(poke, start + page() + 3), STATUS_GUARD_PAGE_VIOLATION);
    CHECK(seen.ExceptionInformation[0] == 1 && seen.ExceptionInformation[1] == (ULONG_PTR)start + page() + 3);
    CHECK_EQ(protection_of(start + page()), PAGE_READWRITE);
    CHECK_EQ(outcome_of(poke, start + page()), 0);
    CHECK_EQ(protection_of(start), PAGE_READWRITE | PAGE_GUARD);
    CHECK_EQ(outcome_of(peek, start + 2 * page()), STATUS_GUARD_PAGE_VIOLATION);
    DWORD old;
    CHECK(VirtualProtect(start, 1, PAGE_READWRITE, &old) && old == (PAGE_READWRITE | PAGE_GUARD));
    CHECK_EQ(outcome_of(poke, start), 0);
}

static void guard_and_expect(char *start)
{
    DWORD old;
    CHECK(VirtualProtect(start, 3 * page(), PAGE_READWRITE | PAGE_GUARD, &old));
    expect_one_guard_exception_for_each_page(start);
}

TEST(a_guard_page_raises_once)
{
    expect_one_guard_exception_for_each_page(pages(PAGE_READWRITE | PAGE_GUARD));
    guard_and_expect(pages(PAGE_READWRITE));
}

TEST(views_and_heap_blocks_can_have_guard_pages)
{
    HANDLE mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1 << 20, NULL);
    guard_and_expect((char *)MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0));
    ULONG_PTR block = (ULONG_PTR)HeapAlloc(GetProcessHeap(), 0, 4 * page());
    guard_and_expect((char *)((block + page() - 1) / page() * page()));
}

TEST(a_guard_leaves_the_protection_beneath_it)
{
    char *start = pages(PAGE_READONLY | PAGE_GUARD);
    CHECK_EQ(outcome_of(poke, start), STATUS_GUARD_PAGE_VIOLATION);
    CHECK_EQ(outcome_of(poke, start), EXCEPTION_ACCESS_VIOLATION);
    CHECK_EQ(outcome_of(peek, start), 0);
}

TEST(probing_or_locking_a_guard_page_fails_and_clears_it, .wine_differs = "its probes pass the exception on")
{
    char *start = pages(PAGE_READWRITE | PAGE_GUARD);
    CHECK(IsBadReadPtr(start, 3 * page()) && !IsBadWritePtr(start, page()));
    CHECK(!VirtualLock(start + page(), 1) && VirtualLock(start + page(), 1));
    CHECK(IsBadStringPtrA(start + 2 * page(), 10) && !IsBadStringPtrA(start + 2 * page(), 10));
    CHECK(!VirtualAlloc(NULL, 1, MEM_COMMIT, PAGE_NOACCESS | PAGE_GUARD) && GetLastError() == ERROR_INVALID_PARAMETER);
}

#ifndef _WIN32
enum { RACES = 5000 };
static pthread_barrier_t barrier;
static char *contested;
static unsigned guard_exceptions;

static void *touch_with_another(void *is_first)
{
    for (volatile unsigned round = 0; round < RACES; round++) {
        DWORD old;
        CHECK(!is_first || VirtualProtect(contested, 1, PAGE_READWRITE | PAGE_GUARD, &old));
        pthread_barrier_wait(&barrier);
        __try {
            poke(contested);
        } __except (GetExceptionCode() == STATUS_GUARD_PAGE_VIOLATION) {
            __atomic_fetch_add(&guard_exceptions, 1, __ATOMIC_RELAXED);
        }
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

TEST(of_two_threads_on_one_guard_page_one_gets_the_exception)
{
    pthread_t other;
    contested = pages(PAGE_READWRITE);
    CHECK(!pthread_barrier_init(&barrier, NULL, 2) && !pthread_create(&other, NULL, touch_with_another, NULL));
    touch_with_another(&other);
    CHECK(!pthread_join(other, NULL) && guard_exceptions == RACES);
}

TEST(a_file_that_has_shrunk_is_an_in_page_error)
{
    FILE *file = tmpfile();
    CHECK(file && ftruncate(fileno(file), 1) == 0);
    char *view = (char *)mmap(NULL, 1, PROT_READ, MAP_SHARED, fileno(file), 0);
    CHECK(view != MAP_FAILED && ftruncate(fileno(file), 0) == 0);
    CHECK_EQ(outcome_of(peek, view), EXCEPTION_IN_PAGE_ERROR);
    CHECK(seen.NumberParameters == 3 && seen.ExceptionInformation[1] == (ULONG_PTR)view);
}

TEST(a_page_that_another_process_committed_opens_when_touched)
{
    HANDLE mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE | SEC_RESERVE, 0, 1 << 20, NULL);
    char *view = (char *)MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
    int status;
    if (fork() == 0)
        _exit(!VirtualAlloc(view + page(), 2 * page(), MEM_COMMIT, PAGE_READWRITE) || !(view[2 * page()] = 'x'));
    CHECK(wait(&status) > 0 && status == 0);
    k32mem_enable_faults();
    CHECK_EQ(*(volatile char *)(view + 2 * page()), 'x');
    CHECK_EQ(outcome_of(poke, view + page() + 9), 0);
    CHECK_EQ(outcome_of(peek, view), EXCEPTION_ACCESS_VIOLATION);
    CHECK_EQ(outcome_of(peek, view + 3 * page()), EXCEPTION_ACCESS_VIOLATION);
}

static bool is_blocked(int signal)
{
    sigset_t mask;
    return !pthread_sigmask(SIG_BLOCK, NULL, &mask) && sigismember(&mask, signal);
}

TEST(a_caught_fault_keeps_the_signal_mask_and_the_rounding_mode)
{
    fesetround(FE_UPWARD);
    CHECK_EQ(outcome_of(poke, NULL), EXCEPTION_ACCESS_VIOLATION);
    volatile float one = 1, tiny = 1e-30f, sum = one + tiny;
    CHECK(!is_blocked(SIGSEGV) && fegetround() == FE_UPWARD && sum > one);
}

static void *handler_of(int signal)
{
    struct sigaction action;
    CHECK_EQ(sigaction(signal, NULL, &action), 0);
    return (void *)(uintptr_t)action.sa_handler;
}

static LONG CALLBACK mend(EXCEPTION_POINTERS *exception)
{
    DWORD old;
    CHECK(VirtualProtect((void *)exception->ExceptionRecord->ExceptionInformation[1], 1, PAGE_READWRITE, &old));
    return note('v'), EXCEPTION_CONTINUE_EXECUTION;
}

TEST(there_is_no_handler_until_a_program_asks)
{
    CHECK(AddVectoredExceptionHandler(1, mend) && pages(PAGE_NOACCESS));
    CHECK(!handler_of(SIGSEGV) && !handler_of(SIGBUS));
    poke(pages(PAGE_READWRITE | PAGE_GUARD));
    CHECK(handler_of(SIGSEGV) && handler_of(SIGBUS));
    CHECK_TRAIL("v");
}

TEST(the_option_shows_faults_to_vectored_handlers, .options = "faults")
{
    CHECK(AddVectoredExceptionHandler(1, mend) != NULL);
    poke(pages(PAGE_NOACCESS));
    CHECK_TRAIL("v");
}

CHILD(fault_that_no_filter_takes)
{
    char *const start = pages(PAGE_NOACCESS);
    static DWORD old;
    /* The instruction would succeed if it ran again. */
    __try {
        poke(start);
    } __except (VirtualProtect(start, 1, PAGE_READWRITE, &old), EXCEPTION_CONTINUE_SEARCH) {
    }
}

CHILD(guard_page_that_nobody_takes) { poke(pages(PAGE_READWRITE | PAGE_GUARD)); }

CHILD(signal_that_is_sent)
{
    __try {
        raise(SIGSEGV);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
    }
}

TEST(an_unhandled_fault_is_the_same_signal)
{
    const char *children[] = {"try_faults/fault_that_no_filter_takes", "try_faults/guard_page_that_nobody_takes",
                              "try_faults/signal_that_is_sent"};
    for (size_t i = 0; i < 3; i++) {
        context("%s", children[i]);
        CHECK_EQ(run_child(children[i], NULL).signal, SIGSEGV);
    }
}

static char alternate_stack[65536];
static struct sigaction before;

static void install(void (*handler)(int, siginfo_t *, void *), int flags)
{
    stack_t stack;
    struct sigaction action;
    memset(&action, 0, sizeof action);
    stack.ss_sp = alternate_stack, stack.ss_flags = 0, stack.ss_size = sizeof alternate_stack;
    action.sa_sigaction = handler, action.sa_flags = SA_SIGINFO | flags;
    sigaddset(&action.sa_mask, SIGUSR1);
    CHECK(!sigaltstack(&stack, NULL) && !sigaction(SIGSEGV, &action, &before));
}

static void earlier(int signal, siginfo_t *info, void *unused)
{
    uintptr_t here = (uintptr_t)&unused - (uintptr_t)alternate_stack;
    note(signal == SIGSEGV && is_blocked(SIGSEGV) && is_blocked(SIGUSR1) && here < sizeof alternate_stack ? 'e' : '!');
    mprotect(info->si_addr, 1, PROT_READ | PROT_WRITE);
}

/* More stack than the alternate one has, and a fault of its own. */
NOT_INLINED static LONG demanding_filter(void)
{
    volatile char room[200000];
    for (size_t i = 0; i < sizeof room; i++)
        room[i] = 0;
    note(outcome_of(poke, NULL) == EXCEPTION_ACCESS_VIOLATION ? 'f' : '!');
    return EXCEPTION_CONTINUE_SEARCH;
}

TEST(an_earlier_handler_gets_what_no_filter_takes_with_its_mask_and_stack)
{
    install(earlier, SA_ONSTACK);
    __try {
        poke(pages(PAGE_NOACCESS));
    } __except (demanding_filter()) {
    }
    poke(pages(PAGE_NOACCESS));
    CHECK(!is_blocked(SIGSEGV) && !is_blocked(SIGUSR1));
    CHECK_TRAIL("fee");
}

/* Runtimes with their own handler run code on stacks of a few KiB, side by side. */
TEST(a_fault_that_nobody_could_take_leaves_the_stack_alone)
{
    char *none = pages(PAGE_NOACCESS);
    install(earlier, SA_ONSTACK);
    k32mem_enable_faults();
    volatile char *below = (char *)__builtin_frame_address(0) - 4096;
    unsigned changed = 0;
    for (size_t i = 0; i < 3000; i++)
        below[i] = 'x';
    poke(none);
    for (size_t i = 0; i < 3000; i++)
        changed += below[i] != 'x';
    CHECK_EQ(changed, 0);
    CHECK_TRAIL("e");
}

static void later(int signal, siginfo_t *info, void *registers)
{
    note('l');
    before.sa_sigaction(signal, info, registers);
}

TEST(a_later_handler_can_chain_to_ours)
{
    catch_and_forget();
    install(later, SA_ONSTACK);
    CHECK(outcome_of(poke, NULL) && outcome_of(poke, NULL) && !is_blocked(SIGSEGV));
    CHECK_TRAIL("ll");
}

NOT_INLINED static void descend(void *depth)
{
    volatile char room[1000];
    void (*volatile again)(void *) = descend;
    room[0] = 1;
    again((char *)depth + room[0]);
    room[1] = 0;
}

TEST(a_stack_overflow_is_caught_where_there_is_an_alternate_stack)
{
    install(earlier, SA_ONSTACK);
    CHECK_EQ(outcome_of(descend, NULL), EXCEPTION_STACK_OVERFLOW);
}

NOT_INLINED static void stride(void *depth)
{
    volatile char room[30000];
    void (*volatile again)(void *) = stride;
    room[500] = 1;
    again((char *)depth + room[500]);
    room[1] = 0;
}

TEST(so_is_one_that_first_touches_the_inside_of_a_new_frame)
{
    install(earlier, SA_ONSTACK);
    CHECK_EQ(outcome_of(stride, NULL), EXCEPTION_STACK_OVERFLOW);
}
#endif
