#!/usr/bin/env bash
# Checks the CUDA code. docs/gpu.md says what each check shows.
#
#   scripts/check-cuda.sh         with no GPU, on an emulator; needs g++ 11, make, pip and micromamba
#   scripts/check-cuda.sh --gpu   on a real GPU with the CUDA toolkit installed, and then benchmarks
#
# Either builds once, with scripts/bundle-cuda.sh, and runs that bundle's programs.
set -euo pipefail
cd "$(dirname "$0")/.."
. scripts/cuda-toolkit.sh

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

work=$(mktemp -d)
trap 'wait; rm -rf "$work"' EXIT
bundle="$work/acgym-cuda" emulator="$cache/emulator"

make_bundle() {
    scripts/bundle-cuda.sh "$work/bundle.tar.xz" "$@"
    tar -xf "$work/bundle.tar.xz" -C "$work"
}

check_on_gpu() {
    command -v nvcc >/dev/null || die "nvcc is not on the PATH: install the CUDA toolkit"
    export CUDA_HOME=${CUDA_HOME:-$(dirname "$(dirname "$(command -v nvcc)")")}
    make_bundle
    "$bundle/run.sh"
}

# Clippy stands in for the compiler, so that one build also lints. Nothing here is timed, so our crates are
# optimised only where the tests would wait for them.
make_quick_bundle() {
    printf '#!/bin/sh\nexec clippy-driver "$@" -D warnings\n' >"$work/linting-rustc"
    install --compare "$work/linting-rustc" "$cache/bin"
    local level options=()
    for level in acgym{,-jobs,-search}.opt-level=0 acgym-{env,agents}.opt-level=1; do
        options+=(--config "profile.release.package.$level")
    done
    RUSTC_WORKSPACE_WRAPPER="$cache/bin/linting-rustc" make_bundle "${options[@]}"
}

check_registers() {
    local source=$1 arch report
    nvcc --ptx -std=c++17 -arch=compute_75 --Werror all-warnings -o "$work/${source##*/}.ptx" "$source"
    for arch in sm_80 sm_90; do
        # Local memory is where spills go, and also any array that could not be kept in registers.
        report=$(ptxas -arch=$arch -o /dev/null "$work/${source##*/}.ptx" --verbose --warn-on-spills \
            --warn-on-local-memory-usage --warning-as-error 2>&1) || die "$source for $arch: $report"
        echo "$source, $arch: no spills; registers:" $(grep -oP 'Used \K\d+' <<<"$report")
    done
}

# With the real cuBLAS and cuRAND, and NVIDIA's stub of the driver, in which every call fails.
check_start() {
    local said status=0
    said=$(LD_LIBRARY_PATH="$nvidia" LD_BIND_NOW=1 "$bundle/bin/acgym" bench net --device cuda 2>&1) || status=$?
    [[ $status = 2 && $said = *"no GPU can be opened"* ]] || die "$said"
    ! LD_LIBRARY_PATH="$nvidia" "$bundle/run.sh" --small "$work/report" >/dev/null || die "the stub passes for a GPU"
    grep -q '^FAILED .* Whole programs' "$work/report" || die "the bundle stops at a failure: $(cat "$work/report")"
}

make_emulator() {
    make --silent --jobs "$(nproc)" -C agents/cuda/emulator OUT="$emulator" CANDLE="$candle" "$@"
}

# Rust's thread pools outlive `main`, and fibres have stacks of their own.
emulated() {
    env -u CUDA_VISIBLE_DEVICES ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0 \
        LD_PRELOAD="$(g++ -print-file-name=libasan.so) ${mutant:-}" LD_LIBRARY_PATH="$emulator" "$@"
}

network_tests() { emulated "$bundle/bin/network-tests" --test-threads 1 "$@"; }

