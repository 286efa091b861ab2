/* RaiseException, the handlers, and HEAP_GENERATE_EXCEPTIONS. */
#include "harness/heaps.h"

#include <setjmp.h>
#include <stdio.h>

#define OUR_CODE 0xE0001234u
#define ENDS_ANOTHER_WAY .wine_differs = "it ends the process with the code as its exit status"

static _Thread_local jmp_buf landing;
static _Thread_local EXCEPTION_RECORD caught;

static LONG WINAPI jump_out(EXCEPTION_POINTERS *exception)
{
    CHECK(exception->ContextRecord != NULL);
    caught = *exception->ExceptionRecord;
    longjmp(landing, 1);
}

static LONG WINAPI resume(EXCEPTION_POINTERS *exception)
{
    caught = *exception->ExceptionRecord;
    return EXCEPTION_CONTINUE_EXECUTION;
}

/* With `jump_out` installed. A code of 0 means that the call returns. */
#define CHECK_RAISES(call, code) \
    do { \
        caught.ExceptionCode = 0; \
        if (setjmp(landing) == 0) \
            (void)(call); \
        check_equal(__FILE__, __LINE__, "the code from " #call, caught.ExceptionCode, (DWORD)(code)); \
    } while (0)

static void raise_ours(void)
{
    RaiseException(OUR_CODE, 0, 0, NULL);
}

/* Handlers that leave their letter in `trail` and pass the exception on. */
static char trail[16];
#define TRACER(letter) \
    static LONG WINAPI trace_##letter(EXCEPTION_POINTERS *exception) \
    { \
        CHECK_EQ(exception->ExceptionRecord->ExceptionCode, OUR_CODE); \
        strcat(trail, #letter); \
        return EXCEPTION_CONTINUE_SEARCH; \
    }
TRACER(a)
TRACER(b)
TRACER(c)

static void expect_trail(const char *expected)
{
    trail[0] = '\0';
    caught.ExceptionCode = 0;
    raise_ours();
    context("the trail is \"%s\"", trail);
    CHECK(strcmp(trail, expected) == 0);
    CHECK_EQ(caught.ExceptionCode, OUR_CODE);
}

TEST(the_record_holds_what_was_raised)
{
    SUCCEEDS(AddVectoredExceptionHandler(1, resume));
    const ULONG_PTR arguments[] = {1, (ULONG_PTR)-2, 3};
    /* MinGW's thread-local variables clear the last error. */
    CHECK_CALL((RaiseException(OUR_CODE, 0, COUNT(arguments), arguments), 0), 0, ON_WINE ? ANY_ERROR : UNTOUCHED);
    CHECK_EQ(caught.ExceptionCode, OUR_CODE);
    CHECK_EQ(caught.ExceptionFlags, 0);
    CHECK_EQ(caught.ExceptionRecord, NULL);
    CHECK_EQ(caught.NumberParameters, COUNT(arguments));
    CHECK(memcmp(caught.ExceptionInformation, arguments, sizeof arguments) == 0);
}

TEST(odd_arguments_are_trimmed)
{
    SUCCEEDS(AddVectoredExceptionHandler(1, jump_out));
    ULONG_PTR arguments[EXCEPTION_MAXIMUM_PARAMETERS];
    fill(arguments, sizeof arguments, 1);
    CHECK_RAISES(RaiseException(OUR_CODE, 0, MAXDWORD, arguments), OUR_CODE);
    CHECK_EQ(caught.NumberParameters, EXCEPTION_MAXIMUM_PARAMETERS);
    CHECK(is_filled(caught.ExceptionInformation, sizeof arguments, 1));
    CHECK_RAISES(RaiseException(OUR_CODE, MAXDWORD, 3, NULL), OUR_CODE);
    CHECK_EQ(caught.NumberParameters, 0);
    CHECK_EQ(caught.ExceptionFlags, EXCEPTION_NONCONTINUABLE);
}

static LONG WINAPI expect_registers(EXCEPTION_POINTERS *exception)
{
    CHECK_EQ(exception->ContextRecord->ContextFlags & CONTEXT_INTEGER, CONTEXT_INTEGER);
#ifdef __x86_64__
    CHECK(exception->ContextRecord->Rsp - (ULONG_PTR)__builtin_frame_address(0) < 65536);
#elif defined(__aarch64__)
    CHECK(exception->ContextRecord->Sp - (ULONG_PTR)__builtin_frame_address(0) < 65536);
#elif defined(__i386__)
    CHECK(exception->ContextRecord->Esp - (ULONG_PTR)__builtin_frame_address(0) < 65536);
#endif
    return EXCEPTION_CONTINUE_EXECUTION;
}

TEST(the_context_has_the_registers)
{
    SUCCEEDS(AddVectoredExceptionHandler(1, expect_registers));
    raise_ours();
}

TEST(handlers_run_in_order_until_one_resumes)
{
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_a));
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_b));
    SUCCEEDS(AddVectoredExceptionHandler(7, trace_c));
    SUCCEEDS(AddVectoredExceptionHandler(0, resume));
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_a));
    SetUnhandledExceptionFilter(trace_b);
    expect_trail("cab");
}

