# The tests of libk32mem_port. `make test-port ONLY=locks` selects cases.

PT_OUT := $(BUILD)/port-tests
PT_SOURCES := $(wildcard c-tests/port/*.c)
PT_OBJECTS := $(PT_SOURCES:c-tests/port/%.c=$(PT_OUT)/obj/%.o) \
	$(addprefix $(CT_OUT)/obj/harness/,check.o process_posix.o runner.o support.o)
PT_WINE_OBJECTS := $(PT_SOURCES:c-tests/%.c=$(CT_OUT)/wine/obj/%.o) \
	$(addprefix $(CT_OUT)/wine/obj/harness/,check.o process_wine.o runner.o support.o)
PT_LINK_shared = $(LINK_PORT)
PT_LINK_static = $(PORT_STATIC) $(STATIC)

$(PT_OUT)/obj/%.o: c-tests/port/%.c $(CT_HEADERS) $(HEADERS) $(PORT_HEADERS)
	@mkdir -p $(@D)
	@$(CC) -std=gnu11 -D_GNU_SOURCE -fPIC -pthread $(CFLAGS) $(WARNINGS) $(PORT_CFLAGS) -iquote c-tests -c $< -o $@

$(PT_OUT)/shared/suite $(PT_OUT)/static/suite: $(PT_OUT)/%/suite: $(PT_OBJECTS) $(PORT) $(PORT_STATIC) $(STATIC)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $(PT_OBJECTS) $(PT_LINK_$*) -pthread -ldl -o $@

$(CT_OUT)/wine/port.exe: $(PT_WINE_OBJECTS)
	@$(MINGW_CC) $^ -static -pthread -lntdll -lole32 -lwinmm -o $@

.PHONY: test-port test-port-headers test-port-exports
test: test-port
test-headers: test-port-headers
test-exports: test-port-exports
oracle: $(CT_OUT)/wine/port.exe

# The last run has malloc on the process heap.
test-port: $(PT_OUT)/shared/suite $(PT_OUT)/static/suite $(MALLOC)
	@$(PT_OUT)/shared/suite $(ONLY)
	@$(PT_OUT)/static/suite $(ONLY)
	@LD_PRELOAD=$(abspath $(MALLOC)) $(PT_OUT)/shared/suite allocators/

test-port-headers: $(PORT)
	@CC='$(CC)' sh c-tests/port/headers.sh $(PT_OUT)/headers $(abspath $(LIBDIR_BUILD))

test-port-exports: $(PORT) $(PORT_STATIC)
	@CC='$(CC)' NM='$(NM)' sh c-tests/port/exports.sh $(PT_OUT)/exports $(abspath $(LIBDIR_BUILD))
