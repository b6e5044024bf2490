#!/usr/bin/env bash
# Compares the optimizer with random search on the paper's design space, at equal trials, over ten seeds.
# Usage: search_seeds.sh build/warptune PAIRS.csv WORK
set -euo pipefail
program=$1 pairs=$2 work=$3

for seed in {1..10}; do
    "$program" search "$pairs" -o "$work/seed-$seed" --seed "$seed" --trials 60 --rivals 0 >/dev/null
    echo "Seed $seed:" $(grep -oh '[A-Za-z0-9 ]* reached [0-9.]* ms' "$work/seed-$seed/report.md" | sed 's/$/./')
done
