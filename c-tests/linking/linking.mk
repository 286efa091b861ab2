# Link orders beside another library's GetLastError, and fully static programs.

.PHONY: test-linking
test: test-linking

test-linking: $(SHARED) $(STATIC) $(MALLOC)
	@CC='$(CC)' AR='$(AR)' sh c-tests/linking/run.sh $(abspath $(BUILD)/linking $(LIBDIR_BUILD))
