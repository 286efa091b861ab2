// operator new and delete. Built as a program, with REPLACED as one that has its own, and as a plug-in.
#include <windows.h>

#include <cstdio>
#include <cstdlib>
#include <new>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (std::printf("FAIL operators.cpp:%d: %s\n", __LINE__, #condition), std::exit(1)))

static int news, deletes, handled;

#ifdef REPLACED
enum { COUNTED = 1 };
void *operator new(size_t size) { return news++, std::malloc(size) ?: throw std::bad_alloc(); }
void operator delete(void *block) noexcept { deletes++, std::free(block); }
#else
enum { COUNTED = 0 };
#endif

static const std::align_val_t wide{256};
static volatile size_t vast = ~size_t(0) / 4 * 2 - 4096;

// Often enough for the bins to be in use. The sizes that are passed back are wrong.
template <class New, class Delete> static void pair(size_t alignment, New make, Delete destroy)
{
    for (size_t size = 0; size < 300; size++) {
        int before = news + deletes;
        void *block = make(size);
        EXPECT(HeapSize(GetProcessHeap(), 0, block) == size && (ULONG_PTR)block % alignment == 0);
        destroy(block);
        EXPECT(!HeapValidate(GetProcessHeap(), 0, block));
        destroy(nullptr);
        EXPECT(news + deletes - before == (alignment == 16 ? 3 * COUNTED : 0));
    }
}

template <class New> static bool throws(New make)
{
    try {
        return !make();
    } catch (const std::bad_alloc &error) {
        return error.what()[0] == 's';
    }
}

#define NEW(call) [](size_t n) { return operator call; }
#define DELETE_(call) [](void *p) { operator call; }

static void check_forms()
{
    pair(16, NEW(new(n)), DELETE_(delete(p)));
    pair(16, NEW(new(n)), DELETE_(delete(p, 5000)));
    pair(16, NEW(new(n, std::nothrow)), DELETE_(delete(p, std::nothrow)));
    pair(16, NEW(new[](n)), DELETE_(delete[](p)));
    pair(16, NEW(new[](n)), DELETE_(delete[](p, 1)));
    pair(16, NEW(new[](n, std::nothrow)), DELETE_(delete[](p, std::nothrow)));
    pair(256, NEW(new(n, wide)), DELETE_(delete(p, wide)));
    pair(256, NEW(new(n, wide)), DELETE_(delete(p, 1, wide)));
    pair(256, NEW(new(n, wide, std::nothrow)), DELETE_(delete(p, wide, std::nothrow)));
    pair(256, NEW(new[](n, wide)), DELETE_(delete[](p, wide)));
    pair(256, NEW(new[](n, wide)), DELETE_(delete[](p, 1, wide)));
    pair(256, NEW(new[](n, wide, std::nothrow)), DELETE_(delete[](p, wide, std::nothrow)));
}

static void check_failures()
{
    EXPECT(throws([] { return operator new(vast); }) && throws([] { return operator new[](vast); }));
    EXPECT(throws([] { return operator new(vast, wide); }) && throws([] { return operator new[](vast, wide); }));
    EXPECT(!operator new(vast, std::nothrow) && !operator new[](vast, wide, std::nothrow));
    std::set_new_handler([] { ++handled % 3 ? nullptr : std::set_new_handler(nullptr); });
    EXPECT(throws([] { return operator new(vast, wide); }) && handled == 3);
#ifndef STATIC_RUNTIME
    std::set_new_handler([] { throw(handled++, std::bad_alloc()); });
    EXPECT(!operator new[](vast, wide, std::nothrow) && handled == 4);
#endif
}

extern "C" int check_operators()
{
    check_forms();
    check_failures();
    return 0;
}

int main() { return check_operators(); }
