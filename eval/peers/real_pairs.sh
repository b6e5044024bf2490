#!/usr/bin/env bash
# Makes the pairs files of the real data sets, rendering ASAP's performances with FluidR3_GM and reverb.
# Usage: real_pairs.sh build/warptune DATA WORK   (writes WORK/asap/pairs.csv and WORK/bach10/pairs.csv)
set -euo pipefail
program=$1 data=$2 work=$3

mkdir -p "$work/asap" "$work/bach10"
cp -f "$data"/bach10/* "$work/bach10"
cp -f "$data"/asap/* "$work/asap"
sed -i 's/\.played\.mid,/.wav,/' "$work/asap/pairs.csv"
for played in "$data"/asap/*.played.mid; do
    "$program" render "$played" -o "$work/asap/$(basename "$played" .played.mid).wav" \
        --soundfont /usr/share/sounds/sf2/FluidR3_GM.sf2 --reverb
done
