#!/usr/bin/env bash
# Makes the reports in reports/published again. Usage: publish.sh DATA [REPORT...]
# DATA has the folders that reports/published/README.md lists. Work in build/publish is resumed; delete
# it to start afresh.
set -euo pipefail
REPORTS=(lakh default default-real alignment match melody-search melody cover-folds cover speed)
root=$(cd "$(dirname "$0")/.." && pwd)
[[ -d ${1:-} ]] || { echo "Usage: publish.sh DATA [REPORT...], of: ${REPORTS[*]}" >&2 && exit 2; }
published=$root/reports/published
export WARPTUNE=${WARPTUNE:-$root/build/warptune}
mkdir -p "${WORK:=$root/build/publish}"
ln -sfn "$(realpath "$1")" "$WORK/data" # so that no report has a path of this machine
cd "$WORK"
data=data

warptune() { "$WARPTUNE" "$@"; }

# keep FOLDER: publishes all of it but the corrupted files.
keep() {
    mkdir -p "$published/$1"
    find "$1" -mindepth 1 -maxdepth 1 ! -name pairs -exec cp -r {} "$published/$1/" \;
}

# evaluate NAME KIND ARGUMENT...
evaluate() {
    warptune eval "${@:2}" -o "$1"
    keep "$1"
}

