#!/usr/bin/env bash
# Makes the files in reports/published again, and the manual's tables from them.
# Usage: publish.sh DATA [REPORT...] | --quick
# A report is made once for each state of the source, so the same command resumes. Delete
# build/publish to start afresh, and after a change to DATA or to synthesis.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
published=${PUBLISHED:-$root/reports/published}
export WARPTUNE=${WARPTUNE:-$root/build/warptune} WORK=${WORK:-$root/build/publish}
GAME_SONGS=(/usr/share/games/openttd/baseset/openmsx /usr/share/games/simutrans/music)
STRAIGHT=(bach10 maps solfege karaoke violin asap)
QUICK=(presets pages)
# These replace the designs that the reports measure, so they are made only when they are named.
DESIGNS=(hall noisy fast)
REPORTS=(alignment playing stress aligned-midi musicxml places five
    labelled optimizers fronts speed sync-toolbox "${QUICK[@]}")

warptune() { "$WARPTUNE" "$@"; }

# peer SCRIPT ARGUMENT...
peer() {
    if [[ ! -f python/installed ]]; then
        python3 -m venv python
        python/bin/pip install -q -r "$root/eval/peers/requirements.txt" >&2
        touch python/installed
    fi
    python/bin/python "$root/eval/peers/$1.py" "${@:2}"
}

# save FILE COMMAND...: publishes what the command prints, once it has succeeded.
save() {
    "${@:2}" >"$commit/${1##*/}"
    mv "$commit/${1##*/}" "$published/$1"
}

# write_page STUDY [OPTION]: from its database alone.
write_page() {
    warptune report "$published/$1" "${@:2}" >/dev/null
    rm "$published/$1/report.html"
}

# keep STUDY: publishes its report, and what that is made from.
keep() {
    rm -rf "${published:?}/$1"
    mkdir "$published/$1"
    cp "$commit/$1/study.db" "$published/$1/"
    write_page "$1" --compact
}

# ship FILE NAME: makes it the design of that name, which outdates the reports that measure designs.
ship() {
    local report
    for report in "${REPORTS[@]}"; do rm -rf "${commit:?}/$report" "$commit/$report.made"; done
    cp "$1" "$root/models/$2.json"
    cmake --build "$(dirname "$WARPTUNE")" --target warptune >&2
}

real_sets() { [[ -f practice/pairs.csv ]] || peer real_sets "$WARPTUNE" data .; }

place_design() {
    warptune study "${GAME_SONGS[@]}" --protocol real --presets "$1" -o "$commit/$1"
    keep "$1"
    ship "$published/$1/winner.json" "$1"
}

report_hall() { place_design hall; }

report_noisy() { place_design noisy; }

report_fast() {
    real_sets
    # The real sets are all near 440 Hz, and would not show what it costs to measure no tuning.
    warptune corrupt "${GAME_SONGS[0]}"/[f-z]*.mid -o "$commit/detuned" --preset real \
        --set detune_min=-50 --set detune_max=50
    # The space keeps some effort in the coarse stages, whose worth shows only on rare pairs.
    warptune search "$commit/detuned/pairs.csv" {bach10,maps,solfege,karaoke,violin,asap}/tuning.csv \
        data/drums/pairs.csv -o "$commit/fast" --front --space "$published/fast-space.json" \
        --balance --search-songs 8 --trials 50 --rivals 5
    keep fast
    # The design that the report's answer names.
    ship "$published/fast/$(grep -om1 'front/trial-[0-9]*\.json' "$published/fast/report.md")" fast
}

report_alignment() {
    real_sets
    save alignment.json peer real_figures "$WARPTUNE" .
}

score_sync_toolbox() {
    local set
    for set in "${STRAIGHT[@]}" repeats-maps; do
        peer sync_toolbox "$set" >&2
        warptune eval align "$set/pairs.csv" --maps "$set/sync-toolbox" |
            awk -v set="$set" 'END { printf "{\"set\": \"%s\", \"error\": %s}\n", set, $1 }'
    done
}

report_sync-toolbox() {
    real_sets
    save sync-toolbox.json score_sync_toolbox
}

report_stress() {
    real_sets
    save stress.json peer stress "$WARPTUNE" .
}

report_playing() { save playing.json peer playing "$WARPTUNE" data data/harsh "$commit/playing"; }

measure_musicxml() {
    local scores=data/musicxml
    peer musicxml "$(dirname "$WARPTUNE")/libwarptune.so" musicxml $scores | tail -1
    peer repeats "$WARPTUNE" /usr/share/sounds/sf2/FluidR3_GM.sf2 $scores/osmd/Saltarello.mxl \
        $scores/musetrainer/{Bach_Minuet*,moonlight_sonata_3rd*,Maple*,DANSE*,Piano_Sonata_No._11*,Carol_of_the_Bells.mxl} \
        $scores/lieder/{lc6075217,lc6118888,lc5823419}.mxl
}