TEST(the_filter_runs_after_the_handlers)
{
    SetUnhandledExceptionFilter(resume);
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_a));
    expect_trail("a");
}

TEST(setting_the_filter_returns_the_last_one)
{
    LPTOP_LEVEL_EXCEPTION_FILTER first = SetUnhandledExceptionFilter(trace_a);
    UNLESS_WINE("the harness has set a filter there")
        CHECK_EQ(first, NULL);
    CHECK_CALL(SetUnhandledExceptionFilter(NULL), trace_a, UNTOUCHED);
    CHECK_CALL(SetUnhandledExceptionFilter(first), NULL, UNTOUCHED);
}

TEST(each_registration_is_removed_by_itself_and_once)
{
    void *first = SUCCEEDS(AddVectoredExceptionHandler(0, trace_a));
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_b));
    void *second = SUCCEEDS(AddVectoredExceptionHandler(0, trace_a));
    SUCCEEDS(AddVectoredExceptionHandler(0, resume));
    expect_trail("aba");
    SUCCEEDS(RemoveVectoredExceptionHandler(first));
    CHECK_CALL(RemoveVectoredExceptionHandler(first), 0, UNTOUCHED);
    expect_trail("ba");
    SUCCEEDS(RemoveVectoredExceptionHandler(second));
    expect_trail("b");
}

TEST(an_invented_registration_is_refused)
{
    SUCCEEDS(AddVectoredExceptionHandler(0, resume));
    void *invented[] = {NULL, (void *)-1, trail, inaccessible_page()};
    for (size_t i = 0; i < COUNT(invented); i++)
        CHECK_CALL(RemoveVectoredExceptionHandler(invented[i]), 0, UNTOUCHED);
    expect_trail("");
}

TEST(a_null_handler_is_refused, .wine_differs = "it registers it, to crash later")
{
    CHECK_CALL(AddVectoredExceptionHandler(1, NULL), NULL, ANY_ERROR);
}

static void *doomed[2];

static LONG WINAPI remove_the_doomed(EXCEPTION_POINTERS *exception)
{
    for (size_t i = 0; i < COUNT(doomed); i++)
        SUCCEEDS(RemoveVectoredExceptionHandler(doomed[i]));
    return trace_a(exception);
}

TEST(a_handler_can_remove_itself_and_the_next)
{
    doomed[0] = SUCCEEDS(AddVectoredExceptionHandler(0, remove_the_doomed));
    doomed[1] = SUCCEEDS(AddVectoredExceptionHandler(0, trace_b));
    SUCCEEDS(AddVectoredExceptionHandler(0, trace_c));
    SUCCEEDS(AddVectoredExceptionHandler(0, resume));
    expect_trail("ac");
    expect_trail("c");
}

static unsigned calls;

static LONG WINAPI count_call(EXCEPTION_POINTERS *exception)
{
    (void)exception;
    calls++;
    return EXCEPTION_CONTINUE_SEARCH;
}

TEST(a_thousand_handlers_all_run)
{
    for (int i = 0; i < 1000; i++)
        SUCCEEDS(AddVectoredExceptionHandler(i % 2, count_call));
    SetUnhandledExceptionFilter(resume);
    raise_ours();
    CHECK_EQ(calls, 1000);
}

static LONG WINAPI raise_again(EXCEPTION_POINTERS *exception)
{
    if (++calls < 10)
        RaiseException(exception->ExceptionRecord->ExceptionCode + 1, 0, 0, NULL);
    return resume(exception);
}

