# libk32mem_port. Cargo makes an archive, and both libraries are linked from that.

PORT := $(LIBDIR_BUILD)/libk32mem_port.so
PORT_STATIC := $(LIBDIR_BUILD)/libk32mem_port.a
PORT_SONAME := $(subst libkernel32,libk32mem_port,$(SONAME))
PORT_ARCHIVE := $(CARGO_OUT)/libk32mem_port.a
PORT_HEADERS := $(wildcard port/include/*.h)
PORT_CFLAGS := -Iport/include -Iinclude -include k32mem_compiler.h
PORT_CARGO = --locked --manifest-path port/Cargo.toml --target-dir $(CARGO_TARGET_DIR) $(CARGO_FLAGS)
LINK_PORT := -Wl,--push-state,--no-as-needed,-lk32mem_port,--pop-state $(LINK_SHARED)

.PHONY: port-cargo-build lint-port

all: $(PORT) $(PORT_STATIC)
lint: lint-port

# As cargo-build does.
port-cargo-build:
	@if $(CARGO) --version >/dev/null 2>&1; then \
		$(CARGO) build --quiet --profile $(PROFILE) $(PORT_CARGO); \
	elif ! newer=$$(find port/build.rs port/src -type f -newer $(PORT_ARCHIVE) 2>/dev/null) || [ -n "$$newer" ]; then \
		echo "cannot run $(CARGO), and the port library needs building: run make as a user who has Rust" >&2; exit 1; \
	fi

$(BUILD)/port/cargo.a: port-cargo-build
	@mkdir -p $(@D)
	@cmp -s $(PORT_ARCHIVE) $@ || cp $(PORT_ARCHIVE) $@

# Only the API stays global, and it is weak, so that a program may keep its own Sleep.
$(BUILD)/port/k32mem_port.o: $(BUILD)/port/cargo.a
	sed -n 's/^pub .*extern "system" fn \([A-Za-z0-9_]*\).*/\1/p' port/src/abi/*.rs > $(@D)/exports.txt
	sed 's/^/-u /' $(@D)/exports.txt > $(@D)/exports.args
	$(LD) -r --force-group-allocation --gc-sections @$(@D)/exports.args -o $@ $<
	$(OBJCOPY) --keep-global-symbols=$(@D)/exports.txt --weaken-symbols=$(@D)/exports.txt -R .llvmbc -R .llvmcmd $@

$(PORT_STATIC): $(BUILD)/port/k32mem_port.o
	@mkdir -p $(@D)
	rm -f $@ && $(AR) rcs $@ $<

# nodelete: thread destructors and fork hooks outlive a dlclose.
$(LIBDIR_BUILD)/$(PORT_SONAME): $(BUILD)/port/k32mem_port.o $(SHARED)
	$(CC) -shared $< -o $@ $(LDFLAGS) -L$(LIBDIR_BUILD) -lkernel32 -pthread \
		-Wl,-soname,$(PORT_SONAME),-rpath,'$$ORIGIN',-z,defs,-z,now,-z,nodelete,--gc-sections,-Bsymbolic-functions

$(PORT): $(LIBDIR_BUILD)/$(PORT_SONAME)
	ln -sf $(PORT_SONAME) $@

lint-port:
	$(CARGO) fmt --check --manifest-path port/Cargo.toml
	$(CARGO) clippy --release $(PORT_CARGO) -- -D warnings
