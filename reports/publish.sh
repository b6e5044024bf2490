#!/usr/bin/env bash
# Makes the files in reports/published again, and the manual's tables from them.
# Usage: publish.sh DATA [REPORT...]
# DATA has the folders that reports/published/README.md lists. Work in build/publish is resumed; delete
# it to start afresh.
set -euo pipefail
REPORTS=(lakh default alignment confidence study ranking no-start optimizers stress aligned-midi speed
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

game_pairs() { [[ -f $1/pairs.csv ]] || warptune corrupt "${GAME_SONGS[@]}" -o "$1" --preset "$1"; }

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
        --no-control --rivals 0 --space "$published/spaces/default.json" \
        --start "$published/spaces/default-start.json"
    keep default
}
