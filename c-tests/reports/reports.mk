# Reports with real symbolizers and broken ones, and heap profiles opened with pprof.

REPORTS_OUT := $(BUILD)/c-tests/reports
PPROF ?= go tool pprof

$(REPORTS_OUT)/%: c-tests/reports/%.c $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	@$(CC) -O1 -g -fno-optimize-sibling-calls $(WARNINGS) -Iinclude $< $(LINK_SHARED) -pthread -o $@

$(REPORTS_OUT)/buggy-static: c-tests/reports/buggy.c $(HEADERS) $(STATIC)
	@mkdir -p $(@D)
	@$(CC) -O1 -g -fno-optimize-sibling-calls $(WARNINGS) -Iinclude -static $< $(STATIC) -pthread -o $@

.PHONY: test-symbols test-profile

test-symbols: $(REPORTS_OUT)/buggy $(REPORTS_OUT)/buggy-static $(MALLOC)
	@sh c-tests/reports/symbols.sh $(abspath $(REPORTS_OUT) $(MALLOC))

$(REPORTS_OUT)/catalog: examples/diagnostics/catalog.c $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	@$(CC) -g $(WARNINGS) -Iinclude $< $(LINK_SHARED) -o $@

test-profile: $(REPORTS_OUT)/profiled $(REPORTS_OUT)/catalog
	@cd $(REPORTS_OUT) && K32MEM_OPTIONS=profile=heap.pb ./catalog && $(PPROF) -top loaded.pb | grep -q load_thumbnail
	@PPROF='$(PPROF)' sh c-tests/reports/profile.sh $(abspath $<)
