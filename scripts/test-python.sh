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

# Again on the oldest Gymnasium that pyproject.toml allows, and on the oldest NumPy if that has a
# wheel for this Python.
floor() { grep -oE "\"$1>=[0-9.]+" pyproject.toml | sed 's/"//; s/>=/==/'; }
oldest() { pip install --quiet --no-compile --no-deps --only-binary :all: --target "$out/oldest" "$1"; }
oldest "$(floor gymnasium)"
oldest "$(floor numpy).*" || echo "testing without the oldest NumPy" >&2
PYTHONPATH=$out/oldest pytest "$@"
