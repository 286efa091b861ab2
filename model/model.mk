.PHONY: model model-mutants model-check

model:
	cd model && $(CARGO) test --quiet --locked

# Breaks each protocol in a copy of the sources, and expects its model to fail.
model-mutants: model
	CARGO=$(CARGO) model/mutants.sh

model-check:
	cd model && $(CARGO) fmt --check && $(CARGO) clippy --quiet --locked --all-targets -- -D warnings
