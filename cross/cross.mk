# The tests on other targets. `make TARGET=<triple> test-target` runs them on any; ONLY selects cases.

# Starts the target's programs, where this machine cannot. cross/qemu.sh shows what it must do.
RUNNER ?=
# Which of the runs in cross/run.sh to make.
PARTS ?= suite static try malloc port $(if $(ONLY),,packages)

include cross/i686.mk
include cross/aarch64.mk

.PHONY: test-musl test-target

# Some cases need the kernel's headers, which Debian's musl-gcc hides along with glibc's.
KERNEL_HEADERS := $(BUILD)/kernel-headers
test-musl:
	@mkdir -p $(KERNEL_HEADERS)
	@ln -sf /usr/include/linux /usr/include/asm-generic /usr/include/x86_64-linux-gnu/asm $(KERNEL_HEADERS)
	@$(MAKE) --no-print-directory TARGET=x86_64-unknown-linux-musl TEST_CFLAGS='-idirafter $(KERNEL_HEADERS)' test-target

ifneq ($(TARGET),)
# The cases take longer to compile than to run.
$(CT_OUT)/obj/%.o $(MT_OUT)/obj/%.o $(PT_OUT)/obj/%.o: CFLAGS += -O1 -g0 $(TEST_CFLAGS)
endif

PART_suite = $(CT_OUT)/shared/suite
PART_static = $(CT_OUT)/static/suite
PART_try = $(TRY_OUT)/target/suite
PART_malloc = $(MT_OUT)/malloc-first/suite $(MT_OUT)/nothing/suite
PART_port = $(PT_OUT)/shared/suite
PART_packages = installed-for-test dist $(if $(ON_MUSL),,deb)

.PHONY: installed-for-test
installed-for-test: all
	@rm -rf $(BUILD)/installed
	@$(TREE) install '' $(abspath $(BUILD)/installed)

$(PART_try): $(TRY_SOURCES) c-tests/try/try.h $(HEADERS) $(TRY_HARNESS) | $(SHARED)
	@mkdir -p $(@D)
	@$(CC) -O2 -std=gnu11 -D_GNU_SOURCE $(WARNINGS) -Wno-clobbered -Iinclude -iquote c-tests \
		$(TRY_SOURCES) $(TRY_HARNESS) $(LDFLAGS) $(LINK_SHARED) -pthread -lm -o $@

test-target: all $(foreach part,$(PARTS),$(PART_$(part)))
	@K32MEM_TEST_RUNNER='$(RUNNER)' CC='$(CC)' TARBALL=$(abspath $(TARBALL)) DEB=$(if $(ON_MUSL),,$(abspath $(DEB))) \
		sh cross/run.sh $(abspath $(BUILD)) '$(PARTS)' $(ONLY)
