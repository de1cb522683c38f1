#!/usr/bin/env bash
# A job array for a search. The arguments are a folder for the shards, and then those of
# `acgym solve`; docs/clusters.md has the rest.
#
#   sbatch --array=0-15 scripts/slurm/solve.sbatch shards ms1190 --method greedy --nodes 1M
#   acgym merge shards/*.jsonl --out results.jsonl
#
#SBATCH --job-name=acgym-solve
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail

index=${SLURM_ARRAY_TASK_ID:?submit this with --array=0-N}
folder=${1:?give a folder for the shards, and then the arguments of acgym solve}
shift
mkdir -p "$folder"

# Set SHARDS to the size of the whole array when you submit only a part of it again.
"${ACGYM:-acgym}" solve "$@" --shard "$index/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
    --out "$folder/shard-$index.jsonl" --threads "$SLURM_CPUS_PER_TASK" &

# USR1 warns of the time limit. Results are written as they come, so there is nothing to save.
# The plain id of an array's last task would mean the whole array.
trap 'kill $! || :; scontrol requeue "${SLURM_ARRAY_JOB_ID}_$index"' USR1
wait $!
