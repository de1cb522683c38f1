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

fail() { echo "error: $*" >&2; exit 1; }
too_short() { fail "the time ran out before a row was finished: submit again with a longer --time"; }
trap too_short USR1

index=${SLURM_ARRAY_TASK_ID:?submit this with --array=0-N}
folder=${1:?give a folder for the shards, and then the arguments of acgym solve}
shift
[[ " $* " != *" --overwrite "* ]] ||
    fail "--overwrite would discard the results at each requeue: to start again, remove $folder"
mkdir -p "$folder"
out=$folder/shard-$index.jsonl

# The folder remembers how the rows were split, since a later array may have only some of the tasks.
record=$folder/.shards
shards=("$folder"/shard-*.jsonl)
if [[ -e ${shards[0]} && -f $record ]]; then
    count=$(<"$record")
    ((${SHARDS:-$count} == count && SLURM_ARRAY_TASK_MAX < count)) ||
        fail "$folder has the shards 0 to $((count - 1)): for another split, give another folder"
else
    count=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
    if ((SLURM_ARRAY_TASK_MAX >= count)) || [[ -e $folder/shard-$count.jsonl ]]; then
        fail "this is not the whole array: submit --array=0-N, or set SHARDS to the whole's size"
    fi
    echo "$count" >"$record.$index"
    mv "$record.$index" "$record"
fi
echo "shard $index/$count" >&2

touch "$out"
# The finished results, whether in the shard, beside it in a journal, or in both.
progress() { sed '/"interrupted":true/d' "$out"* | sort -u | cksum; }
before=$(progress)
# USR1 warns of the time limit. A job that is stopped writes what it knows, and then ends.
"${ACGYM:-acgym}" solve "$@" --shard "$index/$count" --out "$out" --threads "$SLURM_CPUS_PER_TASK" &
job=$!
late=
trap 'late=yes; kill "$job" || :' USR1
while kill -0 "$job" 2>/dev/null; do wait "$job" || :; done
wait "$job" && exit
status=$?
if [[ $late ]]; then
    [[ $(progress) != "$before" ]] || too_short
    # The plain id of an array's last task would mean the whole array.
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$index"
fi
exit "$status"
