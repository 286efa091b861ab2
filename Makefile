# A Rust triple, to build for another machine. Only the command line sets it.
TARGET :=
ifneq ($(TARGET),)
include cross/target.mk
endif

PREFIX ?= /usr/local
BUILD ?= build
PROFILE ?= release
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
OBJCOPY ?= objcopy
NM ?= nm
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SONAME := $(shell sed -n 's/^const SONAME.*"\(.*\)";/\1/p' build.rs)
CARGO_OUT := $(CARGO_TARGET_DIR)/$(TARGET:%=%/)$(PROFILE)
LIBDIR_BUILD := $(BUILD)/lib
SHARED := $(LIBDIR_BUILD)/libkernel32.so
STATIC := $(LIBDIR_BUILD)/libkernel32.a
MALLOC := $(LIBDIR_BUILD)/libk32mem_malloc.so
MALLOC_SONAME := $(subst libkernel32,libk32mem_malloc,$(SONAME))
HEADERS := $(wildcard include/*.h)
LINK_SHARED := -L$(LIBDIR_BUILD) -Wl,-rpath,$(abspath $(LIBDIR_BUILD)) -lkernel32

.DELETE_ON_ERROR:
.PHONY: all cargo-build test test-rust lint clean

all: $(SHARED) $(STATIC) $(MALLOC)

# Cargo decides what is out of date; the copies below change only when its output does.
# Under sudo there is often no cargo, and then an up-to-date earlier build will do.
cargo-build:
	@if $(CARGO) --version >/dev/null 2>&1; then \
		$(CARGO) build --quiet --locked --profile $(PROFILE) --target-dir $(CARGO_TARGET_DIR) $(CARGO_FLAGS); \
	elif ! newer=$$(find build.rs src -type f ! -path 'src/malloc/*' -newer $(CARGO_OUT)/libkernel32.so 2>/dev/null) || \
		[ -n "$$newer" ]; then \
		echo "cannot run $(CARGO), and the library needs building: run make as a user who has Rust" >&2; exit 1; \
	fi

$(LIBDIR_BUILD)/$(SONAME): cargo-build
	@mkdir -p $(@D)
	@cmp -s $(CARGO_OUT)/libkernel32.so $@ || install -m 755 $(CARGO_OUT)/libkernel32.so $@

$(SHARED): $(LIBDIR_BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

# As in .cargo/config.toml, where the assembler can.
ALIGN_BRANCHES = $(shell flag=-Wa,-mbranches-within-32B-boundaries; \
	$(CC) $$flag -c -x c /dev/null -o $(BUILD)/probe.o 2>/dev/null && echo $$flag)

# Its calls to its own functions must reach a program's replacements.
$(LIBDIR_BUILD)/$(MALLOC_SONAME): $(wildcard src/malloc/*) $(HEADERS) $(SHARED)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -fno-plt -fno-builtin -fexceptions -fsemantic-interposition \
		-falign-functions=64 $(ALIGN_BRANCHES) -shared $(filter %.c,$^) -o $@ \
		$(filter-out %-Bsymbolic-functions,$(LDFLAGS)) -L$(LIBDIR_BUILD) -lkernel32 -Wl,-soname,$(MALLOC_SONAME),-rpath,'$$ORIGIN',-z,defs,-z,now,-z,nodelete

$(MALLOC): $(LIBDIR_BUILD)/$(MALLOC_SONAME)
	ln -sf $(MALLOC_SONAME) $@

# One object with only the API global, so that Rust's runtime cannot clash with a program's.
# The calls that other libraries define too are weak: see src/os/namesakes.rs.
YIELDING := CloseHandle DuplicateHandle *FileMapping* *ViewOfFile* VirtualAlloc2 *VectoredContinueHandler
$(STATIC): $(LIBDIR_BUILD)/$(SONAME)
	$(NM) -D --defined-only $< | awk '{ print $$3 }' > $(BUILD)/exports.txt
	sed 's/^/-u /' $(BUILD)/exports.txt > $(BUILD)/exports.args
	$(LD) -r --force-group-allocation --gc-sections $(STATIC_SCRIPT) @$(BUILD)/exports.args \
		-o $(BUILD)/kernel32.o $(CARGO_OUT)/libkernel32.a $(STATIC_EXTRAS)
	$(OBJCOPY) --keep-global-symbols=$(BUILD)/exports.txt -W GetLastError -W SetLastError \
		--wildcard $(YIELDING:%=-W '%') -R .llvmbc -R .llvmcmd $(BUILD)/kernel32.o
	rm -f $@ && $(AR) rcs $@ $(BUILD)/kernel32.o

test-rust:
	$(CARGO) test --quiet --locked --target-dir $(CARGO_TARGET_DIR)

# The C suite goes last, so that its total is the last line.
test: test-rust test-drift test-headers test-exports test-abi test-docs test-examples
	@$(MAKE) --no-print-directory test-c

lint: fuzz-check model-check
	$(CARGO) fmt --check
	$(CARGO) check --locked --release
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --release -- -D warnings
	sh scripts/check-layers.sh src
	shellcheck .ci/run $$(git ls-files '*.sh')

clean:
	rm -rf $(BUILD) $(CARGO_TARGET_DIR)

include headers/headers.mk
include port/port.mk
include examples/examples.mk
include examples/clients.mk
include packaging/packaging.mk
include c-tests/tests.mk
include c-tests/abi/abi.mk
include c-tests/docs/docs.mk
include c-tests/linking/linking.mk
include bench/bench.mk
include c-tests/tools/tools.mk
include c-tests/reports/reports.mk
include fuzz/fuzz.mk
include model/model.mk
include c-tests/malloc/malloc.mk
include c-tests/port/port.mk
include c-tests/filter/filter.mk
include c-tests/try/try.mk
include c-tests/pe/pe.mk
include cross/cross.mk
