#!/usr/bin/env bash
# Builds everything, installs the wheel into .venv, and runs every check and test.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate

cargo fmt --all --check
rustfmt --edition 2024 --check fuzz/fuzz_targets/*.rs
cargo clippy --locked --workspace --all-targets -- -D warnings
cargo test --locked
# With the features of the whole workspace, so that the wheel reuses what this compiles.
cargo build --locked --release --workspace --bin qdep
pip install --quiet ".[test]"

ruff format --check .
ruff check .
mypy
python -m mypy.stubtest qdep_rs._core
pytest
