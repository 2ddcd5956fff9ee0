# Builds a wheel for each system, and runs the Rust and Python tests there.
name: Wheels

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Build the wheel
        run: |
          pip install "maturin[zig]>=1.9,<2"
          flags=()
          [ "$RUNNER_OS" != Linux ] || flags=(--zig --compatibility manylinux2014)
          maturin build --release --locked --out dist "${flags[@]}"
      - name: Test the crates
        run: |
          cargo build --locked --release --bin qdep
          cargo test --locked --release
      - name: Test the wheel
        run: |
          pip install "$(echo dist/*.whl)[test]"
          pytest --numprocesses auto
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: dist