TEST(a_handler_can_raise)
{
    SUCCEEDS(AddVectoredExceptionHandler(1, raise_again));
    raise_ours();
    CHECK_EQ(calls, 10);
    CHECK_EQ(caught.ExceptionCode, OUR_CODE);
}

static HANDLE heap;
static void *block;
static volatile SIZE_T absurd = SIZE_MAX - 4 * MIB;

static void open_raising_heap(SIZE_T maximum)
{
    heap = SUCCEEDS(HeapCreate(HEAP_GENERATE_EXCEPTIONS, 0, maximum));
    block = new_block(heap, 40, 1);
}

TEST(the_heaps_flag_raises_for_lack_of_room, .wine_differs = "Wine 8 heeds only the call's flag")
{
    SUCCEEDS(AddVectoredExceptionHandler(1, jump_out));
    open_raising_heap(0);
    CHECK_RAISES(HeapAlloc(heap, 0, absurd), STATUS_NO_MEMORY);
    CHECK_EQ(caught.ExceptionFlags, EXCEPTION_NONCONTINUABLE);
    CHECK_RAISES(HeapReAlloc(heap, 0, block, absurd), STATUS_NO_MEMORY);
    CHECK_RAISES(HeapReAlloc(heap, HEAP_REALLOC_IN_PLACE_ONLY, block, 64 * MIB), STATUS_NO_MEMORY);
    CHECK(is_intact(heap, block, 40, 1));
}

TEST(the_calls_flag_raises_for_that_call_alone)
{
    SetUnhandledExceptionFilter(jump_out);
    heap = SUCCEEDS(HeapCreate(0, 0, 64 * KIB));
    block = SUCCEEDS(HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 40));
    CHECK_RAISES(HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 200 * KIB), STATUS_NO_MEMORY);
    CHECK_RAISES(HeapReAlloc(heap, HEAP_GENERATE_EXCEPTIONS, block, 200 * KIB), STATUS_NO_MEMORY);
    CHECK_RAISES(CHECK(!HeapAlloc(heap, 0, 200 * KIB)), 0);
}

TEST(a_bad_argument_is_an_access_violation, .wine_differs = "it raises only for lack of room")
{
    SUCCEEDS(AddVectoredExceptionHandler(1, jump_out));
    open_raising_heap(0);
    CHECK_RAISES(HeapReAlloc(heap, 0, (char *)block + 16, 80), STATUS_ACCESS_VIOLATION);
    CHECK_RAISES(HeapReAlloc(GetProcessHeap(), HEAP_GENERATE_EXCEPTIONS, block, 80), STATUS_ACCESS_VIOLATION);
    CHECK_RAISES(HeapAlloc(NULL, HEAP_GENERATE_EXCEPTIONS, 80), STATUS_ACCESS_VIOLATION);
    CHECK(is_intact(heap, block, 40, 1));
}

TEST(calls_that_return_no_block_do_not_raise)
{
    open_raising_heap(0);
    CHECK_CALL(HeapFree(heap, 0, (char *)block + 16), FALSE, ERROR_INVALID_PARAMETER);
    CHECK_EQ(HeapSize(heap, 0, (char *)block + 16), BAD_SIZE);
    CHECK(!HeapValidate(heap, 0, (char *)block + 16));
}

static void fail_to_grow(void *own)
{
    CHECK_RAISES(HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 400 * KIB), STATUS_NO_MEMORY);
    CHECK_RAISES(HeapReAlloc(heap, HEAP_GENERATE_EXCEPTIONS, own, 400 * KIB), STATUS_NO_MEMORY);
}

static void jump_out_many_times(unsigned index)
{
    for (int round = 0; round < (ON_WINE ? 300 : 30000); round++) {
        void *own = new_block(heap, 100, index);
        /* Registering in the midst of other threads' exceptions must not disturb them. */
        void *registration = SUCCEEDS(AddVectoredExceptionHandler(round % 2, jump_out));
        fail_to_grow(own);
        SUCCEEDS(RemoveVectoredExceptionHandler(registration));
        CHECK(is_intact(heap, own, 100, index));
        SUCCEEDS(HeapFree(heap, 0, own));
    }
}

TEST(the_heap_works_after_any_number_of_jumps)
{
    open_raising_heap(256 * KIB);
    SUCCEEDS(AddVectoredExceptionHandler(1, jump_out));
    run_threads(3, jump_out_many_times);
    SUCCEEDS(HeapValidate(heap, 0, NULL));
    new_block(heap, 200 * KIB, 1); /* No budget has leaked. */
    SUCCEEDS(HeapDestroy(heap));
}

