#!/usr/bin/env bash
# Every test: the Rust crates, then the Python package. It needs Rust and Python 3.10 or later.
set -euo pipefail
cd "$(dirname "$0")/.."

log=$(mktemp)
trap 'rm -f "$log"' EXIT

cargo test --release 2>&1 | tee "$log"
scripts/test-python.sh

if skipped=$(grep -o 'skipped: .*, which needs .*' "$log"); then
    echo
    echo "These tests did not run. docs/extending.md says where their files come from."
    sort -u <<<"$skipped"
fi
