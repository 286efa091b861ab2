# The tests of libk32mem_malloc.so. Each program is built in a folder named for what it links.

MT_OUT := $(BUILD)/malloc-tests
MT_HARNESS := $(addprefix $(CT_OUT)/obj/harness/,check.o process_posix.o runner.o support.o)
MT_OBJECTS := $(addprefix $(MT_OUT)/obj/,calls.o libc_locks.o options.o sharing.o usage.o)
MT_SUITES := $(patsubst %,$(MT_OUT)/%/suite,malloc-first malloc-second static kernel32 nothing)
MT_PROBES := $(patsubst %,$(MT_OUT)/%/probe,malloc-first malloc-second malloc kernel32 nothing)

MT_LINK = -pthread -ldl -L$(LIBDIR_BUILD) -Wl,-rpath,$(abspath $(LIBDIR_BUILD)),--no-as-needed
MT_LINK_malloc-first = -lk32mem_malloc -lkernel32
MT_LINK_malloc-second = -lkernel32 -lk32mem_malloc
MT_LINK_malloc = -lk32mem_malloc
MT_LINK_static = $(STATIC) -lk32mem_malloc
MT_LINK_kernel32 = -lkernel32
MT_LINK_nothing = -pie -rdynamic -Wl,--unresolved-symbols=ignore-all

# Without -fno-builtin the compiler would answer some of the calls itself.
$(MT_OUT)/obj/%.o: c-tests/malloc/%.c $(CT_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) -std=gnu11 -D_GNU_SOURCE -fPIC -fno-builtin -pthread $(CFLAGS) $(WARNINGS) -Iinclude -c $< -o $@

$(MT_SUITES): $(MT_OUT)/%/suite: $(MT_OBJECTS) $(MT_HARNESS) $(MALLOC) $(STATIC)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $(MT_OBJECTS) $(MT_HARNESS) $(MT_LINK) $(MT_LINK_$*) -o $@

$(MT_PROBES): $(MT_OUT)/%/probe: $(MT_OUT)/obj/probe.o $(MALLOC)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $< $(MT_LINK) $(MT_LINK_$*) -o $@

.PHONY: test-malloc test-software
test: test-malloc

test-malloc: $(MT_SUITES) $(MT_PROBES)
	@sh c-tests/malloc/run.sh $(MT_OUT) $(abspath $(LIBDIR_BUILD))

test-software: $(MALLOC)
	@sh c-tests/malloc/software.sh $(abspath $(MT_OUT)/software) $(abspath $(MALLOC))
