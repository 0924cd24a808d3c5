#!/bin/sh
# Builds the Rust library from src/ and copies it to the file named first.
# A second argument is the target to build for.
set -eu

PATH="$PATH:${HOME:-}/.cargo/bin"
target_dir="${CARGO_TARGET_DIR:-$PWD/rust/target}"

cargo build --release --locked --lib --manifest-path rust/Cargo.toml \
    --target-dir "$target_dir" ${2:+--target "$2"}
cp "$target_dir/${2:+$2/}release/librcds.a" "$1"
