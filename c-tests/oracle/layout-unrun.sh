#!/bin/sh
# Compares our headers with MinGW's by compiling alone, so that it needs no Wine for the processor.
# Usage: layout-unrun.sh INCLUDE_FOLDER SCRATCH_FOLDER
set -eu
include=$1 out=$2
here=$(dirname "$0")
mkdir -p "$out"

sh "$here/layout-program.sh" "$include" >"$out/layout.c"
${CC:-cc} -O1 -S -w -DLAYOUT_IN_ASSEMBLY -I"$include" -I"$here" "$out/layout.c" -o "$out/ours.s"
"$MINGW_CC" -O1 -S -w -DLAYOUT_IN_ASSEMBLY -I"$here" "$out/layout.c" -o "$out/mingw.s"
for side in ours mingw; do
    sed -n 's/^#layout //p' "$out/$side.s" | tr -d '\r' >"$out/layout.$side"
done
if ! diff "$out/layout.ours" "$out/layout.mingw" || [ ! -s "$out/layout.ours" ]; then
    echo "FAIL layout: our headers (<) differ from MinGW's (>)"
    exit 1
fi
echo "layout: $(wc -l <"$out/layout.ours") constants, types and fields agree with $MINGW_CC's"
