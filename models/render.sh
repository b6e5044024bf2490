#!/usr/bin/env bash
# Renders the synthetic data behind the shipped hash model and its test.
# Usage: render.sh LAKH FOLDER, where LAKH holds Artist/Title.mid.
# Needs fluid-soundfont-gm and musescore-general-soundfont-small.
set -euo pipefail
lakh=$(realpath "$1") out=$2 warptune=${WARPTUNE:-warptune}

# A fifth of the artists, chosen by the checksum of their longest word, is never trained on.
mkdir -p "$out/songs/train" "$out/songs/test"
for artist in "$lakh"/*/; do
    word=$(basename "$artist" | tr 'A-Z' 'a-z' | grep -oE '[a-z0-9]+' |
        awk '{ print length, $0 }' | sort -k1,1nr -k2 | awk 'NR == 1 { print $2 }')
    (($(cksum <<<"$word" | cut -d' ' -f1) % 5)) && part=train || part=test
    cp -r "$artist" "$out/songs/$part/"
done

# render FOLDER SONGS SEED [OPTION...]; a few of the files are damaged, and are skipped.
render() {
    [[ -f $out/$1/pairs.csv ]] ||
        "$warptune" corrupt "$2" -o "$out/$1" --preset human --seed "$3" "${@:4}" ||
        [[ -f $out/$1/pairs.csv ]]
}
loose=(--set excerpt=45 --set unrelated=0 --set noise=0.01 --set drop_chance=0.25
    --set velocity_jitter=0.4 --set detune_min=-40 --set detune_max=40)
render fluid "$out/songs/train" 11 "${loose[@]}"
render musescore "$out/songs/train" 12 "${loose[@]}" --set program_shift=2 \
    --recording-soundfont /usr/share/sounds/sf3/MuseScore_General_Lite.sf3
for part in test train; do
    render "clips-$part" "$out/songs/$part" 1 --set excerpt=30
done
render clips-more "$out/songs/train/ABBA" 2 --set excerpt=30
