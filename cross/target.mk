# The tools and folders for `make TARGET=<Rust triple>`. The command line or the environment overrides each.

TARGET_CPU := $(firstword $(subst -, ,$(TARGET)))
TARGET_LIBC := $(lastword $(subst -, ,$(TARGET)))
ON_MUSL := $(filter musl%,$(TARGET_LIBC))
TARGET_NAME := $(subst -,_,$(TARGET))
installed = $(if $(shell command -v $(1)),$(1),$(2))

# Debian's names. Its musl wraps the GNU toolchain of the same processor.
CROSS_COMPILE ?= $(TARGET_CPU)-linux-$(TARGET_LIBC)-
tool = $(call installed,$(CROSS_COMPILE)$(1),$(call installed,$(TARGET_CPU)-linux-gnu-$(1),$(1)))
unless_given = $(if $(filter default undefined,$(origin $(1))),$(eval $(1) := $(2)))
$(call unless_given,CC,$(CROSS_COMPILE)gcc)
$(call unless_given,CXX,$(CROSS_COMPILE)g++)
$(call unless_given,LD,$(call tool,ld))
$(call unless_given,AR,$(call tool,ar))
$(call unless_given,NM,$(call tool,nm))
$(call unless_given,OBJCOPY,$(call tool,objcopy))
$(call unless_given,STRIP,$(call tool,strip))
LINKER ?= $(CC)
BUILD ?= build/$(TARGET)
DIST_MACHINE ?= $(TARGET_CPU)$(if $(ON_MUSL),-musl)
DEB_ARCH ?= $(shell CC='$(CC)' dpkg-architecture -f -t $(TARGET_CPU)-linux-$(TARGET_LIBC) -q DEB_HOST_ARCH)

export CC_$(TARGET_NAME) := $(CC)
export AR_$(TARGET_NAME) := $(AR)
CARGO_FLAGS += --target $(TARGET) --config 'target.$(TARGET).linker="$(LINKER)"'
ifneq ($(ON_MUSL),)
# Otherwise Rust makes no shared library for musl.
CARGO_FLAGS += --config 'build.rustflags=["-Ctarget-feature=-crt-static"]'
# Debian's musl-gcc leaves out the index that reports need, and its unwinder links only with glue.c.
override LDFLAGS += -Wl,--eh-frame-hdr
STATIC_EXTRAS = --wrap=malloc --wrap=free $(shell $(CC) -print-file-name=libgcc_eh.a)
endif
