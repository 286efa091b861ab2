# The benchmark; see bench/README.md. Included by the root Makefile.

BENCH_DIR = $(BUILD)/bench
BENCH_MINGW_CC ?= x86_64-w64-mingw32-gcc

BENCH_DRIVER_SOURCES = $(wildcard bench/driver/*.c)
BENCH_PORTABLE_SOURCES = bench/worker/main.c bench/worker/catalog.c bench/worker/harness.c \
	$(wildcard bench/workloads/*.c)
BENCH_WORKER_SOURCES = $(BENCH_PORTABLE_SOURCES) bench/worker/platform_linux.c \
	bench/worker/identify_linux.c
BENCH_WORKER_DEPS = $(wildcard bench/worker/*.h bench/workloads/*.h bench/trace/*.h) bench/bench.mk
BENCH_TRACE = $(BENCH_DIR)/python.trace
BENCH_SCRIPTS = $(patsubst bench/%,$(BENCH_DIR)/%,bench/wine.sh $(wildcard bench/software/*.*))
BENCH_PEERS = $(patsubst %,$(BENCH_DIR)/peers/lib%.so,mimalloc snmalloc mimalloc-secure snmalloc-checks)
BENCH_HAS_MINGW := $(shell command -v $(BENCH_MINGW_CC))
BENCH_WATCH_PROGRAMS = $(BENCH_DIR)/watch $(if $(BENCH_HAS_MINGW),$(BENCH_DIR)/watch.exe)
BENCH_WATCH = $(BENCH_DIR)/watch $(if $(BENCH_HAS_MINGW),&& sh bench/beside-wine.sh $(BENCH_DIR)/watch.exe)
# Only clang compiles __try for Windows.
BENCH_TRY_EXE := $(and $(BENCH_HAS_MINGW),$(shell command -v clang),$(BENCH_DIR)/exceptions.exe)
BENCH_TRY = $(BENCH_DIR)/exceptions $(if $(BENCH_TRY_EXE),&& sh bench/beside-wine.sh $(BENCH_TRY_EXE))

# One set of flags for every worker. Without -fno-builtin the compiler could
# delete a malloc and its free; the alignment keeps loop placement, which
# differs between the builds, out of the comparison.
BENCH_WORKER_FLAGS = -std=gnu11 $(CFLAGS) $(WARNINGS) -fno-builtin \
	-falign-functions=64 -falign-loops=32 -Ibench/worker \
	-DBENCH_TRACE_FILE='"$(abspath $(BENCH_TRACE))"'
# All sides call a shared library through a PLT that is bound before main.
BENCH_WORKER_LINK = -fPIE -pie -pthread -Wl,-z,now -ldl

.PHONY: bench bench-profile bench-scale bench-instructions bench-manual bench-docs bench-virtual bench-watch bench-exceptions bench-os2 bench-build bench-peers bench-windows

# The driver goes last, so that the verdicts end the output.
bench: bench-build bench-peers
	$(if $(BENCH_ARGS),,@$(BENCH_DIR)/virtual && echo && $(BENCH_DIR)/os2 && echo)
	$(if $(BENCH_ARGS),,@$(BENCH_WATCH) && echo && $(BENCH_TRY))
	$(if $(BENCH_ARGS),,@sh bench/profile.sh $(BENCH_DIR)/worker-win32 && echo)
	$(BENCH_DIR)/bench $(BENCH_ARGS)

bench-scale: bench-build bench-peers
	$(BENCH_DIR)/bench --scaling --rounds 3 $(BENCH_ARGS)

bench-instructions: $(BENCH_DIR)/worker-win32 $(BENCH_TRACE)
	@sh bench/instructions.sh $< $(SHARED) '$(BASE)' $(WORKLOADS)

# Only what the manual shows, in BENCH_SECONDS at most.
BENCH_SECONDS ?= 1200
bench-manual: bench-build bench-peers
	$(BENCH_DIR)/bench -w core,extra,buffers,100-heaps,moveable-idle,software -a mallocs -r 21 -R 5 \
		-t $(BENCH_SECONDS) $(BENCH_ARGS)

bench-docs:
	sh bench/update-docs.sh $(BENCH_DIR) docs

bench-virtual: $(BENCH_DIR)/virtual
	$(BENCH_DIR)/virtual

bench-watch: $(BENCH_WATCH_PROGRAMS)
	@$(BENCH_WATCH)

bench-exceptions: $(BENCH_DIR)/exceptions $(BENCH_TRY_EXE)
	@$(BENCH_TRY)

bench-profile: $(BENCH_DIR)/worker-win32
	@sh bench/profile.sh $<

bench-os2: $(BENCH_DIR)/os2
	$(BENCH_DIR)/os2

bench-build: $(BENCH_DIR)/bench $(BENCH_DIR)/worker-win32 $(BENCH_DIR)/worker-malloc $(BENCH_DIR)/virtual \
	$(BENCH_DIR)/os2 $(BENCH_DIR)/startup-win32 $(BENCH_DIR)/startup-malloc $(BENCH_TRACE) \
	$(BENCH_WATCH_PROGRAMS) $(BENCH_DIR)/exceptions $(BENCH_TRY_EXE) \
	$(BENCH_DIR)/worker-mi-heaps $(BENCH_DIR)/worker-new $(BENCH_SCRIPTS) $(MALLOC) $(if $(BENCH_HAS_MINGW),bench-windows)

# Apart from bench-build: they are downloaded, and slow to compile.
bench-peers: $(BENCH_PEERS)

$(BENCH_PEERS): $(BENCH_DIR)/peers/lib%.so: bench/peers/build.sh bench/peers/Cargo.lock
	CARGO='$(CARGO)' CC='$(CC)' sh $< $(@D) $*

bench-windows: $(BENCH_DIR)/worker-win32.exe $(BENCH_TRACE)

# The driver finds all that it runs beside itself.
$(BENCH_SCRIPTS): $(BENCH_DIR)/%: bench/%
	install -D -m 755 $< $@

$(BENCH_DIR)/recorder.so: bench/trace/recorder.c bench/trace/format.h
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(CFLAGS) $(WARNINGS) -fno-builtin -fPIC -shared -pthread -o $@ $<

$(BENCH_TRACE): $(BENCH_DIR)/recorder.so bench/trace/record.sh bench/software/job.py
	sh bench/trace/record.sh $(abspath $<) $@

$(BENCH_DIR)/startup-win32: bench/startup/main.c $(BENCH_WORKER_DEPS) $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -DBENCH_WIN32 -Iinclude -o $@ $< $(LINK_SHARED)

$(BENCH_DIR)/startup-malloc: bench/startup/main.c $(BENCH_WORKER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -o $@ $<

$(BENCH_DIR)/bench: $(BENCH_DRIVER_SOURCES) $(wildcard bench/driver/*.h) bench/timing.h bench/bench.mk
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -D_GNU_SOURCE $(CFLAGS) $(WARNINGS) -o $@ $(BENCH_DRIVER_SOURCES) -lm

$(BENCH_DIR)/worker-win32: $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_DEPS) $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -DBENCH_WIN32 -Iinclude -o $@ $(BENCH_WORKER_SOURCES) \
		$(LINK_SHARED) $(BENCH_WORKER_LINK)

$(BENCH_DIR)/worker-malloc: $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -o $@ $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_LINK)

$(BENCH_DIR)/worker-new: $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -DBENCH_NEW -o $@ $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_LINK) -lstdc++

$(BENCH_DIR)/worker-mi-heaps: $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -DBENCH_MI_HEAPS -o $@ $(BENCH_WORKER_SOURCES) $(BENCH_WORKER_LINK)

$(BENCH_DIR)/virtual $(BENCH_DIR)/os2 $(BENCH_DIR)/watch $(BENCH_DIR)/exceptions: $(BENCH_DIR)/%: bench/%/main.c bench/timing.h \
		bench/workloads/random.h bench/bench.mk $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) -Iinclude -o $@ $< $(LINK_SHARED) $(BENCH_WORKER_LINK)

$(BENCH_DIR)/worker-win32.exe: $(BENCH_PORTABLE_SOURCES) bench/worker/platform_windows.c \
		$(BENCH_WORKER_DEPS)
	@mkdir -p $(@D)
	$(BENCH_MINGW_CC) $(BENCH_WORKER_FLAGS) -DBENCH_WIN32 -o $@ $(filter %.c,$^)

$(BENCH_DIR)/watch.exe: bench/watch/main.c bench/bench.mk
	@mkdir -p $(@D)
	$(BENCH_MINGW_CC) $(BENCH_WORKER_FLAGS) -o $@ $< -static -pthread

$(BENCH_DIR)/exceptions.exe: bench/exceptions/main.c bench/bench.mk
	@mkdir -p $(@D)
	clang --target=x86_64-w64-mingw32 -fms-extensions -DWIN32_LEAN_AND_MEAN -O2 -w -c $< -o $@.o
	$(BENCH_MINGW_CC) -o $@ $@.o -static -pthread

.PHONY: bench-locks
bench-build: $(BENCH_DIR)/locks

bench-locks: $(BENCH_DIR)/locks
	$(BENCH_DIR)/locks

$(BENCH_DIR)/locks: bench/locks/main.c bench/timing.h bench/bench.mk $(HEADERS) $(PORT_HEADERS) $(PORT)
	@mkdir -p $(@D)
	$(CC) $(BENCH_WORKER_FLAGS) $(PORT_CFLAGS) -o $@ $< $(LINK_PORT) $(BENCH_WORKER_LINK)
