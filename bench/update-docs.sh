#!/bin/sh
# update-docs.sh RESULTS DOCS: puts the last run's tables and chart in the manual,
# and its headline in the README above it.
set -eu
results=$1 page=$2/performance.md readme=$2/../README.md
for file in headline.md figures.md machine.md results.svg; do
    if [ ! -s "$results/$file" ]; then
        echo "no $file in $results: run make bench first, with the core workloads" >&2
        exit 1
    fi
done

# fill FILE PART PAGE: prints FILE with PART.md between that part's two marks.
fill() {
    awk -v first="<!-- $2 -->" -v last="<!-- end of $2 -->" -v part="$results/$2.md" '
        old && $0 == last { old = 0; replaced = 1; print "" }
        !old { print }
        $0 == first { old = 1; while ((getline line < part) > 0) print line }
        END { exit !replaced }' "$1" && return
    echo "$3 needs the lines <!-- $2 --> and <!-- end of $2 -->" >&2
    exit 1
}

# Drafts first, so that a missing mark changes nothing.
fill "$readme" headline "$readme" >"$results/README.draft"
fill "$page" figures "$page" >"$results/figures.draft"
fill "$results/figures.draft" machine "$page" >"$results/performance.draft"
cp "$results/README.draft" "$readme"
cp "$results/performance.draft" "$page"
cp "$results/results.svg" "$2/performance.svg"
