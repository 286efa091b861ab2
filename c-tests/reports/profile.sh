#!/bin/sh
# profile.sh PROGRAM: opens the profiles of profiled.c with pprof, and holds them to what it allocated.
set -eu
program=$1
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
cd "$tmp"

# pprof FILE ARGUMENT...
pprof() {
    file=$1
    shift
    # shellcheck disable=SC2086 # A command and its arguments.
    $PPROF -top -unit=B -nodefraction=0 "$@" "$file" >table 2>complaints
    [ ! -s complaints ] || { cat complaints && exit 1; }
}

# expect FUNCTION:MIB...: in the last table. Estimates may be 35% out, but none must be none.
expect() {
    for pair; do
        awk -v name="${pair%:*}" -v mib="${pair#*:}" '$6 == name { got = $4 / 1048576 }
            END { exit got < 0.65 * mib || got > 1.35 * mib }' table ||
            { echo "FAIL profile: $options: $file: expected $pair MiB" && cat table && exit 1; }
    done
}

for options in profile=exit.pb profile=exit.pb,stats,log=log; do
    rm -f ./*.pb
    K32MEM_OPTIONS=$options "$program" "$tmp/during.pb"
    pprof during.pb
    expect kept:32 half_freed:16 grown:32 destroyed:32 main:112
    pprof exit.pb -inuse_space
    expect kept:32 half_freed:16 grown:32 shrunk:8 destroyed:0 churned:0 moveable:0 fixed:0 aligned:0
    pprof exit.pb -alloc_space
    expect kept:32 half_freed:32 grown:32 shrunk:32 destroyed:32 churned:32 moveable:32 fixed:32 aligned:32
done
! grep 'kernel32' table || { echo "FAIL profile: the library's own frames show" && exit 1; }
pprof exit.pb -lines
grep -q 'kept .*profiled\.c:[1-9]' table || { echo "FAIL profile: no line numbers" && exit 1; }

options=profile=plain.pb,nosymbols
K32MEM_OPTIONS=$options "$program" "$tmp/during.pb"
pprof plain.pb
grep -q 'profiled+0x' table || { echo "FAIL profile: no offsets in place of names" && exit 1; }
echo "profile: pprof finds each function's live and total bytes"
