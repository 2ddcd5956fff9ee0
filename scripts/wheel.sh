#!/usr/bin/env bash
# Builds a manylinux2014 wheel into dist/. Zig links it against glibc 2.17, whatever this machine has.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate
pip install --quiet "maturin[zig]>=1.9.4,<2"
maturin build --release --locked --zig --compatibility manylinux2014 --out dist
