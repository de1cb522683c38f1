# Sourced by bundle-cuda.sh and check-cuda.sh, from the root of the checkout: what a CUDA build needs.
# shellcheck shell=bash

die() { echo "error: $1" >&2 && exit "${2:-1}"; }

[ "$(uname -sm)" = "Linux x86_64" ] || die "this needs x86-64 Linux"
cache=$(realpath -m "${ACGYM_CUDA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/acgym-cuda}")

# Installs packages from PyPI in a folder of the cache, unless it is there.
install_packages() {
    local folder="$cache/$1"
    [ ! -d "$folder" ] || return 0
    rm -rf "$folder.partial"
    python3 -m pip install --quiet --no-deps --target "$folder.partial" "${@:2}"
    mv "$folder.partial" "$folder"
}

# NVIDIA's compiler and libraries, and its stub of the driver, which is not on PyPI.
install_toolkit() {
    install_packages toolkit nvidia-{cuda-{nvcc,runtime,nvrtc,cccl,crt},nvvm}=='13.0.*'
    install_packages libraries 'nvidia-cublas==13.0.*' 'nvidia-curand==10.4.0.*'
    local stub="$cache/driver/targets/x86_64-linux/lib/stubs/libcuda.so" library
    if [ ! -e "$stub" ]; then
        command -v micromamba >/dev/null || die "install micromamba, for NVIDIA's stub of the driver"
        micromamba create --quiet --yes --prefix "$cache/driver" --channel conda-forge 'cuda-driver-dev_linux-64=13'
    fi
    # The linker looks for names with no version, which the packages lack.
    nvidia="$cache/nvidia"
    mkdir -p "$nvidia"
    for library in "$cache"/{toolkit,libraries}/nvidia/cu13/lib/lib*.so.* "$stub"; do
        ln -sf "$library" "$nvidia/$(basename "$library")"
        ln -sf "$library" "$nvidia/$(basename "${library%.so*}").so"
    done
    ln -sf "$stub" "$nvidia/libcuda.so.1"
    export CUDA_HOME="$cache/toolkit/nvidia/cu13" LIBRARY_PATH="$nvidia"
}

# Builds with the toolkit in $CUDA_HOME, for any GPU from sm_80 on, in a target folder of its own.
use_toolkit() {
    export PATH="$CUDA_HOME/bin:$PATH" CUDA_COMPUTE_CAP=80 CARGO_TARGET_DIR="$cache/target"
    # A copy, so that its path, on which Candle's build depends, is the same from any checkout.
    export NVCC="$cache/bin/nvcc"
    install -D agents/cuda/emulator/nvcc "$NVCC"
}
