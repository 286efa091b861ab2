/* The path of an ASCII name, worked out from docs/api/mappings.md and not by the library. */
#ifndef NAME_PATH_H
#define NAME_PATH_H

#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

static inline const char *path_of(const char *name)
{
    static char path[80];
    uint64_t high = 0x6C62272E07BB0142, low = 0x62B821756295C58D;
    for (size_t i = 0; name[i / 2]; i++) {
        low ^= i % 2 ? 0 : name[i / 2];
        /* Times 2^88 + 0x13B. */
        uint64_t carry = ((low >> 32) * 0x13B + ((low & UINT32_MAX) * 0x13B >> 32)) >> 32;
        high = high * 0x13B + carry + (low << 24);
        low *= 0x13B;
    }
    snprintf(path, sizeof path, "/dev/shm/k32mem-1-%u-%016llx%016llx", (unsigned)geteuid(), (unsigned long long)high,
             (unsigned long long)low);
    return path;
}

#endif
