# Builds the command and the Python wheel for each system. This workflow has never been run.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --release --locked
      - uses: actions/upload-artifact@v4
        with:
          name: command-${{ matrix.system }}
          path: |
            target/release/biomark
            target/release/biomark.exe
      # On Linux this builds in a manylinux container, so that the wheel runs on older systems too.
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist --target-dir target-wheel
          manylinux: auto
          rust-toolchain: "1.95"
      - name: Test the wheel
        shell: bash
        run: pip install dist/*.whl -r python/tests/requirements.txt && pytest
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: dist/*.whl
