#!/bin/bash
# qemu.sh PROCESSOR [QEMU_OPTION...] PROGRAM [ARGUMENT...]: a runner for the tests.
# What to preload comes in K32MEM_TEST_PRELOAD, since LD_PRELOAD would act on the runner itself.
processor=$1
shift
# qemu ignores the guest's limit, so a case that allocates until it fails would fill the machine.
ulimit -v "${K32MEM_TEST_QEMU_KIB:-8388608}"
exec "qemu-$processor" -L "/usr/$processor-linux-gnu" ${K32MEM_TEST_PRELOAD:+-E "LD_PRELOAD=$K32MEM_TEST_PRELOAD"} "$@"
