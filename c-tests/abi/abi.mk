# What built programs depend on, held to abi.txt. `make abi` records additions.

.PHONY: abi test-abi

ABI = CC='$(CC)' NM='$(NM)' sh c-tests/abi/abi.sh
ABI_ARGUMENTS = $(BUILD)/abi $(abspath $(LIBDIR_BUILD)) $(VERSION)

test-abi: $(SHARED) $(STATIC) $(MALLOC) $(PORT) $(PORT_STATIC)
	@$(ABI) check $(ABI_ARGUMENTS)

abi: $(SHARED) $(STATIC) $(MALLOC) $(PORT) $(PORT_STATIC)
	@$(ABI) record $(ABI_ARGUMENTS)
