# The entry points for Windows code, under a DLL that MinGW builds. test-pe runs both processors.

PE_OUT := $(BUILD)/pe
PE_CPU = $(firstword $(subst -, ,$(shell $(CC) -dumpmachine)))
PE_CC = $(PE_CPU)-w64-mingw32-gcc
PE_PROGRAMS := $(addprefix $(PE_OUT)/,loader loader-static host)

$(PE_OUT)/checks.dll: c-tests/pe/dll.c
	@mkdir -p $(@D)
	@$(PE_CC) -O2 $(WARNINGS) -shared -nostdlib $< -lkernel32 -lpsapi \
		-Wl,--entry=$(if $(filter x86_64,$(PE_CPU)),start,_start@12) -o $@

$(PE_OUT)/loader: examples/pe/loader.c $(HEADERS) | $(SHARED)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(LDFLAGS) $(LINK_SHARED) -o $@

$(PE_OUT)/loader-static: examples/pe/loader.c $(HEADERS) $(STATIC)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(LDFLAGS) -static $(STATIC) -pthread -o $@

$(PE_OUT)/host: c-tests/pe/host.c $(HEADERS) | $(SHARED)
	@mkdir -p $(@D)
	@$(CC) -D_GNU_SOURCE $(CFLAGS) $(WARNINGS) -Iinclude $< $(LDFLAGS) $(LINK_SHARED) -o $@

.PHONY: test-pe test-pe-target

test-pe: test-pe-target
	@$(MAKE) --no-print-directory TARGET=i686-unknown-linux-gnu test-pe-target

test-pe-target: $(PE_OUT)/checks.dll $(PE_PROGRAMS) $(SHARED)
	@NM='$(NM)' sh c-tests/pe/run.sh $(PE_CPU) $(PE_OUT) $(SHARED)
