#!/bin/sh
# Runs the suite against each form of the library, and adds up the results.
# Usage: run-forms.sh SUITES_FOLDER SHARED_LIBRARY [TEXT...]
set -u
folder=$1 library=$2
shift 2

"$folder/shared/suite" "$@" >"$folder/shared.log" 2>&1 &
K32MEM_TEST_BRIEF=1 "$folder/static/suite" "$@" >"$folder/static.log" 2>&1 &
K32MEM_TEST_BRIEF=1 LD_PRELOAD=$library "$folder/preloaded/suite" "$@" >"$folder/preloaded.log" 2>&1 &
runs='shared static preloaded'
if [ $# -eq 0 ]; then
    # The topics about private heaps again, on heaps that use size classes from the start.
    runs="$runs promoted"
    K32MEM_TEST_PROMOTED=1 "$folder/static/suite" bad_pointers/ heap_alloc/ heap_compact/ heap_free/ \
        heap_lock/ heap_realloc/ heap_summary/ heap_validate/ heap_walk/ model/ survive_fork/ \
        survive_scribbling/ survive_stress/ threads/ >"$folder/promoted.log" 2>&1 &
fi
wait

passed=0 failed=0
for form in $runs; do
    log=$folder/$form.log
    counts=$(sed -n '$s/^\([0-9]*\) passed, \([0-9]*\) failed$/\1 \2/p' "$log")
    if [ -n "$counts" ]; then
        sed '$d' "$log"
        passed=$((passed + ${counts% *}))
        failed=$((failed + ${counts#* }))
    else
        cat "$log"
        echo "FAIL [$form]: the suite did not finish"
        failed=$((failed + 1))
    fi
done
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
