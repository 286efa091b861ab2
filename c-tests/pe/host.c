/*
 * What a DLL cannot check alone. Standard input has each name that must have an entry point, with the
 * bytes of arguments that 32-bit MinGW gives it, or -1.
 */
#include <windows.h>
#include <stdio.h>

#ifdef __x86_64__
#define WINDOWS_CALL __attribute__((ms_abi))
#else
#define WINDOWS_CALL __attribute__((stdcall))
#endif

#define CHECK(condition) ((condition) ? (void)0 : (printf("FAIL host.c:%d: %s\n", __LINE__, #condition), exit(1)))
#define ENTRY(name) ((__typeof__(name) WINDOWS_CALL *)k32mem_windows_entry(#name))

/* A program's own definition of a name must not draw the entry point away. */
BOOL UnmapViewOfFile(LPCVOID view)
{
    return view == NULL;
}

static int every_name_is_served(void)
{
    char name[100];
    int bytes, count = 0;
    for (; scanf("%99s %d", name, &bytes) == 2; count++) {
        const char *entry = k32mem_windows_entry(name);
        BOOL is_right = entry != NULL;
#ifdef __i386__
        const char leave_and_return[] = {'\xC9', '\xC2', (char)bytes, 0};
        is_right = is_right && (bytes < 0 || memmem(entry, 64, leave_and_return, 4));
#endif
        if (!is_right)
            printf("FAIL the entry point of %s\n", name), exit(1);
    }
    CHECK(count > 100);
    return count;
}

static void other_names_are_not(void)
{
    const char *names[] = {NULL, (char *)7, "", " ", "Heap", "heapalloc", "HeapAllocA", "HeapAlloc HeapCompact",
                           "K32", "WinAllocMem", "k32mem_version"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        SetLastError(0);
        CHECK(!k32mem_windows_entry(names[i]) && GetLastError() == ERROR_PROC_NOT_FOUND);
    }
}

static void long_lists_of_arguments_arrive(void)
{
    HANDLE self = GetCurrentProcess();
    HANDLE mapping = CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, 1 << 17, NULL), copy;
    char *whole = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
    MEM_ADDRESS_REQUIREMENTS wanted = {NULL, NULL, 1 << 24};
    MEM_EXTENDED_PARAMETER parameter = {.Type = MemExtendedParameterAddressRequirements, .Pointer = &wanted};
    whole[1 << 16] = 'x';
    char *half = ENTRY(MapViewOfFile3)(mapping, self, NULL, 1 << 16, 1 << 16, 0, PAGE_READONLY, &parameter, 1);
    CHECK(half && *half == 'x' && (ULONG_PTR)half % wanted.Alignment == 0 && IsBadWritePtr(half, 1));
    CHECK(ENTRY(DuplicateHandle)(self, mapping, self, &copy, 0, FALSE, DUPLICATE_SAME_ACCESS | DUPLICATE_CLOSE_SOURCE));
    CHECK(CloseHandle(copy) && !CloseHandle(mapping));
    CHECK(!UnmapViewOfFile(half) && ENTRY(UnmapViewOfFile)(half) && IsBadReadPtr(half, 1));

    char bytes[3] = {0};
    ((void (WINDOWS_CALL *)(PVOID, SIZE_T, DWORD))k32mem_windows_entry("RtlFillMemory"))(bytes, 2, 0xABCDEF00 | 'y');
    CHECK(strcmp(bytes, "yy") == 0);
}

/* Uses all that a Linux function may, and needs the stack aligned as Linux has it. */
static LONG spoil_registers(EXCEPTION_POINTERS *exception)
{
    CHECK(exception && (ULONG_PTR)__builtin_frame_address(0) % 16 == 2 * sizeof(void *) % 16);
#ifdef __x86_64__
    __asm__ volatile(".irp n, 6,7,8,9,10,11,12,13,14,15; pxor %%xmm\\n, %%xmm\\n; .endr" ::: "memory");
#endif
    return EXCEPTION_CONTINUE_EXECUTION;
}

