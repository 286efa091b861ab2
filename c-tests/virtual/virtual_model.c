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
    unsigned *shared; /* in a view, the mapping's tag for the page, which counts instead */
    bool is_placeholder, is_replacement;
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
static HANDLE mapping;
static unsigned mapping_tags[2 * 16];

static unsigned *tag_of(SIZE_T index)
{
    return pages[index].shared ? pages[index].shared : &pages[index].tag;
}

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

static bool is_vacant(SIZE_T first, SIZE_T end)
{
    while (first < end && !pages[first].allocation)
        first++;
    return first == end;
}

/* Why pages of one allocation cannot have a protection, or UNTOUCHED. */
static DWORD objection(SIZE_T index, DWORD protection)
{
    if (pages[index].is_placeholder)
        return ERROR_INVALID_ADDRESS;
    return pages[index].shared && protection >= PAGE_EXECUTE ? ERROR_INVALID_PARAMETER : UNTOUCHED;
}

static void try_reserve(void)
{
    struct range range = any_range(2 * GRANULE);
    range.first -= range.first % (GRANULE / PAGE);
    DWORD protection = any_protection(), commit = below(2) ? MEM_COMMIT : 0;
    bool vacant = is_vacant(range.first, range.end);

    CHECK_CALL(VirtualAlloc(range.address, range.size, MEM_RESERVE | commit, protection),
               vacant ? address_of(range.first) : NULL, vacant ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    for (SIZE_T i = range.first; vacant && i < range.end; i++)
        pages[i] = (struct page){address_of(range.first), protection, .protection = commit ? protection : 0};
}

static void try_commit(void)
{
    struct range range = any_short_range();
    DWORD protection = any_protection();
    /* Wine refuses to commit a view's committed pages again. */
    if (ON_WINE && pages[range.first].shared)
        return;
    DWORD error = in_one_allocation(range) ? objection(range.first, protection) : ERROR_INVALID_ADDRESS;
    bool valid = error == UNTOUCHED;
    CHECK_CALL(VirtualAlloc(range.address, range.size, MEM_COMMIT, protection), valid ? address_of(range.first) : NULL, error);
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

    DWORD error = valid ? objection(range.first, protection) : inside ? ERROR_INVALID_ADDRESS : ANY_ERROR;
    valid = error == UNTOUCHED;
    CHECK_CALL(VirtualProtect(range.address, range.size, protection, &old), valid, error);
    if (valid)
        CHECK_EQ(old, pages[range.first].protection);
    for (SIZE_T i = range.first; valid && i < range.end; i++)
        pages[i].protection = protection;
}

static void try_decommit(void)
{
    struct range range = any_short_range();
    bool valid = in_one_allocation(range) && !pages[range.first].shared && !pages[range.first].is_placeholder;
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
    if (pages[index].shared) {
        CHECK_CALL(VirtualFree(address, 0, MEM_RELEASE), FALSE, ERROR_INVALID_PARAMETER);
        SUCCEEDS(UnmapViewOfFile(address));
        address = pages[index].allocation;
        index = (address - window) / PAGE;
    } else {
        CHECK_CALL(UnmapViewOfFile(address), FALSE, ERROR_INVALID_ADDRESS);
        CHECK_CALL(VirtualFree(address, 0, MEM_RELEASE), valid, valid ? UNTOUCHED : error);
    }
    for (SIZE_T i = index; i < page_count && pages[i].allocation == address; i++)
        pages[i] = (struct page){0};
}

static void try_release(void)
{
    release_at(below(2) ? below(GRANULES) * (GRANULE / PAGE) : below(page_count));
}

static void note_view(SIZE_T first, SIZE_T end, SIZE_T offset, bool is_replacement)
{
    for (SIZE_T i = first; i < end; i++)
        pages[i] = (struct page){address_of(first), PAGE_READWRITE, PAGE_READWRITE,
                                 .shared = &mapping_tags[offset / PAGE + i - first], .is_replacement = is_replacement};
}

static void try_map(void)
{
    SIZE_T first = below(GRANULES) * (GRANULE / PAGE), count = 1 + below(GRANULE / PAGE), offset = below(2) * GRANULE;
    bool vacant = is_vacant(first, first + count);
    CHECK_CALL(MapViewOfFileEx(mapping, FILE_MAP_WRITE, 0, offset, count * PAGE, address_of(first)),
               vacant ? address_of(first) : NULL, vacant ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    if (vacant)
        note_view(first, first + count, offset, false);
}

/* Wine 8 has no placeholders. */
#ifndef _WIN32
static void note_placeholder(SIZE_T first, SIZE_T end)
{
    for (SIZE_T i = first; i < end; i++)
        pages[i] = (struct page){address_of(first), PAGE_NOACCESS, .is_placeholder = true};
}

/* The whole allocation around a page, or just the page if it is free. */
static struct range allocation_at(SIZE_T index)
{
    char *base = pages[index].allocation;
    SIZE_T first = base ? (SIZE_T)(base - window) / PAGE : index, end = index + 1;
    while (base && end < page_count && pages[end].allocation == base)
        end++;
    return (struct range){address_of(first), (end - first) * PAGE, first, end};
}

static void try_hold(void)
{
    struct range range = any_range(2 * GRANULE);
    range.first -= range.first % (GRANULE / PAGE);
    bool vacant = is_vacant(range.first, range.end);
    CHECK_CALL(VirtualAlloc2(NULL, range.address, range.size, MEM_RESERVE | MEM_RESERVE_PLACEHOLDER, PAGE_NOACCESS, NULL, 0),
               vacant ? address_of(range.first) : NULL, vacant ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    if (vacant)
        note_placeholder(range.first, range.end);
}

static void try_split(void)
{
    struct range piece = any_short_range(), whole = allocation_at(piece.first);
    const struct page *page = &pages[piece.first];
    bool all = piece.first == whole.first && piece.end == whole.end;
    bool valid = page->is_placeholder ? piece.end <= whole.end && !all : page->is_replacement && !page->shared && all;
    CHECK_CALL(VirtualFree(address_of(piece.first), (piece.end - piece.first) * PAGE, MEM_RELEASE | MEM_PRESERVE_PLACEHOLDER),
               valid, valid ? UNTOUCHED : ANY_ERROR);
    if (valid) {
        note_placeholder(piece.first, piece.end);
        note_placeholder(piece.end, whole.end);
    }
}

static void try_join(void)
{
    SIZE_T index = below(page_count), last = index + below(GRANULE / PAGE);
    struct range low = allocation_at(index), high = allocation_at(min(last, page_count - 1));
    bool valid = low.first != high.first;
    for (SIZE_T i = low.first; i < high.end; i++)
        valid &= pages[i].is_placeholder;
    CHECK_CALL(VirtualFree(low.address, (high.end - low.first) * PAGE, MEM_RELEASE | MEM_COALESCE_PLACEHOLDERS), valid,
               valid ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    if (valid)
        note_placeholder(low.first, high.end);
}

static void try_replace(void)
{
    struct range range = allocation_at(below(page_count));
    bool valid = pages[range.first].is_placeholder, by_view = range.size <= GRANULE && below(2);
    SIZE_T offset = below(GRANULE / PAGE) * PAGE;
    ULONG commit = MEM_RESERVE | MEM_COMMIT | MEM_REPLACE_PLACEHOLDER;
    CHECK_CALL(by_view ? MapViewOfFile3(mapping, NULL, range.address, offset, range.size, MEM_REPLACE_PLACEHOLDER, PAGE_READWRITE, NULL, 0)
                       : VirtualAlloc2(NULL, range.address, range.size, commit, PAGE_READWRITE, NULL, 0),
               valid ? range.address : NULL, valid ? UNTOUCHED : ERROR_INVALID_ADDRESS);
    for (SIZE_T i = range.first; valid && i < range.end; i++)
        pages[i] = (struct page){range.address, PAGE_READWRITE, PAGE_READWRITE, .is_replacement = true};
    if (valid && by_view)
        note_view(range.first, range.end, offset, true);
}

static void try_put_back(void)
{
    struct range range = allocation_at(below(page_count));
    bool valid = pages[range.first].is_replacement;
    CHECK_CALL(pages[range.first].shared ? UnmapViewOfFileEx(range.address, MEM_PRESERVE_PLACEHOLDER)
                                         : VirtualFree(range.address, 0, MEM_RELEASE | MEM_PRESERVE_PLACEHOLDER),
               valid, valid ? UNTOUCHED : ANY_ERROR);
    if (valid)
        note_placeholder(range.first, range.end);
}
#endif

static void write_pages(void)
{
    struct range range = any_range(GRANULE);
    for (SIZE_T i = range.first; i < range.end; i++) {
        if (allows_writing(pages[i].protection)) {
            *tag_of(i) = 1 + (unsigned)below(10000);
            fill(address_of(i), PAGE, *tag_of(i));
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
    CHECK_EQ(info.Type, page->shared ? MEM_MAPPED : page->allocation ? MEM_PRIVATE : 0);
}

static void verify_page(SIZE_T index)
{
    const struct page *page = &pages[index];
    char *address = address_of(index);
    expect_access(address, page->protection);
    if (allows_reading(page->protection))
        CHECK(*tag_of(index) ? is_filled(address, PAGE, *tag_of(index)) : is_zero(address, 0, PAGE));
}

static void run_seed(unsigned long seed)
{
    static void (*const actions[])(void) = {
        try_reserve, try_reserve,  try_commit,   try_commit,  try_commit,  try_protect,
        try_protect, try_decommit, try_decommit, try_release, write_pages, write_pages,
        try_map,     try_release,
#ifndef _WIN32
        try_hold,    try_hold,     try_split,    try_split,   try_join,    try_replace, try_put_back, try_release,
#endif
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
    SKIP_IF_TOO_SLOW();
    mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 2 * GRANULE, NULL);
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
