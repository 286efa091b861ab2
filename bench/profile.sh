#!/bin/sh
# profile.sh WORKER [ROUNDS [WORKLOAD]...]: what `profile=PATH` costs the threaded workloads.
set -eu
worker=$1 rounds=${2:-21}
shift $(($# > 1 ? 2 : 1))
[ $# -gt 0 ] || set -- two-threads remote-free oversubscribed exchange
limit=1.20

time_with() { K32MEM_OPTIONS=$1 "$worker" "$workload" | sed 's/^ns_per_op=\([0-9.]*\).*/\1/'; }
median() { cut -d ' ' -f "$1" | sort -g | sed -n "$(((rounds + 1) / 2))p"; }

printf '%-18s %10s %12s %7s  (at most %s)\n' workload 'plain ns' 'profiled ns' ratio $limit
for workload; do
    # Each ratio is of two runs back to back, so that the machine's drift cancels.
    rows=$(for _ in $(seq "$rounds"); do
        echo "$(time_with '') $(time_with profile=/dev/null,nosymbols)"
    done | awk '{ print $1, $2, $2 / $1 }')
    for column in 1 2 3; do echo "$rows" | median $column; done | xargs | awk -v name="$workload" -v limit=$limit \
        '{ printf "%-18s %10.1f %12.1f %7.2f  %s\n", name, $1, $2, $3, $3 <= limit ? "met" : "MISSED" }'
done
