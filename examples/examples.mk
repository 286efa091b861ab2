.PHONY: demo test-examples

EXAMPLES_OUT := $(BUILD)/examples
EXAMPLES := $(patsubst examples/%.c,$(EXAMPLES_OUT)/%,$(wildcard examples/*.c))

$(EXAMPLES): $(EXAMPLES_OUT)/%: examples/%.c $(HEADERS) $(SHARED)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< $(LINK_SHARED) -o $@

# The calls stay unresolved until LD_PRELOAD supplies them.
$(EXAMPLES_OUT)/editor-unlinked: examples/editor.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -pie -rdynamic $< -Wl,--unresolved-symbols=ignore-all -o $@

demo: $(EXAMPLES_OUT)/editor $(EXAMPLES_OUT)/editor-unlinked
	$(EXAMPLES_OUT)/editor
	LD_PRELOAD=$(abspath $(SHARED)) $(EXAMPLES_OUT)/editor-unlinked

# Each example must print what examples/expected holds for it.
test-examples: $(EXAMPLES)
	@for program in $(EXAMPLES); do $$program > $$program.txt && \
		diff -u examples/expected/$${program##*/}.txt $$program.txt || exit; done
