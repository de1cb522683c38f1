#!/usr/bin/env bash
# Builds the Python wheel, installs it in a clean virtual environment, target/python/venv, and
# tests it there. PYTHON names another interpreter than python3; arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
out=$PWD/target/python

rm -rf "$out"
"${PYTHON:-python3}" -m venv "$out/venv"
export PATH=$out/venv/bin:$PATH
pip wheel --quiet --no-deps --wheel-dir "$out" ./python
pip install --quiet --no-compile "$(echo "$out"/acgym-*-abi3-*.whl)[dev]"
cd python
pytest "$@"
