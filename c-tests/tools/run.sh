#!/bin/sh
# Checks that a tool reports each fault at its line, and nothing in the correct program.
# Usage: run.sh valgrind|asan CORRECT_PROGRAM FAULTS_PROGRAM
set -eu
tool=$1 correct=$2 faults=$3
source=$(dirname "$0")/faults.c report=$faults.report
passed=0 failed=0
unset K32MEM_OPTIONS VALGRIND_OPTS LSAN_OPTIONS
export ASAN_OPTIONS=exitcode=99

watch() {
    if [ "$tool" = valgrind ]; then
        set -- valgrind --quiet --error-exitcode=99 --leak-check=full "$@"
    fi
    status=0
    "$@" >"$report" 2>&1 || status=$?
}

# judge NAME COMMAND...
judge() {
    name=$1
    shift
    if "$@"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAIL $name [$tool]: status $status"
        head -n 60 "$report"
    fi
}

line_of() {
    echo "faults.c:$(grep -n "at: $1 " "$source" | cut -d : -f 1)"
}

is_silent() {
    [ "$status" = 0 ] && [ ! -s "$report" ]
}

says() {
    [ "$status" = 99 ] || return 1
    for pattern; do
        grep -Eq "$pattern" "$report" || return 1
    done
}

# reported FAULT PATTERN...
reported() {
    fault=$1
    shift
    watch "$faults" "$fault"
    judge "$fault" says "$(line_of "$fault")([^0-9]|\$)" "$@"
}

# bad_access FAULT read|write WHERE_VALGRIND_PLACES_IT
bad_access() {
    if [ "$tool" = valgrind ]; then
        reported "$1" "Invalid $2 of size 1" "$3"
    else
        reported "$1" "ERROR: AddressSanitizer: use-after-poison" "$(echo "$2" | tr '[:lower:]' '[:upper:]') of size 1"
    fi
}

first_frame_is() {
    frame=$(sed -n 's/.*#0 .*+\(0x[0-9a-f]*\)$/\1/p' "$report" | head -n 1)
    addr2line -e "$faults" "${frame:-0}" | grep -Eq "/$(line_of "$1")( |\$)"
}

watch "$correct"
judge correct is_silent

if [ "$tool" = valgrind ]; then
    for options in '' stats,log=/dev/null; do
        status=0
        K32MEM_OPTIONS=$options valgrind --quiet --tool=dhat --dhat-out-file=/dev/null "$faults" leak >"$report" 2>&1 || status=$?
        judge "dhat $options" is_silent
    done
fi

bad_access overrun write "0 bytes after a block of size 13 alloc"
if [ "$tool" = valgrind ]; then
    judge allocating_frame says "$(line_of allocation)\\)"
fi
bad_access underrun write "1 bytes before a block of size 32 alloc"
bad_access large_overrun read "0 bytes after a block of size 4,194,304 alloc"
bad_access shrunk_overrun write "0 bytes after a block of size 50 alloc"
bad_access moveable_overrun write "0 bytes after a block of size 32 alloc"
bad_access after_free read "inside a block of size 40 free"
bad_access after_move read "inside a block of size 40 free"
bad_access after_destroy read "inside a block of size 40 free"
bad_access moveable_after_free write "inside a block of size 40 free"

if [ "$tool" = valgrind ]; then
    reported uninitialised "depends on uninitialised value"
    reported uninitialised_growth "depends on uninitialised value"
    reported leak "123 bytes in 1 blocks are definitely lost"
    reported large_leak "3,000,000 bytes in 1 blocks are definitely lost"
    watch "$faults" past_filters
    judge past_filters grep -q "$(line_of past_filters))" "$report"
    judge killed_by_the_fault [ "$status" = 139 ]
else
    reported past_filters "AddressSanitizer: SEGV on unknown address 0x0*10 "
fi

# The library's own reports, in this build of the program.
status=0
K32MEM_OPTIONS=leaks,nosymbols "$faults" leak >"$report" 2>&1 || status=$?
judge addr2line first_frame_is leak

echo "$tool: $passed passed, $failed failed"
[ "$failed" = 0 ]
