# Builds wheels and programs for a tag, and keeps them as the run's artifacts. It publishes nothing.
name: Release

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
        include:
          - { name: linux-x86_64, os: ubuntu-24.04 }
          - { name: linux-aarch64, os: ubuntu-24.04-arm }
          - { name: macos-x86_64, os: macos-15-intel }
          - { name: macos-aarch64, os: macos-latest }
          - { name: windows-x86_64, os: windows-latest }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: pip install "maturin[zig]"

      # Zig links against glibc 2.17, so that the programs run on clusters. musl would too, but its allocator is slow.
      - name: Build the programs for Linux
        if: runner.os == 'Linux'
        run: |
          pip install cargo-zigbuild
          target=$(uname -m)-unknown-linux-gnu
          cargo zigbuild --release --locked --bins --target "$target.2.17"
          install -D -t filbert/bin "target/$target"/release/{prove,filbert,filbert-check}

      - name: Build the programs
        if: runner.os != 'Linux'
        run: cargo install --locked --path . --root filbert

      - name: Try the programs on glibc 2.17
        if: runner.os == 'Linux'
        run: |
          docker run --rm --volume "$PWD:/source:ro" --workdir /source "quay.io/pypa/manylinux2014_$(uname -m)" sh -ec '
            filbert/bin/filbert --version
            filbert/bin/prove --strict --certificate /tmp/hilbert.cert proofs/hilbert.wal
            filbert/bin/filbert-check /tmp/hilbert.cert'

      - name: Try the programs, and pack them
        run: |
          cp -r README.md LICENSE-* docs proofs filbert
          filbert/bin/prove --strict "proofs/*.wal"
          mkdir dist
          tar -czf "dist/filbert-${{ matrix.name }}.tar.gz" --exclude ".crates*" filbert
          rm -r filbert

      - name: Build the wheel
        run: maturin build --release --out dist ${{ runner.os == 'Linux' && '--zig --compatibility manylinux2014' || '' }}

      - name: Try the wheel
        run: |
          pip install --no-index dist/*.whl
          filbert --strict --certificate hilbert.cert proofs/hilbert.wal
          filbert-check hilbert.cert
          python -c 'import filbert; assert filbert.Session().decide("An T[2*n]=T[n]")'

      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.name }}
          path: dist
          if-no-files-found: error

  source:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: pipx run maturin sdist --out dist
      - run: pipx run --spec dist/filbert-*.tar.gz filbert --strict proofs/hilbert.wal
      - uses: actions/upload-artifact@v6
        with:
          name: source
          path: dist
          if-no-files-found: error
