#!/bin/sh
# Runs the suite against each form of the library, and adds up the results.
# Usage: run-forms.sh SUITES_FOLDER SHARED_LIBRARY [TEXT...]
set -u
folder=$1 library=$2
shift 2

"$folder/shared/suite" "$@" >"$folder/shared.log" 2>&1 &
"$folder/static/suite" "$@" >"$folder/static.log" 2>&1 &
LD_PRELOAD=$library "$folder/preloaded/suite" "$@" >"$folder/preloaded.log" 2>&1 &
wait

passed=0 failed=0
for form in shared static preloaded; do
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
