/* Something to profile: a catalog of pictures, with an index of their words. */
#include <windows.h>

static void *allocate(SIZE_T size)
{
    return HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, size);
}

static void load_thumbnail(void)
{
    void *decoded = allocate(200000);
    allocate(6000);
    HeapFree(GetProcessHeap(), 0, decoded);
}

static void copy_text(SIZE_T length)
{
    LocalAlloc(LMEM_FIXED, length + 1);
}

static void load_record(void)
{
    copy_text(2500);
    load_thumbnail();
}

static void add_word(void)
{
    allocate(150);
    copy_text(100);
}

static void build_index(void)
{
    for (int i = 0; i < 40000; i++)
        add_word();
}

static void load_catalog(void)
{
    for (int i = 0; i < 2000; i++)
        load_record();
}

int main(void)
{
    build_index();
    load_catalog();
    k32mem_write_profile("loaded.pb"); /* fails, harmlessly, without the option */
    return 0;
}
