#!/usr/bin/env bash
# Makes the files in reports/published again, and the manual's tables from them.
# Usage: publish.sh DATA [REPORT...]
# DATA has the folders that reports/published/README.md lists. Work in build/publish is resumed; delete
# it to start afresh.
set -euo pipefail
REPORTS=(lakh default alignment confidence hall noisy places optimizers stress aligned-midi speed
    retrieval)
root=$(cd "$(dirname "$0")/.." && pwd)
[[ -d ${1:-} ]] || { echo "Usage: publish.sh DATA [REPORT...], of: ${REPORTS[*]}" >&2 && exit 2; }
published=$root/reports/published
export WARPTUNE=${WARPTUNE:-$root/build/warptune} WORK=${WORK:-$root/build/publish}
mkdir -p "$WORK"
ln -sfn "$(realpath "$1")" "$WORK/data" # so that no report has a path of this machine
cd "$WORK"
GAME_SONGS=(/usr/share/games/openttd/baseset/openmsx /usr/share/games/simutrans/music)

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
    "${@:2}" >"$1"
    cp "$1" "$published/"
}

# keep STUDY: publishes its report, and what that is made from.
keep() {
    rm -rf "${published:?}/$1"
    mkdir "$published/$1"
    cp "$1/study.db" "$published/$1/"
    warptune report "$published/$1" --compact
    rm "$published/$1/report.html"
}

real_sets() { [[ -f practice/pairs.csv ]] || peer real_sets "$WARPTUNE" data .; }

# lakh_pairs FOLDER PRESET EVERY FIRST: corrupts every so many of the Lakh songs.
lakh_pairs() {
    local songs
    mapfile -t songs < <(find data/lakh/ -type f | LC_ALL=C sort | awk "(NR - 1) % $3 == $4")
    [[ -f $1/pairs.csv ]] || warptune corrupt "${songs[@]}" -o "$1" --preset "$2"
}

report_lakh() {
    warptune study data/lakh -o lakh --trials 1000 --search-songs 100
    keep lakh
}

report_default() {
    real_sets
    lakh_pairs lakh-real real 50 0
    lakh_pairs lakh-repeats repeats 100 1
    lakh_pairs lakh-easy easy 100 2
    lakh_pairs lakh-hard hard 100 2
    warptune search {bach10,maps,solfege,karaoke,violin,asap,repeats-maps}/pairs.csv \
        lakh-{real,repeats,easy,hard}/pairs.csv -o default --jumps --balance --search-songs 12 --trials 90 \
        --no-control --rivals 0 --space "$published/spaces/default.json" --start default
    keep default
}

report_alignment() {
    real_sets
    peer sync_toolbox bach10 maps solfege karaoke violin asap repeats-{maps,violin,asap}
    save alignment.json peer real_figures "$WARPTUNE" . "$published/default/study.db"
}

report_confidence() {
    # Another recording of the same work is not a wrong one.
    awk -F, 'FNR == 1 { if (NR > 1) print "midi,audio,work"; next } { sub(/\r/, "") }
        NR == FNR { sub(/.*\//, "", $1); work["cqt/" $1] = $2; next }
        { print "data/covers80/" $1 ",data/covers80/" $2 "," work[$2] }' \
        data/covers80/{tracks,queries}.csv >covers80.csv
    local design
    for design in default version-1; do
        warptune eval confidence covers80.csv --clip 60:90 --rivals 30 --design $design --json >contests.json
        save "confidence-$design.json" tail -1 contests.json
    done
}

# place_design PRESET: the winner becomes the design of that name, with the next build.
place_design() {
    warptune study "${GAME_SONGS[@]}" --protocol real --presets "$1" -o "$1"
    keep "$1"
    cp "$1/best.json" "$root/models/$1.json"
}

report_hall() { place_design hall; }

report_noisy() { place_design noisy; }

measure_places() {
    local measure=(peer places "$WARPTUNE" data/harsh places)
    "${measure[@]}" designs
    "${measure[@]}" fit --songs "${GAME_SONGS[@]}"
    "${measure[@]}" like
    "${measure[@]}" five --places hall,pub,shellac --seeds 1
    "${measure[@]}" labelled --places hall,pub,shellac
}

report_places() { save places.json measure_places; }

compare_optimizers() {
    local place
    for place in hall pub shellac; do
        peer optimizers "$WARPTUNE" optimizers "data/harsh/$place/pairs.csv" --every 10
    done
}

report_optimizers() {
    save optimizers.json compare_optimizers
    save functions.json warptune bench optimizer --json
}

report_stress() {
    real_sets
    save stress.json peer stress "$WARPTUNE" .
}

report_aligned-midi() { save aligned-midi.json peer aligned_midi "$WARPTUNE" 100 data/lakh; }

report_speed() {
    save speed.json peer speed "$WARPTUNE" data/maps speed
    save scans.json warptune bench scans --json
    "$root/python/check.sh" >&2
    save python-threads.json "$root/build-python/venv/bin/python" "$root/python/tests/benchmark.py" \
        data/maps/alb_se2_ENSTDkCl.{mid,flac}
}

report_retrieval() {
    real_sets
    "$root/reports/publish_retrieval.sh" data/
}

(($# > 1)) && REPORTS=("${@:2}")
for report in "${REPORTS[@]}"; do
    "report_$report"
done
python3 "$root/reports/tables.py"
