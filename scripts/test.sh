#!/usr/bin/env bash
# Builds everything, installs the wheel into .venv, and runs every check and test.
# With --causal, the searches of pgmpy and DoWhy are installed and tested too.
wanted=test,docs
[ "${1:-}" != --causal ] || wanted+=,pgmpy,dowhy
. "$(dirname "$0")/setup.sh"

# Many tests start Python, which would otherwise compile its packages anew each time.
unset PYTHONDONTWRITEBYTECODE
# The tests already fill the processors, and OpenBLAS's idle threads spin.
export OPENBLAS_NUM_THREADS=1

# In release mode and with the features of the whole workspace, all of this reuses the wheel's build.
cargo build --locked --release --workspace --bin qdep

check_rust() {
    cargo fmt --all --check
    rustfmt --edition 2024 --check fuzz/fuzz_targets/*.rs
    cargo clippy --locked --release --workspace --all-targets -- -D warnings
    cargo test --locked --release --workspace --doc
    cargo test --locked --release --workspace --test released
    # A crate's own tests compile it a second time, so less optimized. pytest tries the real build.
    cargo test --locked --release --workspace --exclude qdep-cli --tests \
        --config profile.release.package.qdep.opt-level=1 \
        --config profile.release.package.qdep-table.opt-level=0
}

check_python_and_manual() {
    # The package is already there, so this fetches only what its extras name.
    pip install --quiet --no-compile "qdep-rs[$wanted]"
    ruff format --check .
    ruff check .
    mypy
    python -m mypy.stubtest qdep_rs._core
    python -m sphinx --quiet --fail-on-warning docs target/site
    pytest --numprocesses auto --maxprocesses 4 --dist worksteal -rfEs
}

# Each of the two leaves a processor idle at times, so they run side by side. Rust's output comes last.
log=.venv/rust-checks.log
check_rust >$log 2>&1 &
rust=$!
trap 'wait; cat $log' EXIT
check_python_and_manual
wait $rust
