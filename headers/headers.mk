# The generated headers are committed. `make headers` renews them, and `make test` fails if that is due.

HEADERS_OUT := $(BUILD)/headers
HEADERS_CARGO = --quiet --locked --manifest-path headers/Cargo.toml --target-dir $(CARGO_TARGET_DIR)

.PHONY: headers generate-headers test-drift lint-headers

generate-headers:
	@rm -rf $(HEADERS_OUT)
	@$(CARGO) run $(HEADERS_CARGO) -- $(VERSION) $(HEADERS_OUT)

headers: generate-headers
	cp -R $(HEADERS_OUT)/include $(HEADERS_OUT)/port .

test-drift: generate-headers
	@for made in $(HEADERS_OUT)/include/* $(HEADERS_OUT)/port/include/*; do kept=$${made#$(HEADERS_OUT)/}; \
		diff -u $$kept $$made || { echo "$$kept is out of date: run make headers"; exit 1; }; done

lint: lint-headers
lint-headers:
	$(CARGO) fmt --check --manifest-path headers/Cargo.toml
	$(CARGO) clippy $(HEADERS_CARGO) -- -D warnings
