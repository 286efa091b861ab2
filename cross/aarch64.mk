# AArch64, under qemu unless this machine is one.

.PHONY: test-aarch64

AARCH64_RUNNER ?= $(if $(filter aarch64,$(shell uname -m)),,$(abspath cross/qemu.sh) aarch64)

test-aarch64:
	@$(MAKE) --no-print-directory TARGET=aarch64-unknown-linux-gnu RUNNER='$(AARCH64_RUNNER)' test-target
