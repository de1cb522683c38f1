#!/usr/bin/env bash
# Every test: the Rust crates, then the Python package. It needs Rust and Python 3.10 or later.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo test --release
scripts/test-python.sh
