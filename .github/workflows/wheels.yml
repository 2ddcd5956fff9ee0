# Builds and tests a wheel and the command for each system. A tag such as v1.2.3 also publishes them.
name: Wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-24.04, target: x86_64-unknown-linux-gnu, tag: manylinux2014 }
          - { system: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu, tag: manylinux2014 }
          - { system: ubuntu-24.04, target: x86_64-unknown-linux-musl, tag: musllinux_1_2 }
          - { system: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl, tag: musllinux_1_2 }
          - { system: macos-15-intel, target: x86_64-apple-darwin }
          - { system: macos-15, target: aarch64-apple-darwin }
          - { system: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.system }}
    env:
      TARGET: ${{ matrix.target }}
      TAG: ${{ matrix.tag }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Build the wheel
        run: |
          rustup target add "$TARGET"
          pip install "maturin[zig]>=1.9.4,<2"
          flags=(--target "$TARGET")
          [ -z "$TAG" ] || flags+=(--zig --compatibility "$TAG")
          maturin build --release --locked --out dist "${flags[@]}"
      - name: Build the command
        run: |
          [[ $TARGET != *musl ]] || { sudo apt-get update -qq && sudo apt-get install -qq musl-tools; }
          cargo build --locked --release --bin qdep --target "$TARGET"
          name=qdep
          [ "$RUNNER_OS" != Windows ] || name=qdep.exe
          mkdir -p commands target/release
          cp "target/$TARGET/release/$name" LICENSE rust/cli/LICENSE-DejaVu target/release
          tar -czf "commands/qdep-$TARGET.tar.gz" -C target/release "$name" LICENSE LICENSE-DejaVu
      - name: Test the crates
        run: cargo test --locked --release --target "$TARGET"
      - name: Test the wheel
        if: ${{ !endsWith(matrix.target, 'musl') }}
        run: |
          pip install "$(echo dist/*.whl)[test]"
          pytest --numprocesses auto
      - name: Try the wheel in Alpine
        if: ${{ endsWith(matrix.target, 'musl') }}
        run: |
          docker run --rm --volume "$PWD:/clone" python:3.12-alpine sh -c \
            'pip install /clone/dist/*.whl && qdep association /clone/python/qdep_rs/data/aircraft.csv Span Speed'
      - name: Build the sdist
        if: ${{ matrix.target == 'x86_64-unknown-linux-gnu' }}
        run: maturin sdist --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            dist
            commands

  publish:
    if: ${{ github.ref_type == 'tag' }}
    needs: build
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - name: Check that the tag is the version
        run: test -f "dist/qdep_rs-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: pypa/gh-action-pypi-publish@release/v1
      - name: Attach the commands to a release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" commands/* --repo "$GITHUB_REPOSITORY" --generate-notes
