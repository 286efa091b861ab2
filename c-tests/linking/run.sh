#!/bin/sh
# Links programs in every way that a porter might, and runs them.
# Usage: run.sh ABSOLUTE_SCRATCH_FOLDER ABSOLUTE_LIBRARY_FOLDER
set -eu
out=$1 lib=$2
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$out"
cd "$out"
unset K32MEM_OPTIONS
passed=0 failed=0
shared=$lib/libkernel32.so static=$lib/libkernel32.a

compile() { ${CC:-cc} -O2 -D_GNU_SOURCE -Wall -Wextra -Werror -I"$here/../../include" "$@"; }
link() { compile -Wl,--fatal-warnings,--no-as-needed,-rpath,"$lib" "$@" -pthread -ldl; }

judge() {
    if "$@" >log 2>&1; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAIL linking: $*"
        head -n 20 log
    fi
}

# takes_turns PRELOAD LINK_ARGUMENT...
takes_turns() {
    preload=$1
    shift
    link "$@" -o program && LD_PRELOAD=$preload ./program
}

in_plugin() { link -shared turns.o "$@" -o plugin.so && ./host "$out/plugin.so"; }

reports_every_leak() {
    K32MEM_OPTIONS=$1 ./early 2>report && grep 'leaked in all: 111 bytes in 3 blocks' report &&
        grep -A1 'leak: 10 bytes' report | grep '#0 '
}

compile -fPIC -c "$here/take_turns.c" -o turns.o
compile -fno-pic -c "$here/take_turns.c" -o fixed.o
compile -fPIC -c "$here/theirs.c" -o theirs.o
rm -f theirs.a && ${AR:-ar} rcs theirs.a theirs.o
link -shared theirs.o -o plain.so
link -shared theirs.o -Wl,-Bsymbolic,--hash-style=sysv -o symbolic.so
link -shared -fPIC -DCALLS_BACK "$here/theirs.c" -Wl,-Bsymbolic -o calls_back.so
link -shared -fPIC -DFORWARDS "$here/theirs.c" -o forwards.so
link "$here/host.c" -o host

for theirs in theirs.o theirs.a "$out/plain.so" "$out/symbolic.so" "$out/calls_back.so"; do
    for ours in "$shared" "$static"; do
        judge takes_turns '' turns.o "$ours" "$theirs"
        judge takes_turns '' turns.o "$theirs" "$ours"
    done
    judge takes_turns "$shared" turns.o "$theirs" -pie -rdynamic -Wl,--unresolved-symbols=ignore-all
done
judge takes_turns '' turns.o "$out/forwards.so" "$shared"
judge takes_turns "$out/symbolic.so" turns.o "$shared" "$out/symbolic.so"
judge takes_turns "$lib/libk32mem_malloc.so" turns.o "$out/symbolic.so" "$shared"
judge takes_turns '' -no-pie fixed.o "$shared" "$out/symbolic.so"
judge takes_turns '' -no-pie fixed.o "$out/symbolic.so" "$shared"
# Two copies of ours, each of which finds the other.
judge takes_turns '' turns.o "$static" "$out/symbolic.so" "$shared"
judge takes_turns '' turns.o "$static" "$shared" "$out/symbolic.so"
judge in_plugin "$shared" "$out/symbolic.so"
judge in_plugin "$out/symbolic.so" "$shared"

compile -fPIC -c "$here/their_handles.c" -o handles.o
rm -f handles.a && ${AR:-ar} rcs handles.a handles.o
link -shared handles.o -o handles.so
for ours in "$shared" "$static"; do
    for theirs in handles.o handles.a "$out/handles.so"; do
        judge takes_turns '' "$here/close_both.c" "$ours" "$theirs"
        judge takes_turns '' "$here/close_both.c" "$theirs" "$ours"
    done
    judge takes_turns '' -DOURS_FIRST "$here/close_both.c" "$ours" "$out/handles.so"
    judge takes_turns '' "$here/own_names.c" "$ours"
    judge takes_turns '' -DK32MEM_NO_MAPPINGS "$here/own_names.c" "$ours"
done
judge takes_turns "$shared" -DOURS_FIRST "$here/close_both.c" "$out/handles.so" -fPIC -pie -rdynamic -Wl,--unresolved-symbols=ignore-all

compile -c "$here/early_and_late.c" -o early.o
for ours in "$shared" "$static"; do
    link early.o "$ours" -o early
    judge reports_every_leak leaks
done

if [ -f "$(${CC:-cc} -print-file-name=libc.a)" ]; then
    judge takes_turns '' -static turns.o "$static" theirs.a
    judge takes_turns '' -static turns.o theirs.a "$static"
    for form in -static -static-pie; do
        compile -Wl,--fatal-warnings "$form" early.o "$static" -pthread -o early
        for options in leaks check,leaks guard,leaks; do
            judge reports_every_leak "$options"
        done
    done
else
    echo "skip linking: fully static programs need libc.a"
fi

echo "linking: $passed passed, $failed failed"
[ "$failed" = 0 ]
