#!/usr/bin/env bash
# A job array for a sweep. The arguments are those of `acgym sweep`; docs/clusters.md has the rest.
#
#   sbatch --array=0-29 scripts/slurm/sweep.sbatch --config configs/sweeps/paper.toml
#
#SBATCH --job-name=acgym-sweep
#SBATCH --cpus-per-task=8
#SBATCH --mem=8G
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail

# Set SHARDS to the size of the whole array when you submit only a part of it again.
shard=${SLURM_ARRAY_TASK_ID:?submit this with --array=0-N}/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
"${ACGYM:-acgym}" sweep "$@" --shard "$shard" --threads "$SLURM_CPUS_PER_TASK" &
job=$!

# USR1 warns of the time limit. After TERM, it is for Slurm to say whether the task runs again.
# Either way this script must outlive the job, or Slurm would kill that while it saves.
late=
trap 'late=yes; kill "$job" || :' USR1
trap 'kill "$job" || :' TERM
while kill -0 "$job" 2>/dev/null; do wait "$job" || :; done
wait "$job" && exit
status=$?
# The plain id of an array's last task would mean the whole array.
[[ -z $late ]] || scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
exit "$status"