# Prints a file of ours and a sed script that breaks it, on each line. The first changes nothing.
mutations() {
    echo "adam.cu s/^//"
    grep -n __syncthreads agents/cuda/*.cu | sed -E 's|.*/(\w+\.cu):([0-9]+):.*|\1 \2s/__syncthreads();//|'
    cat <<'END'
attention.cu s/j - i + n/j - i + n - 1/
attention.cu s/i + ahead - n;/i + ahead - n + 1;/
actions.cu s/? xs : n2 - xs/? n2 - xs : xs/
heads.cu s/d_changes\[row_of(pair) /d_changes[REACH /
rows.cu s/row < rows && col < cols/col < cols/
END
}

# Runs the quickest test with a mutant in place of its original.
survives() {
    mutant="$emulator/mutants/$1.so" ACGYM_EMULATOR_ORDER=$2 ACGYM_CUDA_EXACT_BUFFERS=1 \
        network_tests a_small_network_matches_the_plain_model >"$work/said" 2>&1
}

check_mutations() {
    local all number source edit targets=()
    mapfile -t all < <(mutations)
    mkdir -p "$emulator/mutants"
    for number in "${!all[@]}"; do
        read -r source edit <<<"${all[number]}"
        sed "$edit" "agents/cuda/$source" >"$emulator/mutants/$number.cu"
        targets+=("$emulator/mutants/$number.so")
    done
    make_emulator "${targets[@]}"
    survives 0 descending && grep -q ' 1 passed' "$work/said" || die "the control fails: $(cat "$work/said")"
    for ((number = 1; number < ${#all[@]}; number++)); do
        ! { survives $number ascending && survives $number descending; } || die "no test fails on ${all[number]}"
        grep -qE 'is .*, not |AddressSanitizer' "$work/said" || die "${all[number]}: $(cat "$work/said")"
        echo "caught: ${all[number]}"
    done
}

# The kernels again, with their threads in the other order and each buffer guarded.
check_descending() {
    ACGYM_EMULATOR_ORDER=descending ACGYM_CUDA_EXACT_BUFFERS=1 ACGYM_EMULATOR_LOG="$work/log" \
        network_tests drt:: loss:: adam:: --skip bf16 --skip a_large_minibatch
}

check_on_emulator() {
    step "NVIDIA's compiler"
    install_toolkit
    use_toolkit
    step "The kernels compile for sm_80 and sm_90"
    for source in agents/cuda/*.cu; do check_registers "$source"; done
    step "The bundle, with Clippy"
    make_quick_bundle
    step "It starts with NVIDIA's libraries, and reports that there is no GPU"
    check_start

    step "The emulator, with our kernels and Candle's"
    candle=$(cargo metadata --locked --format-version 1 --features cuda |
        grep -oP '"manifest_path":"\K[^"]*/candle-kernels-[^/"]*')/src
    make_emulator
    # The emulator runs on one core, so the other checks go on beside this one.
    ACGYM_EMULATOR_ORDER=ascending ACGYM_EMULATOR_LOG="$work/first-log" \
        emulated "$bundle/run.sh" --small "$work/report" >/dev/null &
    local script=$!
    step "Tests, with threads in descending order"
    check_descending
    step "Launches, copies and allocations, at full size"
    ACGYM_EMULATOR_DRY=1 ACGYM_EMULATOR_LOG="$work/log" network_tests gpu_traffic:: --nocapture
    step "Broken kernels fail"
    check_mutations

    step "The bundle's script, with threads in ascending order"
    wait $script || die "$(cat "$work/report")"
    sed -n '/^== Summary/,$p' "$work/report"
    for kernel in $(grep -ohP '\.entry \K\w+' "$work"/*.ptx); do
        grep -qx "launch $kernel" "$work/first-log" || die "no test launches $kernel"
    done
}

case "$*" in
"") check_on_emulator ;;
--gpu) check_on_gpu ;;
*) die "usage: $0 [--gpu]" 2 ;;
esac
step "All checks passed"
