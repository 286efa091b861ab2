# Clients that find the library by themselves: C#, Python, Pascal, Rust and a program built against WinPR.

# Mono and .NET make a file name from DllImport's text, and keep its letter case.
API_SETS := heap-l1-1-0 heap-l1-2-0 heap-l2-1-0 heap-obsolete-l1-1-0 $(addprefix memory-l1-1-,0 1 2 3 4 5 6)
ALIASES := libkernel32.dll.so libKernel32.so libKernel32.dll.so libKERNEL32.so libKERNEL32.dll.so libKERNEL32.DLL.so \
	libkernel32.DLL.so libKernel32.DLL.so $(API_SETS:%=libapi-ms-win-core-%.so) $(API_SETS:%=libapi-ms-win-core-%.dll.so)

all: $(ALIASES:%=$(LIBDIR_BUILD)/%)

$(ALIASES:%=$(LIBDIR_BUILD)/%): $(LIBDIR_BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

CLIENTS_OUT := $(BUILD)/clients
CLIENTS_ENV = LD_LIBRARY_PATH=$(abspath $(LIBDIR_BUILD))
PYTHON_SOURCES = $(shell git ls-files '*.py')

# $(call expect_output,COMMAND,FILE) holds a command's output to a file under examples/.
expect_output = $(1) > $(CLIENTS_OUT)/$@.txt && diff -u examples/$(2) $(CLIENTS_OUT)/$@.txt

.PHONY: test-clients test-aliases test-csharp test-dotnet test-pascal test-windows-sys test-shared-memory test-python test-winpr lint-python

test-clients: test-aliases test-csharp test-dotnet test-pascal test-windows-sys test-shared-memory test-python test-winpr

test-aliases: all
	$(CLIENTS_ENV) python3 c-tests/scripts/aliases.py $(ALIASES) $(SONAME)

$(CLIENTS_OUT):
	mkdir -p $@

$(CLIENTS_OUT)/Memory.exe $(CLIENTS_OUT)/Spellings.exe: $(CLIENTS_OUT)/%.exe: examples/csharp/%.cs | $(CLIENTS_OUT)
	mcs -warnaserror -out:$@ $<

# A copy with the dllmap beside it.
$(CLIENTS_OUT)/Mapped.exe: $(CLIENTS_OUT)/Memory.exe examples/csharp/Memory.exe.config
	cp examples/csharp/Memory.exe.config $@.config
	cp $< $@

test-csharp: all $(CLIENTS_OUT)/Memory.exe $(CLIENTS_OUT)/Mapped.exe
	$(call expect_output,$(CLIENTS_ENV) mono $(CLIENTS_OUT)/Mapped.exe,csharp/expected.txt)
	$(call expect_output,$(CLIENTS_ENV) LD_PRELOAD=$(SONAME) mono $(CLIENTS_OUT)/Memory.exe,csharp/expected.txt)
	$(call expect_output,$(CLIENTS_ENV) LD_PRELOAD=$(MALLOC_SONAME) mono $(CLIENTS_OUT)/Memory.exe,csharp/expected-malloc.txt)

$(CLIENTS_OUT)/Client.exe: examples/shared_memory/Client.cs | $(CLIENTS_OUT)
	mcs -warnaserror -out:$@ $<
	cp examples/csharp/Memory.exe.config $@.config

$(CLIENTS_OUT)/server: examples/shared_memory/server.c $(HEADERS) $(SHARED) | $(CLIENTS_OUT)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(LINK_SHARED) -o $@

test-shared-memory: all $(CLIENTS_OUT)/server $(CLIENTS_OUT)/Client.exe
	$(call expect_output,$(CLIENTS_ENV) $(CLIENTS_OUT)/server mono $(CLIENTS_OUT)/Client.exe,shared_memory/expected.txt)

PIP ?= python3 -m pip
DOTNET := $(CLIENTS_OUT)/dotnet/dnv/net/runtime/.net/dotnet
DOTNET_RUN = $(CLIENTS_ENV) DOTNET_CLI_TELEMETRY_OPTOUT=1 $(DOTNET) exec --runtimeconfig examples/csharp/runtimeconfig.json

$(DOTNET): examples/csharp/runtime-requirements.txt | $(CLIENTS_OUT)
	$(PIP) install --quiet --upgrade --no-deps --no-compile --only-binary :all: --require-hashes -r $< --target $(CLIENTS_OUT)/dotnet
	chmod +x $@ && touch $@

test-dotnet: all $(DOTNET) $(CLIENTS_OUT)/Memory.exe $(CLIENTS_OUT)/Spellings.exe
	$(call expect_output,$(DOTNET_RUN) $(CLIENTS_OUT)/Memory.exe,csharp/expected.txt)
	$(call expect_output,LD_PRELOAD=$(MALLOC_SONAME) $(DOTNET_RUN) $(CLIENTS_OUT)/Memory.exe,csharp/expected-malloc.txt)
	$(call expect_output,$(DOTNET_RUN) $(CLIENTS_OUT)/Spellings.exe,csharp/expected-spellings.txt)

# -Sewn makes warnings and notes errors.
test-pascal: all | $(CLIENTS_OUT)
	fpc -l- -v0ewn -Sewn -Fl$(LIBDIR_BUILD) -FE$(CLIENTS_OUT) examples/pascal/memory.pas
	$(call expect_output,$(CLIENTS_ENV) $(CLIENTS_OUT)/memory,pascal/expected.txt)

RUST_CLIENT = --quiet --locked --manifest-path examples/rust/Cargo.toml --target-dir $(CLIENTS_OUT)/rust

test-windows-sys: all | $(CLIENTS_OUT)
	$(CARGO) fmt --check --manifest-path examples/rust/Cargo.toml
	$(CARGO) clippy $(RUST_CLIENT) -- -D warnings
	LIBRARY_PATH=$(abspath $(LIBDIR_BUILD)) $(CARGO) build $(RUST_CLIENT)
	$(call expect_output,$(CLIENTS_ENV) $(CLIENTS_OUT)/rust/debug/on-windows-sys,rust/expected.txt)

test-python: all | $(CLIENTS_OUT)
	$(call expect_output,$(CLIENTS_ENV) python3 examples/python/memory.py,python/expected.txt)
	$(call expect_output,$(CLIENTS_ENV) LD_PRELOAD=$(MALLOC_SONAME) python3 examples/python/memory.py,python/expected.txt)

$(CLIENTS_OUT)/winpr: examples/winpr/mixing.c | $(CLIENTS_OUT)
	$(CC) $(CFLAGS) $(WARNINGS) $$(pkg-config --cflags winpr2 | sed 's/-I/-isystem /g') $< \
		$$(pkg-config --libs winpr2) -ldl -o $@

test-winpr: all $(CLIENTS_OUT)/winpr
	$(call expect_output,$(CLIENTS_OUT)/winpr,winpr/expected-alone.txt)
	$(call expect_output,LD_PRELOAD=$(abspath $(SHARED)) $(CLIENTS_OUT)/winpr,winpr/expected-kernel32.txt)
	$(call expect_output,LD_PRELOAD=$(abspath $(MALLOC)) $(CLIENTS_OUT)/winpr,winpr/expected-malloc-only.txt)
	$(call expect_output,LD_PRELOAD='$(abspath $(SHARED) $(MALLOC))' $(CLIENTS_OUT)/winpr,winpr/expected-both.txt)

lint-python:
	ruff check --no-cache $(PYTHON_SOURCES)
	ruff format --no-cache --check $(PYTHON_SOURCES)
	mypy --strict --cache-dir $(BUILD)/mypy $(filter-out c-tests/%,$(PYTHON_SOURCES))
