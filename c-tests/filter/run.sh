#!/bin/sh
# Holds the library to the system calls that docs/system-calls.md lists. Run it from the project's root.
# Usage: run.sh PROGRAMS_FOLDER lists LIBRARY...   checks the list, and the library alone under it
#        run.sh PROGRAMS_FOLDER suite COMMAND...   runs a suite, allowing the tests' own calls too
set -eu
out=$1 action=$2
shift 2
page=docs/system-calls.md
export LC_ALL=C
unset K32MEM_OPTIONS
# Each run has its own lists, since make may start several at once.
lists=$(mktemp -d)
trap 'rm -rf "$lists"' EXIT

fail() {
    echo "FAIL system calls: $*"
    exit 1
}

# The names in the first column of the table under a heading.
table() { sed -n "/^## $1/,/^## /s/^| \(\`[^|]*\)|.*/\1/p" "$page" | tr -cs 'a-z0-9_' '\n' | grep . | sort; }

# Turns names into this machine's numbers. A name that it lacks is left out.
numbers() { sort -u "$@" | join - "$lists/known" | cut -d ' ' -f 2 | tr '\n' ' '; }

# expect_none COMPLAINT COMM_OPTION LIST LIST
expect_none() {
    names=$(comm "$2" "$lists/$3" "$lists/$4" | tr '\n' ' ')
    [ -z "$names" ] || fail "$1: $names"
}

systemd_group() {
    systemd-analyze syscall-filter "$1" | awk 'NR > 1 && NF == 1 { print $1 }' | while read -r name; do
        case $name in
        @*) systemd_group "$name" ;;
        *) echo "$name" ;;
        esac
    done
}

check_lists() {
    {
        ${NM:-nm} -D --undefined-only "$@" | awk '{ sub(/@.*/, "", $2); print $2 }' |
            sed 's/^[gs]etrlimit\(64\)*$/prlimit64/; s/^\(mmap\|lseek\)64$/\1/; s/^open\(64\)*$/openat/
                s/^sigaction$/rt_sigaction/'
        grep -rhoE '\bSYS_[a-z0-9_]+' src | sed 's/^SYS_//'
    } | sort -u | join - "$lists/known" | cut -d ' ' -f 1 >"$lists/made"
    expect_none "made, but not in $page" -23 made direct
    expect_none "in $page, but not made" -13 made direct
    expect_none "both the library's and the tests' own" -12 library tests
    if command -v systemd-analyze >/dev/null; then
        systemd_group @system-service | sort -u >"$lists/service"
        expect_none "outside @system-service" -23 library service
    else
        echo "skip system calls: comparing with @system-service needs systemd-analyze"
    fi
}

# ends_with STATUS OPTIONS ARGUMENT...
ends_with() {
    expected=$1 options=$2 status=0
    shift 2
    # A shell of its own, so that the note about a signal is logged too.
    K32MEM_OPTIONS=$options sh -c 'ulimit -c 0; "$@"; exit' - "$out/library_alone" "$@" >"$lists/log" 2>&1 || status=$?
    [ "$status" != 77 ] || { echo "skip system calls: seccomp filters are not available" && exit; }
    [ "$status" = "$expected" ] || fail "options '$options': status $status, not $expected: $(tail -n 5 "$lists/log")"
}

check_library_alone() {
    aborted=134 killed=159
    allowed=$(echo exit_group | numbers - "$lists/library")
    for options in '' check guard low2g,exec,tolerant "leaks,stats,log=$out/log" profile=/dev/null; do
        ends_with 0 "$options" "$allowed"
    done
    ends_with "$aborted" '' "$allowed" raise
    # The filter does bite.
    ends_with "$killed" '' "$(echo exit_group | cat - "$lists/library" | grep -vx mremap | numbers -)"
    rm -f "$out/log"
}

echo '#include <sys/syscall.h>' | ${CC:-cc} -dM -E - | sed -n 's/^#define __NR_//p' | sort >"$lists/known"
table 'Made directly' >"$lists/direct"
table 'Made by libc' | sort -u - "$lists/direct" >"$lists/library"
sed 's/#.*//' "$(dirname "$0")/tests-own-calls.txt" | tr ' ' '\n' | grep . | sort -u >"$lists/tests"

if [ "$action" = lists ]; then
    check_lists "$@"
    check_library_alone
    echo "system calls: the library keeps to the $(wc -l <"$lists/library") in $page"
else
    "$out/launch" "$(numbers "$lists/library" "$lists/tests")" "$@" ||
        fail "$1 failed under the filter. If by signal 31, it made a call that neither list has; strace -f names it"
fi
