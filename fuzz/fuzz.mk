FUZZ_SECONDS ?= 600
# More options for libFuzzer. -rss_limit_mb=0 stops its second thread, so that the library takes its
# single-threaded paths.
FUZZ_FLAGS ?=
# No sanitizer: under AddressSanitizer the library tracks every block and leaves its fast paths.
FUZZ_RUN = $(CARGO) fuzz run --sanitizer none --release --debug-assertions
FUZZ_LIMITS = -max_total_time=$(FUZZ_SECONDS) -timeout=30 -len_control=20 $(FUZZ_FLAGS)

.PHONY: fuzz fuzz-calls fuzz-parsers fuzz-check

fuzz: fuzz-calls fuzz-parsers

fuzz-calls:
	env -u K32MEM_OPTIONS $(FUZZ_RUN) calls -- $(FUZZ_LIMITS)

fuzz-parsers:
	$(FUZZ_RUN) parsers -- -dict=fuzz/parsers.dict $(FUZZ_LIMITS)

# Nothing is linked, so libFuzzer need not be compiled.
fuzz-check:
	cd fuzz && $(CARGO) fmt --check && CUSTOM_LIBFUZZER_PATH=/absent/libfuzzer.a \
		$(CARGO) clippy --quiet --locked --bins --target-dir $(abspath $(CARGO_TARGET_DIR)) -- -D warnings
