#!/bin/sh
# Checks that each header compiles alone and without warnings in every dialect,
# that os2.h honours its switches, and that the headers' own #error messages come alone.
# Usage: check-headers.sh INCLUDE_FOLDER SCRATCH_FOLDER
set -eu
include=$1 scratch=$2
rm -rf "$scratch"
mkdir -p "$scratch"

# Included twice to test the guard. The typedef keeps the file from being empty.
for header in "$include"/*.h; do
    name=${header##*/}
    printf '#include <%s>\n#include <%s>\ntypedef int not_empty;\n' "$name" "$name" >"$scratch/${name%.h}.c"
done

# Macros are only compiled where they are used.
cat >"$scratch/os2_macros.c" <<'END'
#define INCL_PM
#define INCL_BASE
#include <os2.h>
ERRORID far pascal use_macros(NPBYTE block, USHORT word)
{
    PVOID whole = MAKEP(HIUSHORT(block), block);
    SELECTOROF(whole) = SELECTOROF(block);
    OFFSETOF(whole) = LOUSHORT(K32MEM_NEARPTR(word));
    SETMEMBACKPTR(whole);
    SETMEMBACKPTR(word);
    return MAKEERRORID(ERRORIDSEV(word), ERRORIDERROR(word));
}
END

# Usage: compile_all COMPILER LANGUAGE STANDARD...
compile_all() {
    compiler=$1 language=$2
    shift 2
    if ! command -v "$compiler" >/dev/null ||
        ! "$compiler" -x "$language" -fsyntax-only /dev/null 2>/dev/null; then
        echo "headers: skipped $compiler, which is not installed"
        return 0
    fi
    for standard; do
        "$compiler" -x "$language" -std="$standard" -pedantic -Wall -Wextra -Wundef -Werror \
            -I"$include" -fsyntax-only "$scratch"/*.c || {
            echo "FAIL headers: $compiler -std=$standard"
            return 1
        }
    done
    echo "headers: each compiles alone with $compiler as $*"
}

# Usage: expect_one_error TEXT COMPILER_ARGUMENT...
expect_one_error() {
    text=$1
    shift
    errors=$(LC_ALL=C cc -I"$include" -fsyntax-only "$@" 2>&1 | grep ': error' || true)
    if [ "$(echo "$errors" | wc -l)" -ne 1 ] || ! echo "$errors" | grep -q "#error.*$text"; then
        echo "FAIL headers: $* should give one error about $text, but gave: $errors"
        return 1
    fi
}

# One name for each section of os2.h, after the three that need no switch.
always='WinInitialize WinTerminate k32mem_near_pointer'
heap=WinAllocMem pm_errors='WinGetLastError PMERR_INVALID_HHEAP' segments=DosAllocSeg codes=ERROR_ACCESS_DENIED
all_names="$always $heap $pm_errors $segments $codes"

# Usage: expect_names SWITCH NAMES
expect_names() {
    cc -E -dD -D"$1" -I"$include" "$scratch/os2.c" >"$scratch/os2.i"
    found=
    for name in $all_names; do
        if grep -qw "$name" "$scratch/os2.i"; then found="$found $name"; fi
    done
    if [ "$found" != " $always${2:+ $2}" ]; then
        echo "FAIL headers: os2.h with $1 should add \"$2\", but declares$found"
        return 1
    fi
    cc -D"$1" -std=c89 -pedantic -Wall -Wextra -Werror -I"$include" -fsyntax-only "$scratch/os2.c"
}

status=0
(compile_all gcc c c89 c99 c11 c17 && compile_all g++ c++ c++98 c++17) &
gcc_job=$!
(compile_all clang c c89 c99 c11 c17 && compile_all clang++ c++ c++98 c++17) || status=1
wait "$gcc_job" || status=1

expect_names NO_SWITCH '' || status=1
expect_names INCL_WINHEAP "$heap" || status=1
expect_names INCL_WINERRORS "$pm_errors" || status=1
expect_names INCL_DOSMEMMGR "$segments" || status=1
expect_names INCL_DOSERRORS "$codes" || status=1
expect_names INCL_WIN "$heap $pm_errors" || status=1
expect_names INCL_PM "$heap $pm_errors" || status=1
expect_names INCL_DOS "$segments" || status=1
expect_names INCL_BASE "$segments $codes" || status=1
expect_names INCL_ERRORS "$pm_errors $codes" || status=1

expect_one_error 'narrow text' -D_UNICODE "$scratch/tchar.c" || status=1
for header in windef winerror windows winbase windowsx intsafe heapapi memoryapi psapi sysinfoapi errhandlingapi; do
    expect_one_error os2.h -DINCL_PM -DINCL_BASE -include os2.h "$scratch/$header.c" || status=1
    expect_one_error os2.h -DINCL_PM -DINCL_BASE -include "$header.h" "$scratch/os2.c" || status=1
done
exit "$status"
