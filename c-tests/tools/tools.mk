# The release library under Valgrind and AddressSanitizer, with no option set.

TOOLS_OUT := $(BUILD)/c-tests/tools
# Unoptimised, so that each fault stays on its line.
TOOLS_CC = $(CC) -std=gnu11 -O0 -g -pthread $(WARNINGS) -Iinclude
TOOLS_correct := c-tests/tools/correct.c c-tests/tools/correct_os2.c
TOOLS_faults := c-tests/tools/faults.c

define TOOLS_RULES
$(TOOLS_OUT)/$(1): $(TOOLS_$(1)) $(HEADERS) $(SHARED)
	@mkdir -p $$(@D)
	@$$(TOOLS_CC) $(TOOLS_$(1)) $$(LINK_SHARED) -o $$@

$(TOOLS_OUT)/$(1)-asan: $(TOOLS_$(1)) $(HEADERS) $(SHARED)
	@mkdir -p $$(@D)
	@$$(TOOLS_CC) -fsanitize=address $(TOOLS_$(1)) $$(LINK_SHARED) -o $$@
endef
$(foreach program,correct faults,$(eval $(call TOOLS_RULES,$(program))))

.PHONY: test-valgrind test-asan

test-valgrind: $(TOOLS_OUT)/correct $(TOOLS_OUT)/faults
	@sh c-tests/tools/run.sh valgrind $^

test-asan: $(TOOLS_OUT)/correct-asan $(TOOLS_OUT)/faults-asan
	@sh c-tests/tools/run.sh asan $^
