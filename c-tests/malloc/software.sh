#!/bin/sh
# software.sh SCRATCH LIBRARY: real programs must print the same with the library preloaded.
set -eu
scratch=$1 library=$2 jobs=$PWD/bench/software
rm -rf "$scratch"
mkdir -p "$scratch"
cd "$scratch"
unset K32MEM_OPTIONS

# The user's settings, and a repository named by the environment, must not reach these commands.
for name in $(git rev-parse --local-env-vars); do unset "$name"; done
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
git init -q -b main origin
awk 'BEGIN {
    for (commit = 1; commit <= 300; commit++) {
        printf "commit refs/heads/main\ncommitter Test <test@example.invalid> %d +0000\n", 1000000000 + commit
        printf "data <<END\nChange %d\nEND\n", commit
        for (file = commit % 5; file < 20; file += 5) {
            printf "M 644 inline file%d\ndata <<END\n", file
            for (line = 0; line < 300 + commit; line++)
                print file, line, (line % 37 == commit % 37 ? commit : line * line)
            print "END"
        }
    }
}' | git -C origin fast-import --quiet
cat > git.sh <<'END'
set -eu
rm -rf clone
git clone -q --no-local origin clone
cd clone
git repack -q -a -d -f --threads=2
git fsck --strict
git cat-file --batch-all-objects --batch | cksum
git log --stat | cksum
cksum file*
END

fail() {
    echo "FAIL $*"
    exit 1
}

# compare NAME SCRIPT LEAST: some process of the job must make LEAST allocations on our heap.
compare() {
    sh "$2" > "$1.expected"
    [ -s "$1.expected" ] || fail "$1 printed nothing"
    LD_PRELOAD=$library sh "$2" > "$1.plain" || fail "$1 ended with status $?"
    diff "$1.expected" "$1.plain" || fail "$1 printed something else"

    # A run of its own, because counting takes the library off its fast paths.
    K32MEM_OPTIONS=stats,log=$scratch/$1.log LD_PRELOAD=$library sh "$2" > "$1.counted" ||
        fail "$1 ended with status $? under stats"
    diff "$1.expected" "$1.counted" || fail "$1 printed something else under stats"
    most=$(awk '$2 ~ /^0x/ && $3 > most { most = $3 } END { print most + 0 }' "$1.log")
    [ "$most" -ge "$3" ] || fail "$1 made only $most allocations on the process heap"
    echo "$1: same output; $most allocations in its busiest process"
}

compare python "$jobs/python.sh" 1000000
compare sqlite3 "$jobs/sqlite3.sh" 100000
compare git git.sh 10000
compare g++ "$jobs/g++.sh" 100000
