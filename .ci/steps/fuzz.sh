#!/usr/bin/env bash
# Lints the fuzz targets, which are outside the workspace.
set -euo pipefail

if ! command -v c++ >/dev/null; then
  fuzz_as_root=()
  ((EUID == 0)) || fuzz_as_root=(sudo)
  "${fuzz_as_root[@]}" apt-get update -qq
  "${fuzz_as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends g++
fi
cp Cargo.lock fuzz/.package/
cargo fmt --manifest-path fuzz/.package/Cargo.toml --check
cargo clippy --manifest-path fuzz/.package/Cargo.toml --target-dir target --all-targets -- -D warnings