report_musicxml() { save musicxml.json measure_musicxml; }

report_aligned-midi() { save aligned-midi.json peer aligned_midi "$WARPTUNE" 30 data/lakh; }

places() { peer places "$WARPTUNE" data/harsh "$commit/places" "$@"; }

measure_places() {
    places designs
    places fit --songs "${GAME_SONGS[@]}" --room data/acoustics/hall.flac
    places like --places hall,pub,shellac
    places like --places clean --seeds 1
}

report_places() { save places.json measure_places; }

report_five() { save five.json places five --places hall,pub,shellac --seeds 1; }

report_labelled() { save labelled.json places labelled --places hall,pub,shellac; }

compare_optimizers() {
    local place
    for place in hall pub shellac; do
        peer optimizers "$WARPTUNE" optimizers "data/harsh/$place/pairs.csv" --only maps-3,bach10-2,solfege-8
    done
}

report_optimizers() { save optimizers.json compare_optimizers; }

report_fronts() {
    save fronts.json peer optimizers "$WARPTUNE" optimizers data/harsh/clean/pairs.csv --front --trials 60 \
        --only maps-5,maps-15,maps-21,bach10-0,violin-2,solfege-0
}

report_speed() {
    save speed.json peer speed "$WARPTUNE" data/maps speed --front "$published/fast/study.db"
    save scans.json warptune bench scans --json
}

score_presets() {
    local songs=("${GAME_SONGS[0]}"/[a-m]*.mid) preset design
    for preset in real hall noisy; do
        warptune corrupt "${songs[@]}" -o "$commit/presets/$preset" --preset $preset >&2
        for design in default fast hall noisy; do
            warptune eval align "$commit/presets/$preset/pairs.csv" --design $design |
                awk -v row="$preset,$design" 'END { print row "," NR - 2 "," $1 }'
        done
    done | sed '1i preset,design,pairs,error'
}

report_presets() { save presets.csv score_presets; }

report_pages() {
    local study
    for study in "${DESIGNS[@]}"; do write_page $study; done
}

source "$root/reports/publish_retrieval.sh"

# The last commit that can change a result. Uncommitted changes add their checksum.
state_of_source() {
    local source=(align corrupt eval search cli reports models/default.model ':!reports/published'
        ':!reports/tables.py' ':!eval/check/baseline.json')
    git -C "$root" rev-parse HEAD &>/dev/null || { echo unknown && return; }
    git -C "$root" log -1 --format=%h -- "${source[@]}" | tr -d '\n'
    git -C "$root" diff HEAD -- "${source[@]}" | cksum | awk '$2 { printf "+%x", $1 }'
}

# count_processor_seconds REPORT: of all commands that this shell has waited for.
count_processor_seconds() {
    times >"$commit/$1.times"
    seconds=$(awk -F '[ms ]+' 'END { printf "%.0f", 60 * ($1 + $3) + $2 + $4 }' "$commit/$1.times")
}

make_report() {
    if [[ -f $commit/$1.made ]]; then
        echo "$1: made already, at $commit"
        return
    fi
    count_processor_seconds "$1"
    local before=$seconds
    "report_$1"
    count_processor_seconds "$1"
    flock made.lock sed -i -e "\$a $1,$commit,$((seconds - before))" -e "/^$1,/d" "$published/made.csv"
    touch "$commit/$1.made"
    echo "$1: $((seconds - before)) processor seconds, at $commit"
}

usage() {
    echo "${1:-}Usage: ./run publish DATA [REPORT...], or --quick. The reports: ${REPORTS[*]}; the designs: ${DESIGNS[*]}" >&2
    exit 2
}

[[ $* == --quick || -d ${1:-} ]] || usage
for report in "${@:2}"; do
    [[ " ${REPORTS[*]} ${DESIGNS[*]} " == *" $report "* ]] || usage "No report is named $report. "
done
if [[ $# == 1 && $1 != --quick ]]; then # before hours of work, and not after them
    for needed in "${STRAIGHT[@]}" repeats-{maps,violin,asap} drums lakh lakh-versions covers80 qbsh musicxml \
        acoustics/{hall,pub}.flac harsh/{clean,hall,pub,shellac}; do
        [[ -e $1/$needed ]] || usage "$1 lacks $needed; see reports/published/README.md. "
    done
fi
commit=$(state_of_source)
mkdir -p "$WORK/$commit"
export WARPTUNE_CACHE=${WARPTUNE_CACHE:-$WORK/$commit/cache}
wanted=("${QUICK[@]}")
if [[ $1 != --quick ]]; then
    ln -sfn "$(realpath "$1")" "$WORK/data" # so that no report has a path of this machine
    (($# == 1)) && wanted=("${REPORTS[@]}") || wanted=("${@:2}")
fi
cd "$WORK"
for report in "${wanted[@]}"; do
    make_report "$report"
done
[[ -n ${PUBLISHED:-} ]] || python3 "$root/reports/tables.py"
