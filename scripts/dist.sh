#!/bin/sh
# Builds the source tarball in out/dist, with the crates vendored and credited.
set -eu
cd "$(dirname "$0")/.."

stage=out/stage/rcds
rm -rf out/stage out/dist
mkdir -p "$stage" out/dist
tar -cf - --exclude=./out --exclude=./.git --exclude=./src/rust/target . | tar -xf - -C "$stage"

(
    cd "$stage/src/rust"
    cargo vendor --locked --quiet vendor >/dev/null
    Rscript ../../scripts/credits.R vendor >../../inst/AUTHORS
    tar -cf - vendor | xz -6 >vendor.tar.xz
    rm -rf vendor
)

(cd out/dist && R CMD build ../stage/rcds)
rm -rf out/stage

bytes=$(cat out/dist/rcds_*.tar.gz | wc -c)
echo "$(ls out/dist/rcds_*.tar.gz): $bytes bytes"
[ "$bytes" -lt 10000000 ] || { echo "That is over 10 MB." >&2; exit 1; }
