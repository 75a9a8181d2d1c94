# Each target does its own set-up. The first build compiles GMP and MPFR, which takes some minutes.

.PHONY: run test install reference setup

run: setup
	cargo run --release --locked -- $(ARGS)

test: setup
	cargo test --locked
	@sh .ci/test-pyomo

install: setup
	cargo install --locked --path .

# Writes docs/reference.md afresh from the declarations of the built-ins.
reference: setup
	cargo build --locked
	cargo run --locked --quiet -- reference > docs/reference.md

setup:
	@sh .ci/install-m4
