# Clients that find the library by themselves: C#, Python and a program built against WinPR.

# Mono and .NET make a file name from DllImport's text, and keep its letter case.
ALIASES := libkernel32.dll.so libKernel32.so libKernel32.dll.so libKERNEL32.so libKERNEL32.dll.so libKERNEL32.DLL.so

all: $(ALIASES:%=$(LIBDIR_BUILD)/%)

$(ALIASES:%=$(LIBDIR_BUILD)/%): $(LIBDIR_BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

CLIENTS_OUT := $(BUILD)/clients
CLIENTS_ENV = LD_LIBRARY_PATH=$(abspath $(LIBDIR_BUILD))
PYTHON_SOURCES = $(shell git ls-files '*.py')

# $(call expect_output,COMMAND,FILE) holds a command's output to a file under examples/.
expect_output = $(1) > $(CLIENTS_OUT)/$(subst /,-,$(2)) && diff -u examples/$(2) $(CLIENTS_OUT)/$(subst /,-,$(2))

.PHONY: test-clients test-aliases test-csharp test-shared-memory test-python test-winpr lint-python

test-clients: test-aliases test-csharp test-shared-memory test-python test-winpr

test-aliases: all
	$(CLIENTS_ENV) python3 c-tests/scripts/aliases.py $(ALIASES) $(SONAME)

$(CLIENTS_OUT):
	mkdir -p $@

$(CLIENTS_OUT)/Memory.exe: examples/csharp/Memory.cs | $(CLIENTS_OUT)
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
