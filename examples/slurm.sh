#!/usr/bin/env bash
# Indexes a collection and matches MIDI files against it. Submit it again to resume the index.
# Usage: sbatch slurm.sh RECORDINGS INDEX MIDI
#SBATCH --nodes=8 --ntasks-per-node=1 --cpus-per-task=32 --time=12:00:00
set -euo pipefail
recordings=${1:-/shared/recordings} index=${2:-/shared/recordings.index} midi=${3:-/shared/midi}
launch=(srun --mpi=pmix --kill-on-bad-exit=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" warptune)

# Exit status 1 also stands for files that were skipped, which the log lists. The summary tells the
# two apart: it is printed only once the index is complete.
summary=$("${launch[@]}" index --kind match "$recordings" -o "$index" --json) || true
if [[ ! $summary =~ \"entries\":\ [1-9] || $summary == *'"added": 0, "unchanged": 0'* ]]; then
    echo "Indexing failed, so nothing is matched." >&2
    exit 1
fi
"${launch[@]}" query "$index" "$midi" --matches-only >matches.csv
