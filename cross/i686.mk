# 32-bit x86, which runs natively on x86-64.

.PHONY: test-i686

test-i686:
	@$(MAKE) --no-print-directory TARGET=i686-unknown-linux-gnu test-target
