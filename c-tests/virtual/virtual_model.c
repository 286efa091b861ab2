/*
 * Random virtual memory calls in a window of addresses. After each, VirtualQuery and the pages
 * themselves must agree with a model that knows only single pages.
 * The seeds are fixed; K32MEM_TEST_SEED=N runs that one instead.
 */
#include "harness/pages.h"

enum { SEEDS = 4, STEPS = 2500, GRANULES = 8, MOST_PAGES = GRANULES * 16 };

struct page {
    char *allocation; /* NULL if free */
    DWORD allocation_protection;
    DWORD protection; /* 0 unless committed */
    unsigned tag;     /* 0 for zeros */
};

/* Some bytes, and the pages from `first` to before `end` that they touch. */
struct range {
    char *address;
    SIZE_T size, first, end;
};

static struct page pages[MOST_PAGES];
static SIZE_T page_count;
static char *window;
static uint64_t random_state;

static SIZE_T below(SIZE_T limit)
{
    return next_random(&random_state) % limit;
}

static char *address_of(SIZE_T index)
{
    return window + index * PAGE;
}

static DWORD any_protection(void)
{
    /* Mostly one kind, so that runs often merge. */
    return below(2) ? PAGE_READWRITE : protections[below(COUNT(protections))];
}

static struct range any_range(SIZE_T longest)
{
    SIZE_T start = below(page_count * PAGE), end = start + 1 + below(longest);
    if (below(2)) {
        start -= start % PAGE;
        end = round_up(end, PAGE);
    }
    end = min(end, page_count * PAGE);
    return (struct range){window + start, end - start, start / PAGE, round_up(end, PAGE) / PAGE};
}

static struct range any_short_range(void)
{
    return any_range(below(4) ? 4 * PAGE : GRANULE);
}

static bool in_one_allocation(struct range range)
{
    return pages[range.first].allocation && pages[range.first].allocation == pages[range.end - 1].allocation;
}