static void use_everything(unsigned index)
{
    SUCCEEDS(HeapLock(heap) && HeapUnlock(heap));
    CHECK(is_intact(heap, block, 40, 1));
    soil(heap, 40 + index);
    SUCCEEDS(HeapDestroy(new_heap()));
    SUCCEEDS(RemoveVectoredExceptionHandler(AddVectoredExceptionHandler(0, resume)));
}

static LONG WINAPI wait_for_another_thread(EXCEPTION_POINTERS *exception)
{
    run_threads(1, use_everything);
    return jump_out(exception);
}

TEST(a_handler_runs_with_no_lock_held, .seconds = 20)
{
    open_raising_heap(256 * KIB);
    SUCCEEDS(AddVectoredExceptionHandler(1, wait_for_another_thread));
    fail_to_grow(block);
}

static LONG verdict;

static LONG WINAPI give_verdict(EXCEPTION_POINTERS *exception)
{
    (void)exception;
    puts("consulted");
    fflush(stdout);
    return verdict;
}

static void exhaust_the_heap(void)
{
    open_raising_heap(64 * KIB);
    HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 123456);
}

CHILD(unhandled_alloc) { exhaust_the_heap(); }
CHILD(unhandled_raise) { raise_ours(); }

CHILD(unhandled_realloc)
{
    open_raising_heap(0);
    HeapReAlloc(heap, 0, (char *)block + 16, 777);
}

static struct outcome expect_the_end(const char *child, const char *status)
{
    context("%s", child);
    struct outcome outcome = run_child(child, NULL);
    expect_abort_with_message(&outcome);
    CHECK_CONTAINS(outcome.err, status);
    return outcome;
}

TEST(an_unhandled_exception_names_status_call_and_size, ENDS_ANOTHER_WAY)
{
    struct outcome outcome = expect_the_end("exceptions/unhandled_alloc", "STATUS_NO_MEMORY");
    CHECK_CONTAINS(outcome.err, "HeapAlloc");
    CHECK_CONTAINS(outcome.err, "123456");
    outcome = expect_the_end("exceptions/unhandled_realloc", "STATUS_ACCESS_VIOLATION");
    CHECK_CONTAINS(outcome.err, "HeapReAlloc");
    CHECK_CONTAINS(outcome.err, "777");
    outcome = expect_the_end("exceptions/unhandled_raise", "0001234");
    CHECK_CONTAINS(outcome.err, "RaiseException");
}

CHILD(handler_resumes_the_heap)
{
    verdict = EXCEPTION_CONTINUE_EXECUTION;
    AddVectoredExceptionHandler(1, give_verdict);
    exhaust_the_heap();
}

CHILD(filter_resumes_the_noncontinuable)
{
    verdict = EXCEPTION_CONTINUE_EXECUTION;
    SetUnhandledExceptionFilter(give_verdict);
    RaiseException(OUR_CODE, EXCEPTION_NONCONTINUABLE, 0, NULL);
}

CHILD(filter_executes_the_handler)
{
    verdict = EXCEPTION_EXECUTE_HANDLER;
    SetUnhandledExceptionFilter(give_verdict);
    raise_ours();
}

CHILD(filter_searches_on)
{
    verdict = EXCEPTION_CONTINUE_SEARCH;
    SetUnhandledExceptionFilter(give_verdict);
    raise_ours();
}

static void expect_the_end_after_a_verdict(const char *child, const char *status)
{
    CHECK(strcmp(expect_the_end(child, status).out, "consulted\n") == 0);
}

TEST(a_noncontinuable_exception_cannot_be_resumed,
     .wine_skips = "it calls the handler again without end")
{
    expect_the_end_after_a_verdict("exceptions/handler_resumes_the_heap", "STATUS_NO_MEMORY");
    expect_the_end_after_a_verdict("exceptions/filter_resumes_the_noncontinuable", "0001234");
}

TEST(a_filter_that_does_not_resume_ends_the_process, ENDS_ANOTHER_WAY)
{
    expect_the_end_after_a_verdict("exceptions/filter_executes_the_handler", "0001234");
    expect_the_end_after_a_verdict("exceptions/filter_searches_on", "0001234");
}
