/* What the process costs the system, as Linux reports it. */
#ifndef FOOTPRINT_H
#define FOOTPRINT_H

#include "support.h"

#include <stdio.h>
#include <sys/mman.h>

/* qemu's own memory grows by a huge page at any moment, but it lists only its guest's mappings. */
static inline SIZE_T resident_in_guest(void)
{
    /* mincore answers for the host's pages, whatever size qemu reports. */
    enum { HOST_PAGE = 4 * KIB, AT_ONCE = 4096 };
    unsigned char pages[AT_ONCE];
    size_t start, end, inode, count = 0;
    char access;
    FILE *maps = fopen("/proc/self/maps", "r");
    if (!maps)
        abort();
    while (fscanf(maps, "%zx-%zx %c%*s %*s %*s %zu%*[^\n]", &start, &end, &access, &inode) == 4)
        for (size_t length; access == 'r' && !inode && start < end; start += length) {
            length = min(end - start, AT_ONCE * HOST_PAGE);
            if (mincore((void *)start, length, pages) != 0)
                abort();
            for (size_t i = 0; i < length / HOST_PAGE; i++)
                count += pages[i] & 1;
        }
    fclose(maps);
    return count * HOST_PAGE;
}

static inline SIZE_T resident(void)
{
    if (EMULATED)
        return resident_in_guest();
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
    SKIP_IF(EMULATED, "too heavy for qemu");
}

#endif
