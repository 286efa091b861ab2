# __try blocks, at two levels of optimisation. test-try-all adds the other compilers, and C++.

TRY_OUT := $(BUILD)/try-tests
TRY_SOURCES := $(wildcard c-tests/try/*.c)
TRY_HARNESS := $(addprefix $(CT_OUT)/obj/harness/,check.o process_posix.o runner.o support.o)
TRY_COMPILERS ?= cc
TRY_SUITES := $(foreach compiler,$(TRY_COMPILERS),$(TRY_OUT)/$(compiler)-O0/suite $(TRY_OUT)/$(compiler)-O2/suite)
TRY_LANGUAGE = $(if $(findstring ++,$*),-x c++ -std=gnu++20 -Wno-missing-field-initializers \
	$(if $(findstring clang,$*),-Wno-deprecated,-Wno-volatile),-std=gnu11 -D_GNU_SOURCE)

$(TRY_SUITES): $(TRY_OUT)/%/suite: $(TRY_SOURCES) c-tests/try/try.h $(HEADERS) $(TRY_HARNESS) | $(SHARED)
	@mkdir -p $(@D)
	@$(subst -O, -O,$*) $(TRY_LANGUAGE) $(WARNINGS) $(if $(findstring clang,$*),,-Wno-clobbered) -Iinclude \
		-iquote c-tests $(TRY_SOURCES) -x none $(TRY_HARNESS) $(LINK_SHARED) -pthread -lm -o $@

# Only clang compiles __try for Windows.
$(CT_OUT)/wine/obj/try/%.o: c-tests/try/%.c c-tests/try/try.h $(CT_HEADERS)
	@mkdir -p $(@D)
	@clang --target=x86_64-w64-mingw32 -fms-extensions -std=gnu11 -DWIN32_LEAN_AND_MEAN -w -iquote c-tests -c $< -o $@

$(CT_OUT)/wine/suite.exe: $(TRY_SOURCES:c-tests/%.c=$(CT_OUT)/wine/obj/%.o)

.PHONY: test-try test-try-all test-try-mono
test: test-try

test-try-all:
	@$(MAKE) --no-print-directory test-try TRY_COMPILERS='c++ clang clang++'

test-try: $(TRY_SUITES) $(TRY_OUT)/longjmp_frames $(SHARED)
	@$(TRY_OUT)/longjmp_frames | diff -u examples/expected/try_block.txt -
	@for suite in $(TRY_SUITES); do \
		printf '__try, %s: ' "$$(basename "$${suite%/*}")" && $$suite && \
		! readelf -lW $$suite | grep 'GNU_STACK.*RWE' || exit; done
	@sh c-tests/try/compiling.sh $(TRY_OUT)/compiling $(abspath $(LIBDIR_BUILD)) $(TRY_COMPILERS)

# The released way, with a vectored handler that jumps.
$(TRY_OUT)/longjmp_frames: c-tests/programs/longjmp_frames.c $(HEADERS) | $(SHARED)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(LINK_SHARED) -o $@

test-clients: test-try-mono

test-try-mono: all
	@mkdir -p $(TRY_OUT)
	mcs -warnaserror -out:$(TRY_OUT)/NullReference.exe c-tests/try/NullReference.cs
	$(CLIENTS_ENV) mono $(TRY_OUT)/NullReference.exe
	$(CLIENTS_ENV) LD_PRELOAD=$(SONAME) K32MEM_OPTIONS=faults mono $(TRY_OUT)/NullReference.exe
