#!/bin/sh
# Builds the Rust library from src/ and copies it to the file named first.
# A second argument is the target to build for.
set -eu

PATH="$PATH:${HOME:-}/.cargo/bin"
library=$1
target=${2:-}
target_dir="${CARGO_TARGET_DIR:-$PWD/rust/target}"

set -- --release --locked --lib --manifest-path rust/Cargo.toml --target-dir "$target_dir"
[ -z "$target" ] || set -- "$@" --target "$target"

# A release carries its crates. It builds offline, on two cores, and writes nothing outside itself.
if [ -f rust/vendor.tar.xz ]; then
    trap 'rm -rf .cargo rust/vendor rust/target' EXIT
    tar -xf rust/vendor.tar.xz -C rust
    mkdir -p .cargo
    cat >.cargo/config.toml <<CONFIG
[source.crates-io]
replace-with = "vendored"

[source.vendored]
directory = "rust/vendor"
CONFIG
    export CARGO_HOME="$PWD/.cargo"
    set -- "$@" --offline --jobs "${CARGO_BUILD_JOBS:-2}"
fi

cargo build "$@"
cp "$target_dir/${target:+$target/}release/librcds.a" "$library"
