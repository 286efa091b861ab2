/* What the runner needs from the system. */
#ifndef PROCESS_H
#define PROCESS_H

#include "harness.h"

/* The path of the running program. */
const char *own_path(void);

/* Runs `path`, with `--run case_name` unless that is NULL, and waits for it. */
struct outcome run_process(const char *path, const char *case_name, const char *options, unsigned seconds);

/* Makes a crash end this process at once, with no debugger and no core file. */
void make_crashes_quiet(void);

/* Runs a case and gives the exit status. Without a path, run_process calls it in a copy of this process. */
int run_here(const char *name);

#endif
