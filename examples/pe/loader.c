/*
 * Maps a DLL that imports only memory calls, binds them to k32mem, and calls one of its functions.
 * Usage: loader DLL FUNCTION, for an `int FUNCTION(void)`. The DLL is trusted, as any code that is run.
 */
#include <windows.h>
#include <stdio.h>

#ifdef __x86_64__
#define WINDOWS_CALL __attribute__((ms_abi))
enum { MACHINE = 0x8664, BASE_AT = 48, DIRECTORIES_AT = 136, POINTER_FIXUP = 10 };
#else
#define WINDOWS_CALL __attribute__((stdcall))
enum { MACHINE = 0x14C, BASE_AT = 52, DIRECTORIES_AT = 120, POINTER_FIXUP = 3 };
#endif

/* Offsets from the PE signature, like the two above. */
enum { MACHINE_AT = 4, SECTION_COUNT_AT = 6, OPTIONAL_SIZE_AT = 20, OPTIONAL_AT = 24, ENTRY_AT = 40, SIZE_AT = 80 };
enum { EXPORTS = 0, IMPORTS = 1, FIXUPS = 5 };

struct directory { DWORD address, size; };
struct section { char name[8]; DWORD size, address, file_size, file_offset, unused[3], flags; };
struct imports { DWORD names, unused[2], library, slots; };
struct exports { DWORD unused[6], name_count, functions, names, indexes; };
struct fixups { DWORD page, size; WORD entries[]; };

static char *header, *image;

#define FIELD(type, offset) (*(type *)(header + (offset)))
#define AT(type, address) ((type *)(image + (address)))

static void need(BOOL condition, const char *complaint, const char *subject)
{
    if (!condition) {
        fprintf(stderr, "loader: %s %s\n", complaint, subject);
        exit(2);
    }
}

static struct directory directory(int index)
{
    return FIELD(struct directory, DIRECTORIES_AT + index * sizeof(struct directory));
}

static void relocate(void)
{
    ULONG_PTR shift = (ULONG_PTR)image - FIELD(ULONG_PTR, BASE_AT), pointer;
    struct directory all = directory(FIXUPS);
    for (DWORD at = all.address; at < all.address + all.size; at += AT(struct fixups, at)->size) {
        struct fixups *block = AT(struct fixups, at);
        for (size_t i = 0; i < (block->size - sizeof *block) / sizeof(WORD); i++)
            if (block->entries[i] >> 12 == POINTER_FIXUP) {
                char *place = image + block->page + (block->entries[i] & 0xFFF);
                memcpy(&pointer, place, sizeof pointer);
                pointer += shift;
                memcpy(place, &pointer, sizeof pointer);
            }
    }
}

static void bind(struct imports *library)
{
    for (PVOID *slot = AT(PVOID, library->slots); *slot; slot++) {
        need((LONG_PTR)*slot > 0, "cannot import by ordinal from", AT(char, library->library));
        const char *name = AT(char, (ULONG_PTR)*slot + sizeof(WORD));
        *slot = k32mem_windows_entry(name);
        need(*slot != NULL, "nothing provides", name);
    }
}

static char *read_file(const char *path)
{
    FILE *file = fopen(path, "rb");
    need(file && fseek(file, 0, SEEK_END) == 0, "cannot open", path);
    long size = ftell(file);
    char *bytes = GlobalAlloc(GMEM_FIXED, size);
    rewind(file);
    need(bytes && size > 64 && fread(bytes, size, 1, file) == 1 && !memcmp(bytes, "MZ", 2), "cannot read", path);
    fclose(file);
    return bytes;
}

static void load(const char *path)
{
    char *file = read_file(path);
    header = file + *(DWORD *)(file + 60);
    need(!memcmp(header, "PE\0", 4) && FIELD(WORD, MACHINE_AT) == MACHINE, "this processor cannot run", path);
    image = VirtualAlloc(NULL, FIELD(DWORD, SIZE_AT), MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    need(image != NULL, "no room for", path);

    struct section *first = &FIELD(struct section, OPTIONAL_AT + FIELD(WORD, OPTIONAL_SIZE_AT));
    struct section *end = first + FIELD(WORD, SECTION_COUNT_AT);
    for (struct section *it = first; it < end; it++)
        memcpy(image + it->address, file + it->file_offset, it->size < it->file_size ? it->size : it->file_size);
    relocate();
    if (directory(IMPORTS).size)
        for (struct imports *it = AT(struct imports, directory(IMPORTS).address); it->library; it++)
            bind(it);
    for (struct section *it = first; it < end; it++) {
        DWORD old, runs = it->flags & 1u << 29, changes = it->flags & 1u << 31;
        DWORD protection = runs ? (changes ? PAGE_EXECUTE_READWRITE : PAGE_EXECUTE_READ)
                                : (changes ? PAGE_READWRITE : PAGE_READONLY);
        need(!it->size || VirtualProtect(image + it->address, it->size, protection, &old), "cannot protect", path);
    }

    typedef BOOL WINDOWS_CALL Start(PVOID module, DWORD reason, PVOID reserved);
    DWORD entry = FIELD(DWORD, ENTRY_AT), process_attach = 1;
    need(!entry || AT(Start, entry)(image, process_attach, NULL), "cannot start", path);
}

static void *find(const char *name)
{
    struct exports *all = AT(struct exports, directory(EXPORTS).address);
    for (DWORD i = 0; i < all->name_count; i++)
        if (strcmp(AT(char, AT(DWORD, all->names)[i]), name) == 0)
            return image + AT(DWORD, all->functions)[AT(WORD, all->indexes)[i]];
    return NULL;
}

int main(int count, char **arguments)
{
    need(count == 3, "give", "a DLL and a function");
    load(arguments[1]);
    /* With no arguments to pop, stdcall is also cdecl. */
    int (WINDOWS_CALL *function)(void) = find(arguments[2]);
    need(function != NULL, "the DLL lacks", arguments[2]);
    printf("%s returned %d\n", arguments[2], function());
    return 0;
}
