#!/usr/bin/env bash
# Checks the CUDA code. docs/gpu.md says what each check shows.
#
#   scripts/check-cuda.sh         with no GPU, on an emulator; needs x86-64 Linux, g++ 11, make and pip
#   scripts/check-cuda.sh --gpu   on a real GPU with the CUDA toolkit installed, and then benchmarks
#
# NVIDIA's compiler and all builds for the emulator go to $ACGYM_CUDA_CACHE, or ~/.cache/acgym-cuda.
set -euo pipefail
cd "$(dirname "$0")/.."

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }
die() { echo "error: $1" >&2 && exit "${2:-1}"; }

# Always the same targets, or Cargo would resolve other features and build Candle again.
cargo_test() { cargo test --release --locked --features cuda --lib --test training "$@"; }
run_tests() { cargo_test -- --test-threads 1 "$@"; }

check_on_gpu() {
    command -v nvcc >/dev/null || die "nvcc is not on the PATH: install the CUDA toolkit"
    step "Tests"
    run_tests drt:: loss:: devices::
    local acgym="${CARGO_TARGET_DIR:-target}/release/acgym"
    step "The network alone"
    "$acgym" bench net --device cuda
    step "Training, with the paper's settings"
    "$acgym" bench train --set device=cuda --updates 10
}

# Installs packages from PyPI in a folder of the cache, unless it is there.
install_packages() {
    local folder="$cache/$1"
    [ ! -d "$folder" ] || return 0
    rm -rf "$folder.partial"
    python3 -m pip install --quiet --no-deps --target "$folder.partial" "${@:2}"
    mv "$folder.partial" "$folder"
}

install_toolkit() {
    export CUDA_HOME="$cache/toolkit/nvidia/cu13" CUDA_COMPUTE_CAP=80 NVCC="$cache/bin/nvcc"
    export PATH="$CUDA_HOME/bin:$PATH"
    install_packages toolkit nvidia-{cuda-{nvcc,runtime,nvrtc,cccl,crt},nvvm}=='13.0.*'
    # A copy, so that its path, on which Candle's build depends, is the same from any checkout.
    install -D agents/cuda/emulator/nvcc "$NVCC"
}

