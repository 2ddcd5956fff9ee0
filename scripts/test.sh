#!/usr/bin/env bash
# Builds everything, installs the wheel into .venv, and runs every check and test.
# With --causal, the searches of pgmpy and DoWhy are installed and tested too.
extras="[test,docs]"
[ "${1:-}" != --causal ] || extras="[test,docs,pgmpy,dowhy]"
. "$(dirname "$0")/setup.sh"

# Hundreds of tests start Python, which would otherwise compile its packages anew each time.
unset PYTHONDONTWRITEBYTECODE

cargo fmt --all --check
rustfmt --edition 2024 --check fuzz/fuzz_targets/*.rs
ruff format --check .
ruff check .

# In release mode and with the features of the whole workspace, all of this reuses the wheel's build.
check_rust() {
    cargo build --locked --release --workspace --bin qdep
    cargo clippy --locked --release --workspace --all-targets -- -D warnings
    cargo test --locked --release --workspace
}

check_types_and_manual() {
    mypy
    python -m mypy.stubtest qdep_rs._core
    python -m sphinx --quiet --fail-on-warning docs target/site
}

# Each of the two leaves a processor idle for much of its time, so they run side by side.
check_types_and_manual &
types_and_manual=$!
trap wait EXIT
check_rust
wait $types_and_manual

pytest --numprocesses auto --maxprocesses 4 -rfEs
