#!/bin/sh
# update-docs.sh RESULTS DOCS: puts the last run's tables and chart in the manual.
set -eu
tables=$1/results.md chart=$1/results.svg page=$2/performance.md draft=$1/performance.md
if [ ! -s "$tables" ] || [ ! -s "$chart" ]; then
    echo "no tables and chart in $1: run make bench first" >&2
    exit 1
fi
if ! awk -v tables="$tables" '
    old && $0 == "<!-- end of results -->" { old = 0; replaced = 1; print "" }
    !old { print }
    $0 == "<!-- results -->" { old = 1; while ((getline line < tables) > 0) print line }
    END { exit !replaced }' "$page" >"$draft"; then
    echo "$page needs the lines <!-- results --> and <!-- end of results -->" >&2
    exit 1
fi
cp "$draft" "$page"
cp "$chart" "$2/performance.svg"
