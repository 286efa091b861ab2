#!/bin/sh
# Checks that each header compiles alone and without warnings in every dialect,
# and that the headers' own #error messages come alone.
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

# Usage: expect_one_error HEADER MACRO TEXT
expect_one_error() {
    errors=$(LC_ALL=C cc -D"$2" -I"$include" -fsyntax-only "$scratch/$1.c" 2>&1 | grep ': error' || true)
    if [ "$(echo "$errors" | wc -l)" -ne 1 ] || ! echo "$errors" | grep -q "$3"; then
        echo "FAIL headers: $1.h with $2 should give one error about $3, but gave: $errors"
        return 1
    fi
}

status=0
(compile_all gcc c c89 c99 c11 c17 && compile_all g++ c++ c++98 c++17) &
gcc_job=$!
(compile_all clang c c89 c99 c11 c17 && compile_all clang++ c++ c++98 c++17) || status=1
wait "$gcc_job" || status=1

expect_one_error tchar _UNICODE 'narrow text' || status=1
for name in windef winerror windows windowsx intsafe heapapi memoryapi sysinfoapi; do
    expect_one_error "$name" K32MEM_OS2_H os2.h || status=1
done
exit "$status"