check_registers() {
    local source arch report
    for source in agents/cuda/*.cu; do
        for arch in sm_80 sm_90; do
            # Local memory is where spills go, and also any array that could not be kept in registers.
            report=$(nvcc --cubin -std=c++17 -arch=$arch --Werror all-warnings -o /dev/null "$source" \
                -Xptxas --verbose,--warn-on-spills,--warn-on-local-memory-usage,--warning-as-error 2>&1) ||
                die "$source for $arch: $report"
            echo "$source, $arch: no spills; registers:" $(grep -oP 'Used \K\d+' <<<"$report")
        done
    done
}

make_emulator() {
    make --silent --jobs "$(nproc)" -C agents/cuda/emulator OUT="$emulator" CANDLE="$candle" "$@"
}

# Runs the quickest test with one of our files changed by a sed script, and requires it to fail.
mutate() {
    local source="agents/cuda/$1" edit=$2 order
    sed "$edit" "$source" >"$emulator/mutant.cu"
    ! cmp --silent "$source" "$emulator/mutant.cu" || die "$edit changes nothing in $source"
    for order in ascending descending; do
        if ! run_mutant $order; then
            grep -qE 'is .*, not |AddressSanitizer' "$emulator/mutant.log" || die "$(cat "$emulator/mutant.log")"
            echo "caught, $order: $source with $edit"
            return
        fi
    done
    die "no test fails on $source with $edit"
}

run_mutant() {
    make_emulator "$emulator/mutant.so" || die "the mutant does not compile"
    ACGYM_EMULATOR_ORDER=$1 LD_PRELOAD="$asan $emulator/mutant.so" \
        "$unit_tests" a_small_network_matches_the_plain_model >"$emulator/mutant.log" 2>&1
}

check_mutations() {
    unit_tests=$(cargo_test --no-run 2>&1 | grep -oP '\(\K.*/acgym_agents-\w+')
    # The control: unchanged, the source passes by this route.
    cp agents/cuda/attention.cu "$emulator/mutant.cu"
    run_mutant descending && grep -q ' 1 passed' "$emulator/mutant.log" || die "$(cat "$emulator/mutant.log")"

    local file line
    while IFS=: read -r file line _; do
        mutate "${file##*/}" "${line}s/__syncthreads();//"
    done < <(grep -n __syncthreads agents/cuda/*.cu)
    mutate attention.cu 's/j - i + n/j - i + n - 1/'
    mutate attention.cu 's/i + ahead - n)/i + ahead - n + 1)/'
    mutate actions.cu 's/? xs : n2 - xs/? n2 - xs : xs/'
    mutate pair_head.cu 's/d_changes\[row_of(pair) /d_changes[REACH /'
    mutate rows.cu 's/if (slab >= count) return/if (slab > count + 1) return/'
}

# Links against the real cuBLAS, cuRAND, NVRTC and runtime, and starts the result with every symbol bound.
# The driver's library is not on PyPI, so that alone is a stub, in which every call finds no device.
check_link() {
    local real="$cache/real" library said status=0
    install_packages libraries 'nvidia-cublas==13.0.*' 'nvidia-curand==10.4.0.*'
    rm -rf "$real" && mkdir "$real"
    # The linker looks for names with no version, which the packages lack.
    for library in "$cache"/{toolkit,libraries}/nvidia/cu13/lib/lib*.so.*; do
        ln -s "$library" "$real"
        ln -sf "$library" "$real/$(basename "${library%.so.*}").so"
    done
    nm --dynamic --defined-only "$emulator/libcuda.so" | grep -oP ' \Kcu[A-Z]\w+$' |
        sed -e 's/cuGetError.*/extern "C" int &(int, const char **text) { return *text = "no device", 0; }/' \
            -e t -e 's/.*/extern "C" int &() { return 100; }/' |
        g++ -shared -fPIC -x c++ -o "$real/libcuda.so" -
    LIBRARY_PATH="$real" cargo rustc --quiet --release --locked --features cuda --bin acgym -- -L "$real"
    local acgym="$CARGO_TARGET_DIR/release/acgym"
    for library in cublas curand; do
        LD_LIBRARY_PATH="$real" ldd "$acgym" | grep "lib$library.so.[0-9]* => $real" || die "$library is not linked"
    done
    said=$(LD_LIBRARY_PATH="$real" LD_BIND_NOW=1 "$acgym" bench net --device cuda 2>&1) || status=$?
    [[ $status = 2 && $said = *"no GPU can be opened"* ]] || die "$said"
}

check_on_emulator() {
    [ "$(uname -sm)" = "Linux x86_64" ] || die "the emulator needs x86-64 Linux"
    cache=$(realpath -m "${ACGYM_CUDA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/acgym-cuda}")
    emulator="$cache/emulator"
    export CARGO_TARGET_DIR="$cache/target" CARGO_TERM_COLOR=never

    step "NVIDIA's compiler"
    install_toolkit
    step "The kernels compile for sm_80 and sm_90"
    check_registers

    step "The emulator, with our kernels and Candle's"
    candle=$(cargo metadata --locked --format-version 1 --features cuda |
        grep -oP '"manifest_path":"\K[^"]*/candle-kernels-[^/"]*')/src
    make_emulator
    asan=$(g++ -print-file-name=libasan.so)
    export LIBRARY_PATH="$emulator" LD_LIBRARY_PATH="$emulator${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
    # Rust's thread pools outlive `main`, and fibres have stacks of their own.
    export ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0
    printf '#!/bin/sh\nLD_PRELOAD="%s" exec "$@"\n' "$asan" | install /dev/stdin "$cache/bin/sanitised"
    export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="$cache/bin/sanitised"
    unset CUDA_VISIBLE_DEVICES

    step "The build"
    cargo_test --no-run
    step "Tests, with threads in ascending order"
    rm -f "$emulator/log"
    ACGYM_EMULATOR_ORDER=ascending ACGYM_EMULATOR_LOG="$emulator/log" run_tests drt:: loss:: devices::
    for kernel in $(grep -ohP '__global__ void \K\w+' agents/cuda/*.cu); do
        grep -qx "launch $kernel" "$emulator/log" || die "no test launches $kernel"
    done
    step "Tests, with threads in descending order"
    ACGYM_EMULATOR_ORDER=descending run_tests drt:: loss::
    step "Launches and copies, at full size"
    ACGYM_EMULATOR_DRY=1 ACGYM_EMULATOR_LOG="$emulator/log" run_tests gpu_traffic:: --nocapture
    step "Broken kernels fail"
    check_mutations
    step "NVIDIA's own libraries link and load"
    check_link
    step "Clippy"
    cargo clippy --release --locked --features cuda --all-targets -- -D warnings
}

case "$*" in
"") check_on_emulator ;;
--gpu) check_on_gpu ;;
*) die "usage: $0 [--gpu]" 2 ;;
esac
step "All checks passed"
