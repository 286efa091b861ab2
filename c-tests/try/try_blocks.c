/*
 * __try, __except and __finally. This file is built as C and as C++, by gcc and clang at -O0 and -O2,
 * and for Wine. There only a call can fault, and GetExceptionCode is right only in a filter.
 */
#include "try.h"

#ifndef _WIN32
#include <pthread.h>
#endif

TEST(a_block_without_an_exception_skips_its_handler)
{
    __try {
        note('b');
    } __except (note('f'), EXCEPTION_EXECUTE_HANDLER) {
        note('h');
    }
    note('.');
    CHECK_TRAIL("b.");
}

static LONG CALLBACK vectored(EXCEPTION_POINTERS *exception)
{
    (void)exception;
    return note('v'), EXCEPTION_CONTINUE_SEARCH;
}

NOT_INLINED static void raise_through_two_blocks(void)
{
    __try {
        __try {
            raise_code(FIRST);
            note('!');
        } __except (note('1'), EXCEPTION_CONTINUE_SEARCH) {
            note('!');
        }
    } __finally {
        note(AbnormalTermination() ? 'a' : '!');
    }
    note('!');
}

TEST(every_filter_runs_before_anything_is_unwound)
{
    CHECK(AddVectoredExceptionHandler(1, vectored) != NULL);
    __try {
        __try {
            raise_through_two_blocks();
        } __finally {
            note(AbnormalTermination() ? 'b' : '!');
        }
    } __except (note('2'), EXCEPTION_EXECUTE_HANDLER) {
        note('h');
    }
    CHECK_TRAIL("v12abh");
}

TEST(a_filter_sees_the_exception_and_sets_locals)
{
    DWORD code = 0;
    EXCEPTION_RECORD record = {0, 0, 0, 0, 0, {0}};
    const ULONG_PTR arguments[] = {7, 8};
    __try {
        RaiseException(FIRST, 0, 2, arguments);
    } __except (code = GetExceptionCode(), record = *((EXCEPTION_POINTERS *)GetExceptionInformation())->ExceptionRecord, 1) {
        CHECK(code == FIRST && record.NumberParameters == 2 && record.ExceptionInformation[1] == 8);
        note('h');
    }
    CHECK_TRAIL("h");
}

NOT_INLINED static void catch_another(unsigned depth)
{
    __try {
        raise_code(SECOND + depth);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        if (depth > 0)
            catch_another(depth - 1);
        CHECK_EQ(GetExceptionCode(), SECOND + depth);
    }
}

TEST(a_handler_keeps_its_code_while_others_run, .wine_skips = "the compiler loses the code")
{
    __try {
        raise_code(FIRST);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        for (unsigned i = 0; i < 100; i++)
            catch_another(i % 20);
        __try {
            raise_code(SECOND);
        } __except (GetExceptionCode() == SECOND) {
            CHECK_EQ(GetExceptionCode(), SECOND);
        }
        CHECK_EQ(GetExceptionCode(), FIRST);
    }
}

/* Both are meant to be inlined, with variables that could share memory. */
static int scribble(int answer)
{
    volatile char junk[600];
    for (size_t i = 0; i < sizeof junk; i++)
        junk[i] = 0x55;
    return answer;
}

static unsigned sum_around_an_exception(void)
{
    volatile char mine[600];
    unsigned sum = 0;
    for (size_t i = 0; i < sizeof mine; i++)
        mine[i] = 1;
    raise_code(FIRST);
    for (size_t i = 0; i < sizeof mine; i++)
        sum += mine[i];
    return sum;
}

TEST(a_filter_can_resume_a_block_whose_locals_it_leaves_alone)
{
    __try {
        CHECK_EQ(sum_around_an_exception(), 600);
        note('r');
    } __except (GetExceptionCode() == FIRST ? scribble(EXCEPTION_CONTINUE_EXECUTION) : 1) {
        note('!');
    }
    CHECK_TRAIL("r");
}

TEST(the_end_and_leave_are_normal_terminations)
{
    for (volatile int early = 0; early < 2; early++) {
        int value = 1;
        __try {
            value = 2;
            if (early)
                __leave;
            value = 3;
        } __finally {
            note(AbnormalTermination() ? '!' : '0' + value);
        }
    }
    CHECK_TRAIL("32");
}

NOT_INLINED static int return_from_either(bool raises)
{
    __try {
        if (raises)
            raise_code(FIRST);
        return 1;
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        return 2;
    }
}

