/* Running a process on Wine. */
#ifdef _WIN32
#include "process.h"

#include <stdio.h>

static _Noreturn void give_up(const char *what)
{
    fprintf(stderr, "%s: error %lu\n", what, GetLastError());
    exit(127);
}

const char *own_path(void)
{
    static char path[4096];
    if (!GetModuleFileNameA(NULL, path, sizeof path))
        give_up("GetModuleFileName");
    return path;
}

static HANDLE scratch_file(void)
{
    char folder[MAX_PATH], path[MAX_PATH];
    if (!GetTempPathA(sizeof folder, folder) || !GetTempFileNameA(folder, "k32", 0, path))
        give_up("GetTempFileName");
    SECURITY_ATTRIBUTES inherited = {.nLength = sizeof inherited, .bInheritHandle = TRUE};
    HANDLE file = CreateFileA(path, GENERIC_READ | GENERIC_WRITE, 0, &inherited, CREATE_ALWAYS,
                              FILE_FLAG_DELETE_ON_CLOSE, NULL);
    if (file == INVALID_HANDLE_VALUE)
        give_up(path);
    return file;
}

static void read_and_close(HANDLE file, char *text, DWORD capacity)
{
    DWORD length = 0;
    SetFilePointer(file, 0, NULL, FILE_BEGIN);
    ReadFile(file, text, capacity - 1, &length, NULL);
    text[length] = '\0';
    CloseHandle(file);
}

struct outcome run_process(const char *path, const char *case_name, const char *options, unsigned seconds)
{
    (void)options; /* They mean nothing to Wine. */
    char command[4400];
    snprintf(command, sizeof command, case_name ? "\"%s\" --run %s" : "\"%s\"", path, case_name);
    STARTUPINFOA startup = {
        .cb = sizeof startup,
        .dwFlags = STARTF_USESTDHANDLES,
        .hStdOutput = scratch_file(),
        .hStdError = scratch_file(),
    };
    PROCESS_INFORMATION child;
    if (!CreateProcessA(NULL, command, NULL, NULL, TRUE, DETACHED_PROCESS, NULL, NULL, &startup, &child))
        give_up(command);

    struct outcome outcome = {0};
    outcome.timed_out = WaitForSingleObject(child.hProcess, seconds * 1000) == WAIT_TIMEOUT;
    if (outcome.timed_out)
        TerminateProcess(child.hProcess, EXIT_FAILURE);
    DWORD status;
    GetExitCodeProcess(child.hProcess, &status);
    outcome.status = (int)status;
    CloseHandle(child.hThread);
    CloseHandle(child.hProcess);
    read_and_close(startup.hStdOutput, outcome.out, sizeof outcome.out);
    read_and_close(startup.hStdError, outcome.err, sizeof outcome.err);
    return outcome;
}

static LONG WINAPI end_process(EXCEPTION_POINTERS *exception)
{
    TerminateProcess(GetCurrentProcess(), exception->ExceptionRecord->ExceptionCode);
    return EXCEPTION_EXECUTE_HANDLER;
}

void make_crashes_quiet(void)
{
    SetUnhandledExceptionFilter(end_process);
}
#endif
