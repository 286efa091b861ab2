# 32-bit x86, which runs natively on x86-64.

I686 := i686-unknown-linux-gnu
I686_MINGW_CC ?= i686-w64-mingw32-gcc

# The compiler is asked, so that this holds for a native build too.
STATIC_SCRIPT = $(if $(filter 1,$(shell echo __i386__ | $(CC) $(CFLAGS) -E -P -)),-T cross/i686.ld)

.PHONY: test-i686 test-i686-layout bench-i686 bench-beside-glibc

test-i686:
	@$(MAKE) --no-print-directory TARGET=$(I686) $(if $(ONLY),,test-i686-layout) test-target

test-i686-layout:
	@CC='$(CC)' MINGW_CC='$(I686_MINGW_CC)' sh c-tests/oracle/layout-unrun.sh include $(BUILD)/layout

# The trace comes from this machine's Python, and the whole programs, which are 64-bit, are left out.
bench-i686: $(BENCH_TRACE)
	@$(MAKE) --no-print-directory TARGET=$(I686) BENCH_TRACE=$(BENCH_TRACE) -o $(BENCH_TRACE) bench-beside-glibc

bench-beside-glibc: $(addprefix $(BENCH_DIR)/,bench worker-win32 worker-malloc worker-new) $(MALLOC)
	$(BENCH_DIR)/bench -a k32mem,k32mem-malloc,glibc -w core,extra,buffers,heaps,win32 $(BENCH_ARGS)
