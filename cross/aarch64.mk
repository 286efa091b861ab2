# AArch64, under qemu unless this machine is one. PAGE_SIZE=16384 or 65536 is what qemu then reports.

.PHONY: test-aarch64

# qemu's default processor has every extension, which makes it slower.
QEMU_AARCH64 = $(abspath cross/qemu.sh) aarch64 -cpu neoverse-n1 $(if $(PAGE_SIZE),-p $(PAGE_SIZE))
AARCH64_RUNNER ?= $(if $(filter aarch64,$(shell uname -m)),,$(QEMU_AARCH64))

test-aarch64:
	@$(MAKE) --no-print-directory TARGET=aarch64-unknown-linux-gnu RUNNER='$(AARCH64_RUNNER)' test-target
