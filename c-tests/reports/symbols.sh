#!/bin/sh
# symbols.sh PROGRAMS_FOLDER MALLOC_LIBRARY: how reports use a symbolizer. Run it from the project's root.
set -eu
out=$1 malloc=$2 source=c-tests/reports/buggy.c
unset K32MEM_OPTIONS
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
mkdir "$tmp/bin"
program=$out/buggy

fail() {
    echo "FAIL symbols: $case: $*"
    cat "$tmp/report"
    exit 1
}

# Makes a script, which notes each start, the only symbolizer: only NAME COMMAND
only() {
    rm -f "$tmp"/bin/*
    printf '#!/bin/sh\nPATH=/usr/bin:/bin\nenv >>%s/starts\n%s\n' "$tmp" "$2" >"$tmp/bin/$1"
    chmod +x "$tmp/bin/$1"
}

# run STATUS MODE [VARIABLE=VALUE]...
run() {
    expected=$1 mode=$2 status=0
    shift 2
    : >"$tmp/starts"
    # A shell of its own, so that the note about a signal is logged too.
    sh -c 'ulimit -c 0; timeout 60 env "$@"; exit' - PATH="$tmp/bin" "$@" "$program" "$mode" 2>"$tmp/report" || status=$?
    [ "$status" = "$expected" ] || fail "status $status"
}

expect_starts() { [ "$(grep -c '^PATH=' "$tmp/starts")" = "$1" ] || fail "expected $1 starts"; }

expect_lines() {
    for frame in '0 inlined' '0 make_block' '1 main'; do
        line=$(grep -n "LINE ${frame#* } " $source | cut -d : -f 1)
        grep -q "#$frame at .*$source:$line (.*0x[0-9a-f]*)\$" "$tmp/report" || fail "no $frame at line $line"
    done
}

expect_offsets() { grep -q "#0 $program+0x[0-9a-f]*\$" "$tmp/report" || fail "no plain frame"; }

# addr2line takes one process for the program and one for libc.
for pair in llvm-symbolizer:1 addr2line:2; do
    case=${pair%:*}
    only "$case" "exec $(command -v "$case") \"\$@\""
    run 0 leak && expect_lines && expect_starts "${pair#*:}"
    run 134 twice && expect_lines && expect_starts "${pair#*:}"
    run 0 warn && expect_lines
    run 0 closed && expect_lines
    run 0 tidy && expect_starts 0
    run 0 leak K32MEM_OPTIONS=leaks,nosymbols && expect_offsets && expect_starts 0
    run 0 leak K32MEM_OPTIONS=leaks LD_PRELOAD="$malloc" && expect_lines
    ! grep -q 'K32MEM_OPTIONS\|LD_PRELOAD' "$tmp/starts" || fail "our environment reached it"
    (program=$out/buggy-static && run 134 twice && expect_lines)
    (cd "$tmp" && run 0 leak PATH=bin:: && expect_starts 0)
    (program=buggy && run 0 leak PATH="$tmp/bin:$out" && expect_lines)
done

case='a flood of warnings'
only llvm-symbolizer "exec $(command -v llvm-symbolizer) \"\$@\""
run 0 flood && expect_starts 20

case=set-uid
cp "$out/buggy" "$tmp/set-uid"
chmod a+rx "$tmp"
chmod a+w "$tmp/starts"
if [ "$(id -u)" = 0 ] && chown nobody "$tmp/set-uid" && chmod u+s "$tmp/set-uid" &&
    PATH='' "$tmp/set-uid" set-uid 2>/dev/null; then
    (program=$tmp/set-uid && run 0 set-uid && expect_offsets && expect_starts 0)
else
    echo "skip symbols: cannot make a set-uid program that finds the library"
fi

for case in 'exit 1' 'exec yes' 'exec sleep 100' 'while printf x; do sleep 1; done'; do
    only llvm-symbolizer "$case"
    run 0 leak && expect_offsets && expect_starts 1
done
case='not a program'
echo 'text' >"$tmp/bin/llvm-symbolizer"
run 0 leak && expect_offsets
echo "symbols: reports name their lines, and survive a broken symbolizer"
