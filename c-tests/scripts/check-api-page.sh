#!/bin/sh
# Checks that the tables under "## Calls", in a folder's pages, name each export of the library once, and nothing else.
# A name counts if it is in backquotes in a row's first cell.
# Usage: check-api-page.sh PAGES_FOLDER SCRATCH_FOLDER SHARED_LIBRARY
set -eu
pages=$1 scratch=$2 shared=$3
mkdir -p "$scratch"
export LC_ALL=C

awk -F '|' '
    /^## / { inside = $0 == "## Calls" }
    inside && /^\|/ {
        count = split($2, pieces, "`")
        for (i = 2; i < count; i += 2)
            print pieces[i]
    }
' "$pages"/*.md | sort >"$scratch/page.listed"
nm -D --defined-only "$shared" | awk 'NF == 3 { sub(/@.*/, "", $3); print $3 }' | sort -u >"$scratch/page.exported"

if [ -s "$scratch/page.exported" ] && cmp -s "$scratch/page.listed" "$scratch/page.exported"; then
    echo "exports: $pages lists exactly the $(wc -l <"$scratch/page.listed") exported functions"
    exit 0
fi
echo "FAIL exports: $pages"
uniq -d "$scratch/page.listed" | sed 's/^/  listed more than once: /'
uniq "$scratch/page.listed" | comm -23 - "$scratch/page.exported" | sed 's/^/  listed, not exported: /'
comm -13 "$scratch/page.listed" "$scratch/page.exported" | sed 's/^/  exported, not listed: /'
exit 1
