/* What the process costs the system, as Linux reports it. */
#ifndef FOOTPRINT_H
#define FOOTPRINT_H

#include "support.h"

#include <stdio.h>

static inline SIZE_T resident(void)
{
    /* Not statm: under an emulator, its pages need not be ours. */
    size_t kib;
    char line[256];
    FILE *file = fopen("/proc/self/status", "r");
    do {
        if (!file || !fgets(line, sizeof line, file))
            abort();
    } while (sscanf(line, "VmRSS: %zu", &kib) != 1);
    fclose(file);
    return kib * KIB;
}

static inline SIZE_T resident_above(SIZE_T start)
{
    SIZE_T now = resident();
    return now > start ? now - start : 0;
}

static inline SIZE_T mappings(void)
{
    FILE *file = fopen("/proc/self/maps", "r");
    if (!file)
        abort();
    SIZE_T lines = 0;
    for (int c; (c = getc(file)) != EOF;)
        lines += c == '\n';
    fclose(file);
    return lines;
}

#define CHECK_BELOW(amount, limit) \
    do { \
        size_t amount_ = (amount), limit_ = (limit); \
        char text_[200]; \
        snprintf(text_, sizeof text_, "%s (%zu) < %zu", #amount, amount_, limit_); \
        check_true(__FILE__, __LINE__, text_, amount_ < limit_); \
    } while (0)

/* The forms run side by side, and how the library is linked has no bearing on its footprint. */
static inline void in_one_form_only(void)
{
    if (strcmp(library_form(), "shared") != 0)
        skip("heavy, so run in the shared form only");
    SKIP_IF(EMULATED, "heavy, and the figures would include qemu's own memory");
}

#endif
