# The library under a system-call filter.

FILTER_OUT := $(BUILD)/c-tests/filter
FILTER_RUN = CC='$(CC)' NM='$(NM)' sh c-tests/filter/run.sh $(FILTER_OUT)

$(FILTER_OUT)/launch $(FILTER_OUT)/library_alone: $(FILTER_OUT)/%: c-tests/filter/%.c c-tests/filter/confine.h $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(if $(filter launch,$*),,$(LINK_SHARED)) -o $@

.PHONY: test-system-calls test-filter
test: test-system-calls

test-system-calls: $(FILTER_OUT)/library_alone $(SHARED) $(MALLOC)
	@$(FILTER_RUN) lists $(SHARED) $(MALLOC)

test-filter: $(FILTER_OUT)/launch $(CT_OUT)/shared/suite $(MT_OUT)/malloc-first/suite
	@$(FILTER_RUN) suite $(MT_OUT)/malloc-first/suite
	@$(FILTER_RUN) suite $(CT_OUT)/shared/suite $(ONLY)