/* Calls RaiseException's entry point. True if all that Windows promises to keep was kept. */
BOOL keeps_registers(PVOID entry);
#ifdef __x86_64__
__asm__(".text; keeps_registers: mov %rdi, %rax; sub $40, %rsp\n"
        ".irp n, 6,7,8,9,10,11,12,13,14,15; mov $\\n, %ecx; movd %ecx, %xmm\\n; pshufd $0, %xmm\\n, %xmm\\n; .endr\n"
        "mov $4, %edi; mov $5, %esi; xor %edx, %edx; xor %r8d, %r8d; xor %r9d, %r9d; call *%rax\n"
        "xor %eax, %eax; cmp $4, %rdi; jne 1f; cmp $5, %rsi; jne 1f\n"
        ".irp n, 6,7,8,9,10,11,12,13,14,15; psrldq $12, %xmm\\n; movd %xmm\\n, %ecx; cmp $\\n, %ecx; jne 1f; .endr\n"
        "inc %eax; 1: add $40, %rsp; ret");
#else
/* At each alignment that Windows allows. */
__asm__(".text; keeps_registers: push %ebp; push %ebx; mov %esp, %ebp\n"
        ".rept 4; push $0; mov %esp, %ebx; push $0; push $0; push $0; push $1; call *12(%ebp)\n"
        "xor %eax, %eax; cmp %esp, %ebx; jne 1f; .endr\n"
        "inc %eax; 1: mov %ebp, %esp; pop %ebx; pop %ebp; ret");
#endif

typedef LONG WINDOWS_CALL WindowsFilter(EXCEPTION_POINTERS *);
typedef WindowsFilter *(WINDOWS_CALL SetWindowsFilter)(WindowsFilter *);

static WindowsFilter *before_windows;
static LPTOP_LEVEL_EXCEPTION_FILTER before_linux;
static int trail;

static LONG oldest(EXCEPTION_POINTERS *exception)
{
    trail = trail * 10 + (int)exception->ExceptionRecord->ExceptionCode;
    return spoil_registers(exception);
}

static LONG WINDOWS_CALL middle(EXCEPTION_POINTERS *exception)
{
    trail = trail * 10 + 2;
    return before_windows(exception);
}

static LONG newest(EXCEPTION_POINTERS *exception)
{
    trail = trail * 10 + 1;
    return before_linux(exception);
}

static void filters_of_both_conventions_chain(void)
{
    SetWindowsFilter *set_for_windows = k32mem_windows_entry("SetUnhandledExceptionFilter");
    for (int round = 0; round < 100; round++) {
        trail = 0;
        SetUnhandledExceptionFilter(oldest);
        before_windows = set_for_windows(middle);
        before_linux = SetUnhandledExceptionFilter(newest);
        RaiseException(3, 0, 0, NULL);
        CHECK(SetUnhandledExceptionFilter(before_linux) == newest);
        RaiseException(4, 0, 0, NULL);
        CHECK(set_for_windows(before_windows) == middle);
        RaiseException(5, 0, 0, NULL);
        CHECK(SetUnhandledExceptionFilter(NULL) == oldest && trail == 123245);
    }
    /* Two relays are taken. These filters are never called. */
    for (int taken = 2; taken < 20; taken++) {
        set_for_windows((WindowsFilter *)(ULONG_PTR)taken);
        CHECK((SetUnhandledExceptionFilter(NULL) != NULL) == (taken < 16));
    }
}

int main(void)
{
    int count = every_name_is_served();
    other_names_are_not();
    long_lists_of_arguments_arrive();
    SetUnhandledExceptionFilter(spoil_registers);
    CHECK(keeps_registers(k32mem_windows_entry("RaiseException")));
    filters_of_both_conventions_chain();
    printf("%d entry points\n", count);
    return 0;
}
