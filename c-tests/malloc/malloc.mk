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

$(MT_OUT)/direct: $(MT_OUT)/obj/direct.o $(MALLOC)
	@$(CC) $(CFLAGS) $< $(MT_LINK) $(MT_LINK_malloc-first) -o $@

MT_OPERATORS := $(addprefix $(MT_OUT)/operators-,linked replaced static plugin)
MT_CXX_linked = -lk32mem_malloc
MT_CXX_replaced = -DREPLACED -Wno-sized-deallocation
MT_CXX_static = -DSTATIC_RUNTIME -static-libstdc++ -lk32mem_malloc
MT_CXX_plugin = -shared

$(MT_OPERATORS): $(MT_OUT)/operators-%: c-tests/malloc/operators.cpp $(HEADERS) $(MALLOC)
	@mkdir -p $(@D)
	@$(CXX) -std=c++17 -fsized-deallocation -fPIC $(WARNINGS) -Iinclude $< $(MT_LINK) -lkernel32 $(MT_CXX_$*) -o $@

.PHONY: test-malloc test-direct test-operators test-malloc-clang test-software
test: test-malloc test-direct

test-direct: $(MT_OUT)/direct
	@$<

test-operators: $(MT_OPERATORS) $(MT_OUT)/direct
	@$(MT_OUT)/operators-linked && $(MT_OUT)/operators-static && $(MT_OUT)/direct $(MT_OUT)/operators-plugin
	@LD_PRELOAD=$(abspath $(MALLOC)) $(MT_OUT)/operators-replaced
	@echo "operator new and delete: linked, replaced, with a static C++ library, and in a plug-in"

test-malloc-clang: $(MALLOC)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/clang CC=clang CARGO='env -u CC $(CARGO)' test-direct test-operators

test-malloc: $(MT_SUITES) $(MT_PROBES)
	@sh c-tests/malloc/run.sh $(MT_OUT) $(abspath $(LIBDIR_BUILD))

test-software: $(MALLOC)
	@sh c-tests/malloc/software.sh $(abspath $(MT_OUT)/software) $(abspath $(MALLOC))
