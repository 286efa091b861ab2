#!/bin/sh
# instructions.sh WORKER LIBRARY BASE [WORKLOAD]...: counts the instructions per
# operation on two builds of libkernel32.so, and fails if LIBRARY loses to BASE.
set -eu
scale=0.05 limit_percent=3
if [ $# -lt 3 ] || [ ! -f "$2" ] || [ ! -f "$3" ]; then
    echo "usage: make bench-instructions BASE=path/to/libkernel32.so [WORKLOADS='NAME...']" >&2
    exit 2
fi
worker=$1 library=$(realpath "$2") base=$(realpath "$3")
shift 3
# The process heap's small blocks, where one thread does all the work.
[ $# -gt 0 ] || set -- one-size one-size-idle mixed-2k mixed-500k zeroed grow trace aligned-small \
    global-fixed local-fixed moveable moveable-idle
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# count LIBRARY WORKLOAD: the timed pass alone, which is the first dump.
count() {
    sample=$(LD_PRELOAD=$1 valgrind --quiet --tool=callgrind --callgrind-out-file="$scratch/out" \
        --zero-before=timed_pass_begins --dump-before=timed_pass_ends "$worker" "$2" "$scale")
    if [ "${sample#*provider=}" != "$1" ]; then
        echo "expected a sample from $1, got '$sample'" >&2
        exit 1
    fi
    ops=${sample#*ops=}
    awk -v ops="${ops%% *}" '$1 == "totals:" { printf "%.4f", $2 / ops }' "$scratch/out.1"
}

status=0
printf '%-18s %14s %14s %8s\n' workload base 'this build' change
for workload; do
    old=$(count "$base" "$workload")
    new=$(count "$library" "$workload")
    awk -v name="$workload" -v old="$old" -v new="$new" -v limit="$limit_percent" 'BEGIN {
        change = 100 * (new / old - 1)
        lost = change > limit
        printf "%-18s %14.1f %14.1f %+7.1f%%%s\n", name, old, new, change,
            lost ? "   over " limit "%" : ""
        exit lost }' || status=1
done
exit $status
