#!/usr/bin/env bash
# Tries other processors, systems and versions from x86-64 Linux. Name some parts, or none for all:
#   minimum  arm  windows  wine  macos  oldest_python  newest_python  workflow
# It needs micromamba, and the binary and .venv that scripts/test.sh leaves. From Debian, `arm` needs
# qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross, and `wine` wine64 and gcc-mingw-w64-x86-64.
set -euo pipefail
cd "$(dirname "$0")/.."
work=${QDEP_PLATFORMS_DIR:-$PWD/target/platforms}
least_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

# Puts conda-forge's packages into a directory of this name, once.
conda() {
    [ -d "$work/$1" ] || micromamba create --quiet --yes --prefix "$work/$1" --channel conda-forge "${@:2}"
}

# Cargo of the least Rust, which has the standard library of each target.
old_cargo() {
    local targets=(x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-pc-windows-msvc x86_64-apple-darwin)
    local packages=(rust rust-src "${targets[@]/#/rust-std-}")
    conda rust --no-deps "${packages[@]/%/=$least_rust}"
    PATH=$work/rust/bin:$PATH CARGO_TARGET_DIR=$work/target cargo "$1" --locked "${@:2}"
}

# Results that pass through each SIMD kernel, from the command that the arguments give.
results() {
    local aircraft=python/qdep_rs/data/aircraft.csv
    awk 'BEGIN { s = 1; for (i = 0; i < 60; i++) for (j = 0; j < 14; j++) {
        s = s * 48271 % 2147483647; v = j % 2 ? v * v + s / 2147483647 : s / 1073741823 - 1
        printf "%.4f%s", v, j < 13 ? "," : "\n" } }' >"$work/wide.csv"
    "$@" matrix "$work/wide.csv" --json
    "$@" matrix $aircraft --given Weight --json
    "$@" association $aircraft Span,Length Speed,Range --json
    "$@" select $aircraft --target Length --json
    for method in integral supremum hhg dcov omnibus; do
        "$@" test $aircraft Span Speed --method $method --n-resamples 99 --no-cache --json
    done
}

# Each system has a mathematical library of its own, so estimates may differ in their last bits. All else must be equal.
same_but_for_rounding() {
    paste "$1" "$2" | awk -F '\t' '$1 != $2 {
        split($1, a, ": "); split($2, b, ": ")
        if (a[1] != b[1] || a[1] !~ /strength|explains/ || (a[2] - b[2]) ^ 2 > 1e-28) { print; differ = 1 }
    } END { exit differ }'
}

minimum() {
    old_cargo check --workspace --all-targets
}

arm() {
    local target=aarch64-unknown-linux-gnu emulator="qemu-aarch64 -L /usr/aarch64-linux-gnu"
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$emulator
    old_cargo build --release --target $target --bin qdep
    results target/release/qdep >"$work/x86.json" 2>/dev/null
    results $emulator "$work/target/$target/release/qdep" >"$work/arm.json" 2>/dev/null
    diff "$work/x86.json" "$work/arm.json"
    old_cargo test --release --target $target --no-fail-fast
}

# Only zstd has C in it. Giving its link settings skips that, so the Rust can be checked.
check_for() {
    old_cargo check --workspace --target "$1" --config "target.$1.zstd.rustc-link-lib=[]"
}

windows() {
    check_for x86_64-pc-windows-msvc
}

wine() {
    local target=x86_64-pc-windows-gnu gcc=x86_64-w64-mingw32-gcc
    local built=$work/target/$target/release libraries=$work/rust/lib/rustlib/$target/lib
    # conda-forge has no standard library for this target, so it is built from its source, and so are
    # the two objects that start and end a program.
    old_cargo --version
    mkdir -p "$libraries"
    for object in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 "$work/rust/bin/rustc" --target $target --emit obj -Awarnings \
            -o "$libraries/$object.o" "$work/rust/lib/rustlib/src/rust/library/rtstartup/$object.rs"
    done
    RUSTC_BOOTSTRAP=1 old_cargo build -Zbuild-std=std,panic_unwind --release --target $target --bin qdep
    # Before version 9, Wine lacks the one function by which Rust gets random bytes.
    echo 'char SystemFunction036(void *, unsigned long);
        __declspec(dllexport) int ProcessPrng(void *to, unsigned long long count) { return SystemFunction036(to, count); }' |
        $gcc -shared -x c - -ladvapi32 -o "$built/bcryptprimitives.dll"
    export WINEPREFIX=$work/wine WINEDEBUG=-all
    results target/release/qdep >"$work/x86.json" 2>/dev/null
    results command wine "$built/qdep.exe" >"$work/wine.json" 2>/dev/null
    same_but_for_rounding "$work/x86.json" "$work/wine.json"
    # The second run reads a stored table, and so sets the time of its file.
    rm -rf "$work/cache"
    for run in 1 2; do
        QDEP_CACHE_DIR=$work/cache command wine "$built/qdep.exe" test python/qdep_rs/data/aircraft.csv Span Speed | grep "p ≤"
        [ $run = 2 ] || touch -d 2020-01-01 "$work"/cache/*.qdepnull
    done
    [ -n "$(find "$work/cache" -name '*.qdepnull' -mmin -10)" ]
}

macos() {
    check_for x86_64-apple-darwin
}

# The Python tests, on a Python of this version and with the further arguments for pip.
python_tests() {
    conda "python$1" "python=$1" pip
    rm -rf "$work/wheel"
    (. .venv/bin/activate && maturin build --quiet --release --locked --out "$work/wheel")
    "$work/python$1/bin/python" -m pip install --quiet --no-compile "$(ls "$work"/wheel/*.whl)[test]" "${@:2}"
    "$work/python$1/bin/python" -m pytest --numprocesses auto --quiet
}

oldest_python() {
    python_tests 3.10 $(sed -n '/^dependencies = /{s/.*\[//; s/[]",]//g; s/>=/==/g; p}' pyproject.toml)
}

newest_python() {
    python_tests 3
}

workflow() {
    conda actionlint actionlint
    "$work/actionlint/bin/actionlint"
}

mkdir -p "$work"
[ $# -gt 0 ] || set -- minimum arm windows wine macos oldest_python newest_python workflow
for part in "$@"; do
    echo "== $part" >&2
    "$part"
done