TEST(jumps_leave_a_block_that_has_a_handler)
{
    __try {
        note('0' + return_from_either(false));
        note('0' + return_from_either(true));
        for (volatile int i = 0;; i++)
            __try {
                if (i == 0)
                    continue;
                if (i == 3)
                    break;
                raise_code(FIRST);
            } __except (GetExceptionCode() == FIRST || note('!')) {
                note('h');
                continue;
            }
        for (;;)
            __try {
                raise_code(FIRST);
            } __except (EXCEPTION_EXECUTE_HANDLER) {
                break;
            }
        __try {
            goto out;
        } __except (note('!')) {
        }
    out:
        raise_code(SECOND);
    } __except (GetExceptionCode() == SECOND) {
        note('o');
    }
    CHECK_TRAIL("12hho");
}

TEST(a_block_is_one_statement)
{
    for (volatile int i = 0; i < 2; i++)
        if (i)
            __try {
                note('b');
            } __finally {
                note('f');
            }
        else
            note('e');
    CHECK_TRAIL("ebf");
}

#if defined(_WIN32) || !defined(__clang__)
/* For Windows, clang passes "normal" to the __finally of a block that can only end by a jump. */
#define IS_ABNORMAL() (ON_WINE || AbnormalTermination())

NOT_INLINED static long return_through_two(long value)
{
    long seen = 0;
    __try {
        __try {
            seen = 5;
            return value * 3;
        } __finally {
            note(IS_ABNORMAL() && seen == 5 ? 'a' : '!');
            seen++;
            catch_and_forget();
        }
    } __finally {
        note(IS_ABNORMAL() && seen == 6 ? 'b' : '!');
    }
    return 0;
}

TEST(jumps_run_the_finally_parts_on_their_way)
{
    int count = 0;
    CHECK_EQ(return_through_two(14), 42);
    for (volatile int i = 0;; i++)
        __try {
            if (i < 2)
                continue;
            break;
        } __finally {
            count += AbnormalTermination() ? 1 : 100;
        }
    __try {
        goto out;
    } __finally {
        note('g');
    }
    note('!');
out:
    CHECK_EQ(count, 3);
    CHECK_TRAIL("abg");
}
#endif

TEST(an_exception_in_a_filter_is_searched_for_from_the_start)
{
    __try {
        __try {
            __try {
                raise_code(FIRST);
            } __finally {
                note('f');
            }
        } __except (GetExceptionCode() == FIRST ? (note('1'), raise_code(SECOND), 0) : (note('2'), 0)) {
            note('!');
        }
    } __except (GetExceptionCode() == SECOND) {
        note('h');
    }
    CHECK_TRAIL("12fh");
}

TEST(a_filter_and_a_finally_can_catch_their_own_exceptions)
{
    __try {
        __try {
            raise_code(FIRST);
        } __finally {
            catch_and_forget();
            note('f');
        }
    } __except (catch_and_forget(), GetExceptionCode() == FIRST) {
        note('h');
    }
    CHECK_TRAIL("fh");
}

TEST(an_exception_in_a_finally_replaces_the_one_under_way)
{
    __try {
        __try {
            __try {
                __try {
                    raise_code(FIRST);
                } __finally {
                    note('a');
                    raise_code(SECOND);
                }
            } __finally {
                note('b');
            }
        } __except (GetExceptionCode() == FIRST) {
            note('!');
        }
    } __except (GetExceptionCode() == SECOND) {
        note('h');
    }
    CHECK_TRAIL("abh");
}

TEST(an_exception_in_a_handler_goes_outward)
{
    __try {
        __try {
            raise_code(FIRST);
        } __except (note('1')) {
            raise_code(SECOND);
        }
    } __except (note('2')) {
        note('h');
    }
    CHECK_TRAIL("12h");
}

TEST(continuing_a_noncontinuable_exception_raises_another, .wine_skips = "Wine 8 lets it continue")
{
    __try {
        __try {
            RaiseException(FIRST, EXCEPTION_NONCONTINUABLE, 0, NULL);
        } __except (GetExceptionCode() == FIRST ? EXCEPTION_CONTINUE_EXECUTION : EXCEPTION_CONTINUE_SEARCH) {
        }
        note('!');
    } __except (GetExceptionCode() == STATUS_NONCONTINUABLE_EXCEPTION) {
        note('h');
    }
    CHECK_TRAIL("h");
}

TEST(a_heap_that_raises_is_caught)
{
    HANDLE heap = HeapCreate(HEAP_GENERATE_EXCEPTIONS, 0, 65536);
    __try {
        for (;;)
            CHECK(HeapAlloc(heap, HEAP_GENERATE_EXCEPTIONS, 1000) != NULL);
    } __except (GetExceptionCode() == STATUS_NO_MEMORY) {
        CHECK(HeapDestroy(heap));
    }
}

struct wide {
    long words[40];
};

NOT_INLINED static int last_of(struct wide wide)
{
    return (int)wide.words[39];
}

