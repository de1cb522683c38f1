#!/usr/bin/env bash
# Submits both job arrays, stops each task of them part of the way through, and checks that they
# resume and end with exactly the result of one job that nothing stopped.
#
#   cargo build --release && sudo scripts/slurm/one-node.sh scripts/slurm/check.sh
set -euo pipefail

scripts=$(cd "$(dirname "$0")" && pwd)
export ACGYM=${ACGYM:-$scripts/../../target/release/acgym}
scratch=$(mktemp -d)
cd "$scratch"
trap '(($? == 0)) || tail -n 20 slurm-*.out >&2; rm -rf "$scratch"' EXIT

await() {
    local deadline=$((SECONDS + 300))
    until "$@" 2>/dev/null; do
        ((SECONDS < deadline)) || { echo "error: gave up waiting for: $*" >&2; exit 1; }
        sleep 0.1
    done
}
is_idle() { [[ -z $(squeue --me --noheader) ]]; }
has_lines() { (($(wc -l <"$2") >= $1)); }

# Task 0 is requeued as if pre-empted, and task 1 is warned of its time limit, each once its file
# has some lines. Both must then say that they resume, with work left to do.
run_and_interrupt() {
    local files=("$1" "$2") array task
    array=$(sbatch --parsable --array=0-1 --cpus-per-task=1 --mem=1G "$scripts/$3" "${@:4}")
    { await has_lines 3 "${files[0]}" && scontrol requeue "${array}_0"; } &
    { await has_lines 3 "${files[1]}" && scancel --batch --signal=USR1 "${array}_1"; } &
    wait
    await is_idle
    for task in 0 1; do
        grep resuming "slurm-${array}_$task.out" | grep -vE ' ([0-9]+) of \1 rows'
    done
}

search=(ms1190 --method greedy --nodes 20k --memory 500M)
run_and_interrupt shards/shard-{0,1}.jsonl solve.sbatch shards "${search[@]}"
"$ACGYM" merge shards/*.jsonl --out merged.jsonl
"$ACGYM" solve "${search[@]}" --threads 1 --format jsonl | cmp - merged.jsonl

cat >tiny.toml <<'TOML'
env = { num_envs = 640, max_steps = 16, overflow = "mask" }
starts.dataset = ""
model = { blocks = 1, heads = 2, head_dim = 4, feed_forward = 8, policy_hidden = 8, value_hidden = 8 }
ppo = { total_steps = 150_000, rollout_steps = 4, epochs = 1, minibatches = 2 }
TOML
printf 'config = "tiny.toml"\nseeds = [0, 1]\n' >sweep.toml
run_and_interrupt runs/sweep/tiny/seed-{0,1}/metrics.jsonl sweep.sbatch --config sweep.toml
"$ACGYM" merge runs/sweep
"$ACGYM" sweep --config sweep.toml --out alone 2>/dev/null
for file in tiny/seed-{0,1}/{model.safetensors,solutions.jsonl}; do
    cmp "runs/sweep/$file" "alone/$file"
done
echo "both arrays resumed, and gave the result of one job"
