#!/bin/sh
# Holds the port's exports to its headers, its page and GetProcAddress, and its system calls to their list.
# Usage: exports.sh SCRATCH_FOLDER ABSOLUTE_LIBRARY_FOLDER
set -eu
scratch=$1 lib=$2
here=$(dirname "$0")
mkdir -p "$scratch"
export LC_ALL=C

# Usage: same COMPLAINT LIST, with the other list on standard input
same() { diff "$scratch/$2" - || { echo "FAIL port exports: $1" && exit 1; }; }
names() { ${NM:-nm} "$@" | awk 'NF > 1 { sub(/@.*/, "", $NF); print $NF }' | sort -u; }

names -D --defined-only "$lib/libk32mem_port.so" >"$scratch/exported"
names -g --defined-only "$lib/libk32mem_port.a" | same "the shared (<) and static (>) libraries differ" exported
CC="${CC:-cc} -Iinclude" sh "$here/../scripts/declarations.sh" port/include windows.h io.h conio.h |
    sed -n 's/^function //p' | sort -u | same "exported (<) and declared (>) differ" exported
awk -F '|' '/^## / { inside = $0 == "## Calls" } inside && /^\|/ { n = split($2, piece, "`"); for (i = 2; i < n; i += 2) print piece[i] }' \
    docs/port.md | sort | same "exported (<) and listed in docs/port.md (>) differ" exported

${CC:-cc} -Iport/include -Iinclude "$here/headers/lookup.c" -o "$scratch/lookup" -L"$lib" -Wl,-rpath,"$lib" \
    -lk32mem_port -Wl,--no-as-needed -lkernel32 -ldl
names -D --defined-only "$lib/libkernel32.so" | grep -E '^(Win|Dos|k32mem_near_pointer)' >"$scratch/os2"
names -D --defined-only "$lib/libkernel32.so" "$lib/libk32mem_port.so" | xargs "$scratch/lookup" |
    same "GetProcAddress should miss only the OS/2 calls" os2

echo '#include <sys/syscall.h>' | ${CC:-cc} -dM -E - | sed -n 's/^#define __NR_\([a-z0-9_]*\).*/\1/p' | sort >"$scratch/known"
sed -n '/^## Made by the port/,/^## /s/^| \(`[^|]*\)|.*/\1/p' docs/system-calls.md | tr -cs 'a-z0-9_' '\n' | grep . | sort >"$scratch/listed"
: >"$scratch/none"
{
    names -D --undefined-only "$lib/libk32mem_port.so" | sed 's/^open64$/openat/; /^p\(read\|write\)64$/!s/64$//'
    grep -rhoE '\bSYS_[a-z0-9_]+' port/src | sed 's/^SYS_//'
} | sort -u | comm -12 - "$scratch/known" | comm -23 - "$scratch/listed" | same "made, but not in docs/system-calls.md" none
echo "port exports: $(wc -l <"$scratch/exported") functions are declared, documented and found by name"
