#!/usr/bin/env bash
# Renders 90 s of 40 Lakh songs twice: as written, and in another key and tempo on other instruments, as
# MP3 at 16 kHz. Usage: cover_renderings.sh build/warptune LAKH WORK   (writes WORK/mp3.csv)
set -euo pipefail
program=$1 lakh=$2 work=$3
[[ -f $work/mp3.csv ]] && exit
mkdir -p "$work/songs"

work_number=0
while read -r song; do
    cp -f "$song" "$work/songs/$((++work_number)).mid"
done < <(find "$lakh" -iname '*.mid' | LC_ALL=C sort | awk 'NR % 25 == 3')
# A song whose excerpt falls in a rest is skipped.
"$program" corrupt "$work/songs" -o "$work/short" --preset none --set excerpt=90 || [[ -f $work/short/pairs.csv ]]
"$program" corrupt "$work/short" -o "$work/covers" --preset human --set program_shift=16 --set drop_chance=0.35 \
    --set wrong_notes=0.1 --set transpose_min=-6 --set transpose_max=6 --set tempo_min=0.7 --set tempo_max=1.4 --set noise=0.3 ||
    [[ -f $work/covers/pairs.csv ]]

table=track,work
for ((number = 1; number <= work_number; number++)); do
    [[ -f $work/covers/$number.none.human.flac ]] || continue
    "$program" render "$work/short/$number.none.mid" -o "$work/$number.flac"
    ffmpeg -v error -y -i "$work/$number.flac" -ar 16000 -b:a 32k "$work/$number-a.mp3"
    ffmpeg -v error -y -i "$work/covers/$number.none.human.flac" -ar 16000 -b:a 32k "$work/$number-b.mp3"
    table+=$'\n'"$number-a.mp3,$number"$'\n'"$number-b.mp3,$number"
done
echo "$table" >"$work/mp3.csv"
