#!/usr/bin/env bash
# Makes the published results of retrieval again. Usage: publish_retrieval.sh DATA [REPORT...]
# DATA has the folders that reports/published/README.md lists. Work in build/publish is resumed; delete
# it to start afresh.
set -euo pipefail
REPORTS=(scale confidence medleys melody-search melody cover-folds cover ranks)
root=$(cd "$(dirname "$0")/.." && pwd)
[[ -d ${1:-} ]] || { echo "Usage: publish_retrieval.sh DATA [REPORT...], of: ${REPORTS[*]}" >&2 && exit 2; }
published=$root/reports/published peers=$root/eval/peers source=$(realpath "$1")
export WARPTUNE=${WARPTUNE:-$root/build/warptune}
mkdir -p "${WORK:=$root/build/publish}/retrieval"
cd "$WORK/retrieval"

warptune() { "$WARPTUNE" "$@"; }
scale() { "$peers/scale.sh" "$WARPTUNE" "$source" . "$@"; }
# publish.sh has laid out the real sets in the folder above, and installed Python there.
peer() { ../python/bin/python "$peers/$1.py" "$WARPTUNE" "${@:2}"; }

# evaluate NAME KIND ARGUMENT...: leaves out the page, which `warptune report` can make from the rest.
evaluate() {
    warptune eval "${@:2}" -o "$published/$1"
    rm "$published/$1/report.html"
}

report_scale() {
    mkdir -p "$published/scale"
    scale >accuracy.csv
    "$peers/query_time.sh" "$WARPTUNE" . >time.csv
    cp accuracy.csv time.csv "$published/scale/"
}

# If the constants differ from those of the designs `default`, copy them there and run this again.
report_confidence() {
    HALF=0 scale {match,cover}:20000 hum3:1048 >/dev/null
    scale {match,cover}:20000 hum3:1048 melody:20000:3 >/dev/null
    peer confidence .. fit >confidence.json
    peer confidence .. test >absent.csv
    cp confidence.json absent.csv "$published/scale/"
}

report_medleys() {
    peer medleys data .. medleys >medleys.csv
    cp medleys.csv "$published/scale/"
}

report_melody-search() {
    warptune search --kind melody melody-0.csv data/qbsh/songs data/lakh/[A-B]* -o melody-search \
        --space "$published/spaces/melody.json" --start "$published/spaces/melody-start.json" --trials 40
    cp -r melody-search "$published/"
}

# The exhaustive matcher takes minutes for one query of the large index.
report_melody() {
    evaluate melody-48 melody melody-1.csv data/qbsh/songs --design version-1 --design paper --design notes
    warptune index --kind melody data/qbsh/songs data/lakh -o melodies.index
    evaluate melody-1048 melody melody-1.csv --index melodies.index --design version-1 --design notes
    head -2 melody-1.csv >one-query.csv
    evaluate melody-speed melody one-query.csv --index melodies.index --design version-1 --design paper
}

report_cover-folds() {
    local stage fold
    for stage in alignment index; do
        for fold in 0 1; do
            warptune search --kind cover "cover-$fold.csv" data/covers80/chroma -o "cover-folds/$stage-$fold" --trials 40 \
                --space "$published/spaces/cover-$stage.json" --start "$published/spaces/cover-$stage-start.json"
            warptune eval cover "cover-$((1 - fold)).csv" data/covers80/chroma \
                --design "cover-folds/$stage-$fold/best.json" --json >"cover-folds/$stage-$fold/unseen.json"
        done
    done
    cp -r cover-folds "$published/"
}

report_cover() {
    echo '{"version": 1, "shortlist": 7}' >shortlist-7
    evaluate cover-covers80 cover data/covers80/tracks.csv --design version-1 --design exhaustive --design shortlist-7 \
        --design paper-exhaustive --design paper --design paper-clusters
    "$peers/cover_renderings.sh" "$WARPTUNE" data/lakh renderings
    evaluate cover-mp3 cover renderings/mp3.csv --design version-1
    python3 -m venv python
    python/bin/pip install -q librosa
    python/bin/python "$peers/librosa_chroma.py" renderings/mp3.csv renderings/chroma.csv
    evaluate cover-librosa cover renderings/chroma.csv --design version-1
}

report_ranks() {
    scale match:20000 >/dev/null
    "$peers/ranks.sh" "$WARPTUNE" data . >ranks.csv
    cp ranks.csv "$published/scale/"
}

scale cover:80 >/dev/null # which links DATA here as `data`, and makes the tables of both halves
(($# > 1)) && REPORTS=("${@:2}")
for report in "${REPORTS[@]}"; do
    "report_$report"
done
