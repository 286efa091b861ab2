#!/bin/sh
# Checks that both libraries export the functions that the headers declare, and nothing else.
# Usage: check-exports.sh INCLUDE_FOLDER SCRATCH_FOLDER SHARED_LIBRARY STATIC_LIBRARY
set -eu
include=$1 scratch=$2 shared=$3 static=$4
mkdir -p "$scratch"
here=$(dirname "$0")
export LC_ALL=C

# This check and the oracle's are only as good as the list of declarations.
sh "$here/declarations.sh" "$here/sample" sample.h | sort | diff "$here/sample/expected.txt" -

# One header at a time, because not all of them can be mixed.
for header in "$include"/*.h; do
    sh "$here/declarations.sh" "$include" "$header"
done >"$scratch/declarations"
sed -n 's/^function //p' "$scratch/declarations" | sort -u >"$scratch/declared"

# Usage: compare NM_OPTION LIBRARY
compare() {
    nm "$1" --defined-only "$2" | awk 'NF == 3 { sub(/@.*/, "", $3); print $3 }' | sort -u >"$scratch/exported"
    if [ -s "$scratch/declared" ] && cmp -s "$scratch/declared" "$scratch/exported"; then
        echo "exports: ${2##*/} has exactly the $(wc -l <"$scratch/declared") declared functions"
        return 0
    fi
    echo "FAIL exports: ${2##*/} (at most 20 names of each kind are shown)"
    comm -23 "$scratch/declared" "$scratch/exported" | sed 's/^/  declared, not exported: /; 20q'
    comm -13 "$scratch/declared" "$scratch/exported" | sed 's/^/  exported, not declared: /; 20q'
    return 1
}

status=0
compare -D "$shared" || status=1
compare -g "$static" || status=1
exit "$status"
