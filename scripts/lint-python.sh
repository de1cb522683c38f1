#!/usr/bin/env bash
# Lints all Python, and checks the package's types, with the tools that test-python.sh installed.
set -euo pipefail
cd "$(dirname "$0")/.."
if [ ! -x target/python/venv/bin/ruff ]; then
    echo "error: run scripts/test-python.sh first" >&2
    exit 2
fi
export PATH=$PWD/target/python/venv/bin:$PATH

set -x
ruff check .
ruff format --check .
cd python
mypy
# That the stub describes the library as it was built.
cd ../target/python
python -m mypy.stubtest acgym._native
