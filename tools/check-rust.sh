#!/bin/sh
# Stops, with the remedy, unless cargo and rustc are there and new enough.
set -eu

PATH="$PATH:${HOME:-}/.cargo/bin"
oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$(dirname "$0")/../src/rust/Cargo.toml")

refuse() {
    echo "rcds needs cargo and rustc $oldest or later, but $1." >&2
    echo "Install Rust from https://www.rust-lang.org/tools/install, or run 'rustup update'." >&2
    exit 1
}

for tool in cargo rustc; do
    found=$("$tool" --version 2>/dev/null) || refuse "$tool was not found"
    echo "$found" | awk -v oldest="$oldest" '{
        split($2, has, "."); split(oldest, needs, ".")
        exit !(has[1] + 0 > needs[1] + 0 || (has[1] + 0 == needs[1] + 0 && has[2] + 0 >= needs[2] + 0))
    }' || refuse "this machine has $found"
    echo "Using $found"
done
