# The manual's code is quoted from files that the tests compile, and its links resolve.

.PHONY: test-docs test-overrun-example

# The sample goes first, to show that each kind of fault is found.
test-docs:
	@! found=$$(awk -f c-tests/docs/check.awk c-tests/docs/sample.md) && \
		echo "$$found" | diff -u c-tests/docs/expected.txt -
	@awk -f c-tests/docs/check.awk README.md docs/*.md docs/api/*.md

test-examples: test-overrun-example

test-overrun-example: $(SHARED)
	@mkdir -p $(EXAMPLES_OUT)
	@$(CC) -g $(WARNINGS) -Iinclude examples/diagnostics/app.c $(LINK_SHARED) -o $(EXAMPLES_OUT)/overrun
	@(ulimit -c 0; K32MEM_OPTIONS=check $(EXAMPLES_OUT)/overrun; true) 2>&1 | grep -q 'HeapFree found an overrun: offset 12 '
