#!/bin/sh
# What the __try macros must refuse, and the programs that they must leave alone.
# Usage: compiling.sh SCRATCH_FOLDER LIBRARY_FOLDER COMPILER...
set -eu
scratch=$1 lib=$2
shift 2
mkdir -p "$scratch"
count=0

# Usage: build TEXT OPTION...
build() {
    count=$((count + 1))
    printf '%b\n' "$1" >"$scratch/case.c"
    shift
    case $compiler in *++) language=c++ ;; *) language=c ;; esac
    "$compiler" -x $language -Wall -Werror -Iinclude "$@" "$scratch/case.c" -L"$lib" -Wl,-rpath,"$lib" -lkernel32 \
        -o "$scratch/case" >"$scratch/log" 2>&1
}

fail() {
    echo "FAIL __try with $compiler: $1"
    cat "$scratch/case.c" "$scratch/log"
    exit 1
}

# Usage: refused MESSAGE TEXT OPTION...
refused() {
    message=$1
    shift
    if build "$@" || ! grep -q -- "$message" "$scratch/log"; then fail "no error about $message"; fi
}

passes() {
    if ! build "$@" || ! "$scratch/case"; then fail 'this should build and exit with 0'; fi
}

ours='#include <excpt.h>\n'
for compiler; do
    case $compiler in
    *++)
        passes '#include <windows.h>\n#undef min\n#undef max\n#include <vector>\n#ifdef __except\n#error\n#endif\nint main() { return std::vector<int>(1)[0]; }'
        passes "$ours#undef min\n#undef max\n#include <future>\n#include <regex>\nint main() { __try { return std::vector<int>(1)[0]; } __except (1) { return 1; } }" -std=c++11
        continue
        ;;
    esac
    passes '#include <windows.h>\nint main(void) { __try { RaiseException(1, 0, 0, 0); } __except (1) { return 0; } return 1; }' -std=c99 -pedantic -Wshadow
    passes '#define __try if (1)\n#define __except(x) else\n#include <windows.h>\nstatic int GetExceptionCode(void) { return 0; }\nint main(void) { __try { return GetExceptionCode(); } __except (1) { return 1; } }'
    passes '#define K32MEM_NO_TRY\n#include <windows.h>\n#define __try\nint main(void) { __try return 0; }'
    refused k32mem_ "${ours}int main(void) { return GetExceptionCode(); }"
    refused k32mem_ "${ours}int main(void) { return AbnormalTermination(); }"
    refused k32mem_ "${ours}int main(void) { __leave; }"
    refused error "${ours}int main(void) { __try {} __except (1) { return !GetExceptionInformation(); } }"
    refused error "${ours}int main(void) { goto in; __try { in:; } __except (1) {} }"

    jump="${ours}int main(void) { __try { return 0; } __finally { SetLastError(0); } return 1; }"
    if "$compiler" --version | grep -q clang; then
        refused 'use __leave' "$jump" -O2
        build "$jump" -O0 || fail 'this should build'
        sh -c 'ulimit -c 0; "$1"; true' - "$scratch/case" 2>&1 | grep -q 'use __leave' || fail 'no message at run time'
    else
        refused clobbered "${ours}int main(int n, char **v) { __try { n++; n += **v; SetLastError(n); } __except (1) { return n; } return 0; }" -O2 -Wclobbered
    fi
done
echo "__try: $count programs are built or refused as they should be"
