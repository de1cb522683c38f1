#!/usr/bin/env bash
# Makes one archive with which to check and time acgym on a GPU, on a node with no Rust and no network.
# This needs no GPU. docs/gpu.md says how to use the archive.
#
#   scripts/bundle-cuda.sh [ARCHIVE [OPTION FOR CARGO]...]    by default, target/acgym-cuda.tar.xz
#
# It builds with the toolkit in $CUDA_HOME. If that is not set, it installs CUDA 13.0, with pip and micromamba,
# in $ACGYM_CUDA_CACHE or ~/.cache/acgym-cuda. The build goes there too.
set -euo pipefail
archive=$(realpath -m "${1:-$(dirname "$0")/../target/acgym-cuda.tar.xz}")
cd "$(dirname "$0")/.."
. scripts/cuda-toolkit.sh

[ -n "${CUDA_HOME:-}" ] || install_toolkit
use_toolkit
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
bundle="$work/acgym-cuda"
mkdir -p "$bundle/bin"

# One build makes the tests, and the two programs because the tests run them.
cargo test --no-run --release --locked --features cuda -p acgym -p acgym-agents --lib --test training \
    --message-format json-render-diagnostics "${@:2}" >"$work/built"
test_program() { grep -oP "\"executable\":\"\\K[^\"]*/deps/$1-\\w+" "$work/built"; }
strip -o "$bundle/bin/network-tests" "$(test_program acgym_agents)"
strip -o "$bundle/bin/program-tests" "$(test_program training)"
strip -o "$bundle/bin/acgym" "$CARGO_TARGET_DIR/release/acgym"
strip -o "$bundle/bin/train" "$CARGO_TARGET_DIR/release/train"

for program in "$bundle"/bin/*; do
    needs=$(readelf --dynamic "$program" | grep -E 'NEEDED|PATH')
    grep -qF '[libcuda.so.1]' <<<"$needs" || die "${program##*/} does not ask for libcuda.so.1: $needs"
    ! grep -E 'PATH|/' <<<"$needs" || die "${program##*/} names a folder of this machine"
done

cp -r configs "$bundle"
install scripts/run-bundle.sh "$bundle/run.sh"
install -D -m 644 runs/reference/drt_ac19/model.safetensors "$bundle/data/trained.safetensors"
if ! cp ../shared/data/drt_{released,golden}.safetensors "$bundle/data" 2>/dev/null; then
    [ -z "${ACGYM_REQUIRE_DATA:-}" ] || die "the authors' numbers are not in ../shared/data"
    echo "The authors' numbers are not in ../shared/data, so the bundle will not compare with them." >&2
fi
{
    echo "commit: $(git describe --always --dirty 2>/dev/null)"
    echo "options for cargo: ${*:2}"
    nvcc --version | grep release
} >"$bundle/build.txt"

tar -c -C "$work" acgym-cuda | xz -1 --threads 0 >"$work/archive"
bytes=$(stat -c %s "$work/archive")
((bytes <= 40000000)) || die "the archive has $bytes bytes, which is over 40 MB"
install -D -m 644 "$work/archive" "$archive"
echo "$archive: $((bytes / 1000000)) MB"
