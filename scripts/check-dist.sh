#!/bin/sh
# Checks the tarball as CRAN would, then installs it, and a clone of this repository, away from the
# checkout and runs the README's example with each.
set -eu
cd "$(dirname "$0")/.."
# Each build starts cold, as a user's does.
unset CARGO_TARGET_DIR
root=$PWD
tarball=$(ls "$root"/out/dist/rcds_*.tar.gz)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
awk '/^```r$/ && !seen { seen = inside = 1; next } /^```$/ { inside = 0 } inside' README.md >"$work/example.R"
cd "$work"

run_example() {
    Rscript -e "library(rcds, lib.loc = '$1'); source('example.R', print.eval = TRUE)" >"$1.txt"
    head -n 2 "$1.txt"
}

command -v pdflatex >/dev/null && manual="" || manual="--no-manual"
# The checks that are turned off need the network.
_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false R CMD check --as-cran $manual "$tarball"
Rscript "$root/scripts/check-result.R" rcds.Rcheck
run_example rcds.Rcheck

mkdir from-git
Rscript -e "remotes::install_git('file://$root', git = 'external', lib = 'from-git', upgrade = 'never')"
run_example from-git