# half TABLE PARITY KEY: the rows of every other value of an awk expression, with absolute paths.
half() {
    awk -F, -v OFS=, -v folder="$(dirname "$1")/" -v parity="$2" "
        { sub(/\r/, \"\") }
        NR == 1 { print; next }
        { key = $3; if (!(key in seen)) seen[key] = count++ }
        seen[key] % 2 == parity { \$1 = folder \$1; if (\$2 ~ /\//) \$2 = folder \$2; print }" "$1"
}

real_pairs() { [[ -f asap/done ]] || { "$root/eval/peers/real_pairs.sh" "$WARPTUNE" "$data" . && touch asap/done; }; }

singers() {
    half "$data/qbsh/queries.csv" 0 'substr($1, 9, 2)' >singers-seen.csv
    half "$data/qbsh/queries.csv" 1 'substr($1, 9, 2)' >singers-unseen.csv
}

report_lakh() {
    warptune study "$data/lakh" -o lakh --trials 1000 --search-songs 100
    keep lakh
}

report_default() {
    local preset list name
    real_pairs
    for preset in human easy hard; do
        list=$published/default/songs-${preset/hard/easy}.txt
        mkdir -p "songs-$preset"
        while read -r name; do
            for song in "$data"/lakh/*/*; do
                song=${song#"$data/lakh/"}
                [[ ${song/\// - } == "$name".[mM][iI][dD] ]] && cp -f "$data/lakh/$song" "songs-$preset/$name.mid"
            done || true
        done <"$list"
        [[ -f $preset/pairs.csv ]] || warptune corrupt "songs-$preset" -o "$preset" --preset "$preset"
    done
    warptune search {human,easy,hard,asap,bach10}/pairs.csv -o default --space "$published/default/space.json" \
        --start "$published/default/start.json" --search-songs 60 --trials 72 --planned 120 --no-control
    keep default
}

report_default-real() {
    real_pairs
    { head -1 bach10/pairs.csv && for _ in {1..6}; do tail -n +2 bach10/pairs.csv; done; } >bach10/bach10-six-times.csv
    warptune search asap/pairs.csv bach10/bach10-six-times.csv -o default-real --trials 30 --no-control --rivals 0 \
        --space "$published/default-real/space.json" --start "$published/default/best.json"
    keep default-real
}

report_alignment() {
    real_pairs
    mkdir -p alignment
    for set in bach10 asap; do
        for design in default gold beats; do
            warptune eval align "$set/pairs.csv" --design "$design" --json >"alignment/$set-$design.json"
        done
    done
    keep alignment
}

report_match() {
    local covers=$data/covers80 version
    evaluate match-covers80 match "$covers/queries.csv" "$covers/cqt" --works "$covers/tracks.csv" --clip 60:90
    [[ -d hashes/clips-more ]] || "$root/models/render.sh" "$data/lakh" hashes
    warptune index --kind match hashes/clips-* -o clips.index
    evaluate match-synthetic match hashes/clips-test/pairs.csv --index clips.index
    # Another transcription of a song asks for the clip of the first.
    echo query,match >versions.csv
    for version in "$data"/lakh-versions/*/*; do
        local song=${version#"$data/lakh-versions/"}
        song=$(sed -E 's/(\.[0-9]+)?\.[^.]*$//' <<<"$song")
        for clip in hashes/clips-t*/"$song"{,.[0-9]*}.human.flac; do
            [[ -f $clip ]] && printf '"%s","%s"\n' "${version//\"/\"\"}" "${clip//\"/\"\"}" && break
        done || true
    done >>versions.csv
    evaluate match-versions match versions.csv --index clips.index
}

report_melody-search() {
    singers
    warptune search --kind melody singers-seen.csv "$data/qbsh/songs" "$data"/lakh/[A-B]* -o melody-search \
        --space "$published/spaces/melody.json" --start "$published/spaces/melody-start.json" --trials 40
    keep melody-search
}

report_melody() {
    singers
    evaluate melody-48 melody singers-unseen.csv "$data/qbsh/songs" --design default --design paper --design notes
    warptune index --kind melody "$data/qbsh/songs" "$data/lakh" -o melodies.index
    evaluate melody-1048 melody singers-unseen.csv --index melodies.index --design default --design notes
    melody_speed
}

# The exhaustive matcher takes minutes for one query of the large index.
melody_speed() {
    head -2 singers-unseen.csv >one-query.csv
    evaluate melody-speed melody one-query.csv --index melodies.index --design default --design paper
}

report_cover-folds() {
    local stage fold tracks=$data/covers80/tracks.csv
    for stage in alignment index; do
        for fold in 0 1; do
            half "$tracks" "$fold" '$2' >seen.csv
            half "$tracks" $((1 - fold)) '$2' >unseen.csv
            warptune search --kind cover seen.csv "$data/covers80/chroma" -o "cover-folds/$stage-$fold" --trials 40 \
                --space "$published/spaces/cover-$stage.json" --start "$published/spaces/cover-$stage-start.json"
            warptune eval cover unseen.csv "$data/covers80/chroma" --design "cover-folds/$stage-$fold/best.json" \
                --json >"cover-folds/$stage-$fold/unseen.json"
        done
    done
    keep cover-folds
}

report_cover() {
    echo '{"shortlist": 7}' >shortlist-7
    evaluate cover-covers80 cover "$data/covers80/tracks.csv" --design default --design exhaustive --design shortlist-7 \
        --design paper-exhaustive --design paper --design paper-clusters
    "$root/eval/peers/cover_renderings.sh" "$WARPTUNE" "$data/lakh" renderings
    evaluate cover-mp3 cover renderings/mp3.csv
    python3 -m venv python
    python/bin/pip install -q librosa
    python/bin/python "$root/eval/peers/librosa_chroma.py" renderings/mp3.csv renderings/chroma.csv
    evaluate cover-librosa cover renderings/chroma.csv
}

report_speed() {
    [[ -d hashes/clips-more ]] || "$root/models/render.sh" "$data/lakh" hashes
    mkdir -p speed
    warptune bench --json >speed/kernels.json
    "$root/eval/peers/scale.sh" "$WARPTUNE" "$data" scale >speed/scale.csv
    "$root/eval/peers/ranks.sh" "$WARPTUNE" "$data" . >speed/ranks.csv
    keep speed
}

(($# > 1)) && REPORTS=("${@:2}")
for report in "${REPORTS[@]}"; do
    "report_$report"
done
