#!/bin/sh
# Runs the DLL's checks and the host's. Usage: run.sh PROCESSOR FOLDER SHARED_LIBRARY
set -eu
cpu=$1 out=$2 shared=$3
export LC_ALL=C

fail() {
    echo "FAIL pe, $cpu: $1"
    exit 1
}

for checks in heaps handles pages errors callbacks; do
    for loader in "$out/loader" "$out/loader-static" "env K32MEM_OPTIONS=check $out/loader"; do
        said=$($loader "$out/checks.dll" $checks) || fail "$loader ended in $checks"
        [ "$said" = "$checks returned 0" ] || fail "$loader: $said, a line of dll.c"
    done
done

# Every export that is not ours or OS/2's. On i686, MinGW's symbols end in the size of the arguments.
sh c-tests/scripts/declarations.sh include os2.h | sed -n 's/^function //p' >"$out/os2"
"$cpu-w64-mingw32-nm" "$("$cpu-w64-mingw32-gcc" -print-file-name=libkernel32.a)" |
    sed -n 's/.* T _\(.*\)@\([0-9]*\)$/\1 \2/p' >"$out/sizes"
[ "$cpu" = x86_64 ] || grep -qx 'HeapAlloc 12' "$out/sizes" || fail "no sizes in MinGW's library"
$NM -D --defined-only "$shared" | awk '$3 !~ /^k32mem_/ { sub(/@.*/, "", $3); print $3 }' | grep -vxFf "$out/os2" |
    awk 'FILENAME != "-" { size[$1] = $2; next } { print $1, ($1 in size ? size[$1] : -1) }' "$out/sizes" - >"$out/names"
said=$("$out/host" <"$out/names") || fail "host: $said"

# A table of addresses would cost every program a relocation for each of its entries.
readelf -rW "$shared" | awk '{ sub(/@.*/, "", $5); print $5 }' | grep -x 'HeapAlloc\|VirtualAlloc' &&
    fail "the library is bound to its own exports at load time"
readelf -d "$shared" | grep TEXTREL && fail "the library's code is relocated"

echo "pe, $cpu: $said, and the DLL's checks pass"
