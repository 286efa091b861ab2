#!/bin/sh
# run.sh PROGRAMS LIBRARIES: runs the suite and the probe for each way of loading the libraries.
set -eu
out=$1 lib=$2
kernel32=$lib/libkernel32.so malloc=$lib/libk32mem_malloc.so
status=0
unset K32MEM_OPTIONS

suite() {
    printf 'malloc, %s: ' "$1"
    LD_PRELOAD=$3 "$out/$2/suite" || status=1
}

probe() {
    for options in '' check; do
        found=$(K32MEM_OPTIONS=$options LD_PRELOAD=$3 "$out/$2/probe" "$kernel32") || found="status $?"
        if [ "$found" != "$1" ]; then
            echo "FAIL probe linked with $2, preloading '$3', options '$options': $found, expected $1"
            status=1
        fi
    done
}

suite 'linked first' malloc-first ''
suite 'linked second' malloc-second ''
suite 'linked beside libkernel32.a' static ''
suite 'preloaded alone' nothing "$malloc"
suite 'preloaded first' nothing "$malloc $kernel32"
suite 'preloaded second' nothing "$kernel32 $malloc"
suite 'preloaded over a linked libkernel32.so' kernel32 "$malloc"

probe 'one heap' malloc ''
probe 'one heap' malloc "$kernel32"
probe 'one heap' malloc-first ''
probe 'one heap' malloc-second ''
probe 'one heap' nothing "$malloc"
probe 'one heap' nothing "$kernel32 $malloc"
probe 'two heaps' nothing ''
probe 'two heaps' nothing "$kernel32"
probe 'two heaps' kernel32 ''
exit $status
