#!/usr/bin/env bash
# Indexes a collection and matches MIDI files against it. Submit it again to resume the index.
#SBATCH --nodes=8 --ntasks-per-node=1 --cpus-per-task=32 --time=12:00:00
set -euo pipefail
launch=(srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" warptune)

# Exit status 1 also stands for files that were skipped, which the log lists.
"${launch[@]}" index --kind match /shared/recordings -o /shared/recordings.index || (($? == 1))
"${launch[@]}" query /shared/recordings.index /shared/midi --matches-only >matches.csv