static void try_reserve(void)
{
    struct range range = any_range(2 * GRANULE);
    range.first -= range.first % (GRANULE / PAGE);
    DWORD protection = any_protection(), commit = below(2) ? MEM_COMMIT : 0;
    bool vacant = true;
    for (SIZE_T i = range.first; i < range.end; i++)
        vacant &= !pages[i].allocation;

    CHECK_CALL(VirtualAlloc(range.address, range.size, MEM_RESERVE | commit, protection),
               vacant ? address_of(range.first) : NULL, vacant ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    for (SIZE_T i = range.first; vacant && i < range.end; i++)
        pages[i] = (struct page){address_of(range.first), protection, commit ? protection : 0, 0};
}

static void try_commit(void)
{
    struct range range = any_short_range();
    DWORD protection = any_protection();
    bool valid = in_one_allocation(range);
    CHECK_CALL(VirtualAlloc(range.address, range.size, MEM_COMMIT, protection),
               valid ? address_of(range.first) : NULL, valid ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    for (SIZE_T i = range.first; valid && i < range.end; i++)
        pages[i].protection = protection;
}

static void try_protect(void)
{
    struct range range = any_short_range();
    DWORD protection = any_protection(), old = 0;
    bool inside = in_one_allocation(range), valid = inside;
    for (SIZE_T i = range.first; i < range.end; i++)
        valid &= pages[i].protection != 0;

    CHECK_CALL(VirtualProtect(range.address, range.size, protection, &old), valid,
               valid ? UNTOUCHED : inside ? ERROR_INVALID_ADDRESS : ANY_ERROR);
    if (valid)
        CHECK_EQ(old, pages[range.first].protection);
    for (SIZE_T i = range.first; valid && i < range.end; i++)
        pages[i].protection = protection;
}

static void try_decommit(void)
{
    struct range range = any_short_range();
    bool valid = in_one_allocation(range);
    CHECK_CALL(VirtualFree(range.address, range.size, MEM_DECOMMIT), valid, valid ? UNTOUCHED : ANY_ERROR);
    for (SIZE_T i = range.first; valid && i < range.end; i++)
        pages[i].protection = pages[i].tag = 0;
}

static void release_at(SIZE_T index)
{
    char *address = address_of(index);
    bool valid = pages[index].allocation == address;
    /* Wine has another code for free addresses. */
    DWORD error = ON_WINE && !pages[index].allocation ? ERROR_INVALID_PARAMETER : ERROR_INVALID_ADDRESS;
    CHECK_CALL(VirtualFree(address, 0, MEM_RELEASE), valid, valid ? UNTOUCHED : error);
    for (SIZE_T i = index; i < page_count && pages[i].allocation == address; i++)
        pages[i] = (struct page){0};
}

static void try_release(void)
{
    release_at(below(2) ? below(GRANULES) * (GRANULE / PAGE) : below(page_count));
}

static void write_pages(void)
{
    struct range range = any_range(GRANULE);
    for (SIZE_T i = range.first; i < range.end; i++) {
        if (allows_writing(pages[i].protection)) {
            pages[i].tag = 1 + (unsigned)below(10000);
            fill(address_of(i), PAGE, pages[i].tag);
        }
    }
}

static void verify_query(SIZE_T index)
{
    const struct page *page = &pages[index];
    SIZE_T end = index + 1;
    while (end < page_count && pages[end].allocation == page->allocation && pages[end].protection == page->protection)
        end++;

    MEMORY_BASIC_INFORMATION info = query(address_of(index) + below(PAGE));
    CHECK_EQ(info.BaseAddress, address_of(index));
    /* Wine also splits reserved pages by the protection they once had. */
    if (ON_WINE && info.State == MEM_RESERVE)
        CHECK(info.RegionSize <= (end - index) * PAGE);
    else
        CHECK_EQ(info.RegionSize, (end - index) * PAGE);
    CHECK_EQ(info.AllocationBase, page->allocation);
    CHECK_EQ(info.AllocationProtect, page->allocation_protection);
    CHECK_EQ(info.State, !page->allocation ? MEM_FREE : page->protection ? MEM_COMMIT : MEM_RESERVE);
    CHECK_EQ(info.Protect, page->allocation ? page->protection : PAGE_NOACCESS);
    CHECK_EQ(info.Type, page->allocation ? MEM_PRIVATE : 0);
}

static void verify_page(SIZE_T index)
{
    const struct page *page = &pages[index];
    char *address = address_of(index);
    expect_access(address, page->protection);
    if (allows_reading(page->protection))
        CHECK(page->tag ? is_filled(address, PAGE, page->tag) : is_zero(address, 0, PAGE));
}

static void run_seed(unsigned long seed)
{
    static void (*const actions[])(void) = {
        try_reserve, try_reserve,  try_commit,   try_commit,  try_commit,  try_protect,
        try_protect, try_decommit, try_decommit, try_release, write_pages, write_pages,
    };
    random_state = seed;
    for (unsigned step = 0; step < STEPS; step++) {
        context("seed %lu, step %u", seed, step);
        actions[below(COUNT(actions))]();
        /* Faults and queries of holes are slow, so most steps look at a sample. */
        for (SIZE_T i = 0; i < page_count; i++) {
            bool sampled = step % 50 == 0 || below(16) == 0;
            if (!sampled && !pages[i].allocation)
                continue;
            context("seed %lu, step %u, page %zu", seed, step, (size_t)i);
            verify_query(i);
            if (sampled)
                verify_page(i);
        }
    }
    for (SIZE_T i = 0; i < page_count; i++)
        if (pages[i].allocation)
            release_at(i);
}

TEST(queries_and_pages_match_the_model)
{
    /* Systems fill a hole from one end, so the middle of a large one stays free. */
    window = free_range(256 * MIB) + 128 * MIB;
    page_count = GRANULES * GRANULE / PAGE;
    /* This gives the last hole a known end. */
    SUCCEEDS(VirtualAlloc(address_of(page_count), PAGE, MEM_RESERVE, PAGE_NOACCESS));

    const char *chosen = getenv("K32MEM_TEST_SEED");
    if (chosen)
        run_seed(strtoul(chosen, NULL, 0));
    for (unsigned long seed = 1; !chosen && seed <= SEEDS; seed++)
        run_seed(seed);
}
