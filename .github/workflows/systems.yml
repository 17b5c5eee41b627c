# Tests on each system, and leaves an archive of vopl2rs for it. A tag such as v0.2.0 also drafts a release.
name: systems

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - runner: ubuntu-24.04
            system: linux-x86_64
            install: sudo apt-get update && sudo apt-get install -y ffmpeg fonts-noto-cjk fonts-noto-color-emoji
          - runner: macos-15
            system: macos-arm64
            install: brew install ffmpeg-full && echo "$(brew --prefix ffmpeg-full)/bin" >> "$GITHUB_PATH"
          - runner: windows-2025
            system: windows-x86_64
            install: choco install ffmpeg-full
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install ffmpeg and Rust
        run: |
          ${{ matrix.install }}
          rustup update stable
      # With CI set, the tests insist on programs such as Slurm, which these machines lack.
      - name: Test
        run: |
          unset CI
          cargo test --workspace --locked
          cargo test --workspace --locked --test ffmpeg -- --include-ignored frames::
      - name: Pack
        env:
          NAME: vopl2rs-${{ matrix.system }}
        run: |
          cargo install --locked --path vopl-transpile --root "target/$NAME" --no-track
          cp -R README.md LICENSE-* docs examples "target/$NAME"
          tar -C target -czf "$NAME.tar.gz" "$NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: vopl2rs-*.tar.gz

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes vopl2rs-*.tar.gz
