#!/bin/sh
# Checks that the port's headers compile alone, that Windows' idioms work, and that none of it shows unasked.
# Usage: headers.sh SCRATCH_FOLDER ABSOLUTE_LIBRARY_FOLDER
set -eu
scratch=$1 lib=$2
here=$(dirname "$0")/headers
rm -rf "$scratch"
mkdir -p "$scratch"

strictly() { "$@" -Wall -Wextra -Wundef -Werror -Iport/include -Iinclude; }

# The rest only include windows.h, and intrin.h is slow, so the idioms cover those.
for name in windows conio crtdbg io malloc process sal sdkddkver winapifamily; do
    printf '#include <%s.h>\n#include <%s.h>\ntypedef int not_empty;\n' "$name" "$name" >"$scratch/$name.c"
done
for header in port/include/*.h; do echo "#include <${header##*/}>"; done | grep -v intrin.h >"$scratch/together.c"

# Usage: try COMPILER LANGUAGE OLDEST_STANDARD FLAG...
try() {
    compiler=$1 language=$2 oldest=$3
    shift 3
    command -v "$compiler" >/dev/null || { echo "port headers: skipped $compiler, which is not installed" && return; }
    strictly "$compiler" -x "$language" -std="$oldest" -pedantic -fsyntax-only "$scratch"/*.c || return
    strictly "$compiler" -x "$language" -include k32mem_compiler.h "$@" "$here/idioms.c" -o "$scratch/$compiler" \
        -L"$lib" -Wl,-rpath,"$lib" -lk32mem_port -lkernel32 || return
    "$scratch/$compiler" || { echo "FAIL port headers: the idioms go wrong with $compiler" && return 1; }
}

(try gcc c c89 -D_WIN32 -DUNICODE && try g++ c++ c++98 -D_WIN32) &
gcc_job=$!
try clang c c89 -D_WIN32
try clang++ c++ c++98 -DUNICODE
wait "$gcc_job"
${CC:-cc} -Wall -Werror -Iinclude -fsyntax-only "$here/own_shim.c"
strictly "${CC:-cc}" "$here/own_mman.c" -o "$scratch/mman" -L"$lib" -Wl,-rpath,"$lib" -lk32mem_port -lkernel32
"$scratch/mman"
echo "port headers: each compiles alone, and the idioms work in C and C++"
