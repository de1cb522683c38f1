#!/usr/bin/env bash
# Checks and times acgym on this node's GPU, within eight minutes. It is `run.sh` in the archive that
# scripts/bundle-cuda.sh makes, and needs only NVIDIA's driver, cuBLAS and cuRAND.
#
#   acgym-cuda/run.sh [--small] [REPORT]    by default, acgym-report.txt
#
# It goes on after a failure, and then ends with status 1. --small shrinks the runs, for the emulator.
set -uo pipefail

sizes=() states=28560 updates=10 batch=$((2380 * 96))
if [ "${1:-}" = --small ]; then
    states=4 updates=1 batch=8
    for setting in env.{num_envs=4,max_steps=2} ppo.{rollout_steps=2,epochs=1,minibatches=1,replay_steps=0} \
        starts.{pinned='AK(2)',pinned_envs=0,exploring_envs=0,dataset=}; do
        sizes+=(--set "$setting")
    done
    shift
fi
if (($# > 1)) || [[ ${1:-} = -* ]]; then
    echo "usage: $0 [--small] [REPORT]" >&2 && exit 2
fi
report=$(realpath -m "${1:-acgym-report.txt}")
: >"$report" && work=$(mktemp -d) || exit 2
trap 'rm -rf "$work"' EXIT
cd "$(dirname "$0")" || exit 2

# The driver compiles the kernels at first use, and the node's home may be read-only.
export ACGYM_BUNDLE=$PWD CUDA_CACHE_PATH="$work/kernels" CUDA_CACHE_MAXSIZE=$((1 << 30)) CUDA_CACHE_DISABLE=0
summary=() status=0

note() { summary+=("$(printf '%-9s %4d s  %s' "$@")"); }

# step NAME SECONDS COMMAND...: gives a command so long, or what is left of the eight minutes.
step() {
    local name=$1 limit=$(($2 < 465 - SECONDS ? $2 : 465 - SECONDS)) start=$SECONDS result
    printf '\n== %s\n$ %s\n' "$name" "${*:3}" | tee -a "$report"
    if ((limit > 0)); then
        timeout --kill-after 5 "$limit" "${@:3}" </dev/null >"$work/said" 2>&1
        result=$?
        tee -a "$report" <"$work/said"
    fi
    case ${result:-124} in
    0) result=ok ;;
    124) result="TIMED OUT" ;;
    *) result=FAILED ;;
    esac
    # A filter that matches no test is no check.
    [[ $result = ok ]] && grep -q '^running 0 tests' "$work/said" && result=FAILED
    [[ $result = ok ]] || status=1
    note "$result" $((SECONDS - start)) "$name"
}

machine='cat build.txt; uname -sr; nproc; grep -m1 "model name" /proc/cpuinfo; nvidia-smi; ldd bin/acgym'
step "The machine" 15 sh -c "$machine"
step "The driver compiles the kernels" 120 bin/acgym solve xy,y --method policy --device cuda

skip=(--skip bf16)
if [ ! -e data/drt_golden.safetensors ]; then
    skip+=(--skip match_the_authors)
    note skipped 0 "The authors' numbers, which are not in this bundle"
fi
step "The kernels against the plain model" 120 bin/network-tests --test-threads 1 "${skip[@]}" drt:: loss:: adam::

job=(--set device=cuda "${sizes[@]}")
main=(--config configs/drt_ac19.toml "${job[@]}")
step "A short training" 45 bin/train "${main[@]}" --out "$work/run" --set ppo.total_steps=$((updates * batch))
step "Its resume" 45 bin/train --resume --out "$work/run" --set ppo.total_steps=$((2 * updates * batch))
step "Its curves" 5 sh -c 'cat "$0" && test "$(wc -l <"$0")" = "$1"' "$work/run/metrics.jsonl" $((2 * updates))

step "Speed: the network alone" 30 bin/acgym bench net --device cuda --states $states
bench=(bin/acgym bench train --updates "$updates")
step "Speed: the main job, from random weights" 45 "${bench[@]}" "${main[@]}"
step "Speed: the main job, from trained weights" 45 "${bench[@]}" "${main[@]}" --set start_from=data/trained.safetensors
step "Speed: the fast recipe" 30 "${bench[@]}" --config configs/drt_ac19_fast.toml "${job[@]}"

# One at a time, for a cluster may let only one process open the GPU.
step "Whole programs against the CPU" 180 bin/program-tests --test-threads 1 devices::

for tool in memcheck racecheck initcheck; do
    if command -v compute-sanitizer >/dev/null; then
        ACGYM_CUDA_EXACT_BUFFERS=1 step "compute-sanitizer: $tool" 60 compute-sanitizer --tool $tool \
            --error-exitcode 1 bin/network-tests --test-threads 1 drt::gpu:: adam:: --skip a_large_minibatch
    else
        note skipped 0 "compute-sanitizer: $tool, which is not on the PATH"
    fi
done

printf '%s\n' "" "== Summary" "${summary[@]}" | tee -a "$report"
echo "The report is in $report"
exit $status
