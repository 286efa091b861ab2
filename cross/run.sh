#!/bin/sh
# run.sh BUILD PARTS [TEXT...]: runs a target's suites side by side, and adds up the results.
set -u
build=$1 parts=$2
shift 2
logs=$build/logs runner=${K32MEM_TEST_RUNNER:-} preload=LD_PRELOAD
[ -z "$runner" ] || preload=K32MEM_TEST_PRELOAD
rm -rf "$logs" && mkdir -p "$logs"

# start NAME LIBRARY_TO_PRELOAD SUITE [TEXT...]
start() {
    name=$1 library=$2 suite=$3
    shift 3
    # shellcheck disable=SC2086 # The runner is a command with arguments.
    env ${library:+"$preload=$library"} $runner "$build/$suite/suite" "$@" >"$logs/$name" 2>&1 &
}

for part in $parts; do
    case $part in
    suite)
        for half in 0 1; do
            export K32MEM_TEST_HALF=$half
            start "suite-$half" '' c-tests/shared "$@"
        done
        unset K32MEM_TEST_HALF
        ;;
    # The same code as in the shared library: these topics show that it was linked properly.
    static) [ $# -gt 0 ] || start static '' c-tests/static last_error/ heap_alloc/ exceptions/ guest/ mode_reports/ set_id ;;
    try) start try '' try-tests/target "$@" ;;
    port) start port '' port-tests/shared "$@" ;;
    malloc)
        start malloc-linked '' malloc-tests/malloc-first "$@"
        start malloc-preloaded "$build/lib/libk32mem_malloc.so" malloc-tests/nothing "$@"
        ;;
    packages) sh cross/packages.sh "$build" >"$logs/packages" 2>&1 & ;;
    *) echo "no part is named $part" >"$logs/$part" ;;
    esac
done
wait

awk -v selecting=$# '
    FNR == 1 { finished[FILENAME] = 0 }
    /^[0-9]+ passed, [0-9]+ failed$/ { passed += $1; failed += $3; finished[FILENAME] = 1; next }
    selecting && /^no case matches$/ { finished[FILENAME] = 1; next }
    /^skip / { skipped++ }
    { print }
    END {
        for (i = 1; i < ARGC; i++)
            if (!finished[ARGV[i]]) {
                print "FAIL " ARGV[i] ": the suite did not finish"
                failed++
            }
        printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
        exit failed || !(passed + skipped)
    }' "$logs"/*