TEST(frames_with_arrays_alignment_and_stack_arguments_work, .wine_skips = "the compiler cannot build it")
{
#ifndef _WIN32
    volatile char aligned[64] __attribute__((aligned(256)));
    struct wide wide = {{0}};
    char *grown = (char *)__builtin_alloca(strlen(trail) + 100);
    aligned[0] = grown[99] = 'x', wide.words[39] = EXCEPTION_CONTINUE_EXECUTION;
    __try {
        __try {
            raise_code(FIRST);
            raise_code(SECOND);
        } __finally {
            note(last_of(wide) == -1 ? aligned[0] : '!');
        }
    } __except (GetExceptionCode() == FIRST ? last_of(wide) : aligned[0] == 'x') {
        note(grown[99]);
    }
    CHECK_TRAIL("xx");
#endif
    (void)last_of;
}

NOT_INLINED static uintptr_t stack_depth(void)
{
    return (uintptr_t)__builtin_frame_address(0);
}

static void *catch_many(void *rounds)
{
    volatile uintptr_t caught = 0, depth = 0;
    for (volatile uintptr_t i = 0; i < (uintptr_t)rounds; i++) {
        __try {
            __try {
                if (i % 100)
                    raise_code(FIRST);
                poke(NULL);
            } __finally {
                caught += AbnormalTermination() ? 1 : 0;
            }
        } __except (EXCEPTION_EXECUTE_HANDLER) {
            caught++;
        }
        if (i == 0)
            depth = stack_depth();
    }
    CHECK(caught == 2 * (uintptr_t)rounds && depth == stack_depth());
    return NULL;
}

TEST(a_million_catches_leave_the_stack_as_it_was)
{
    SKIP_IF_TOO_SLOW();
    catch_many((void *)(uintptr_t)(ON_WINE ? 1000 : 1000000));
}

#ifndef _WIN32
TEST(each_thread_has_its_own_blocks)
{
    pthread_t threads[16];
    for (size_t i = 0; i < 16; i++)
        CHECK_EQ(pthread_create(&threads[i], NULL, catch_many, (void *)20000), 0);
    for (size_t i = 0; i < 16; i++)
        CHECK_EQ(pthread_join(threads[i], NULL), 0);
}

CHILD(break_out_of_a_finally)
{
    for (;;)
        __try {
        } __finally {
            break;
        }
}

TEST(break_out_of_a_finally_is_reported)
{
    expect_report("try_blocks/break_out_of_a_finally", "break cannot leave a __finally");
}

NOT_INLINED static int return_out_of_a_finally(void)
{
    __try {
        raise_code(FIRST);
    } __finally {
        return 7;
    }
    return 0;
}

TEST(return_out_of_a_finally_ends_the_unwinding)
{
    __try {
        note('0' + return_out_of_a_finally());
        raise_code(SECOND);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        note(GetExceptionCode() == SECOND ? 'h' : '!');
    }
    CHECK_TRAIL("7h");
}

static jmp_buf landing;

NOT_INLINED static void jump_out_of_a_block(void)
{
    __try {
        longjmp(landing, 1);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        exit(0);
    }
}

CHILD(raise_after_longjmp)
{
    if (!setjmp(landing))
        jump_out_of_a_block();
    raise_code(FIRST);
}

TEST(a_block_left_by_longjmp_is_reported)
{
    expect_report("try_blocks/raise_after_longjmp", "left by longjmp");
}
#endif

#if defined(__cplusplus) && !defined(_WIN32)
struct Noted {
    ~Noted() { note('d'); }
};

TEST(cxx_exceptions_pass_through)
{
    try {
        __try {
            __try {
                Noted noted;
                std::vector<int>().at(1);
            } __except (note('!')) {
            }
        } __finally {
            try {
                throw 1;
            } catch (int) {
                note(AbnormalTermination() ? 'f' : '!');
            }
        }
    } catch (const std::out_of_range &) {
        note('c');
    }
    __try {
        raise_code(FIRST);
    } __except (EXCEPTION_EXECUTE_HANDLER) {
        note('h');
    }
    CHECK_TRAIL("dfch");
}

template <class T> struct Guarded {
    T wanted;
    T run()
    {
        __try {
            raise_code(wanted);
        } __except (GetExceptionCode() == wanted) {
            return GetExceptionCode();
        }
        return 0;
    }
};

TEST(members_templates_and_lambdas_can_have_blocks)
{
    CHECK_EQ(Guarded<DWORD>{FIRST}.run(), FIRST);
    [] {
        __try {
            raise_code(FIRST);
        } __except (EXCEPTION_EXECUTE_HANDLER) {
            note('h');
        }
    }();
    CHECK_TRAIL("h");
}
#endif
