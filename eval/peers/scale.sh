#!/usr/bin/env bash
# Measures accuracy and time among distractors, and prints CSV. The queries are of one half of the works
# and singers; the distractors are cut from the other half's recordings, rendered Lakh songs and the note
# model's spectra of Lakh songs, in equal shares. HALF=0 gives the half that the designs were tuned on.
# Usage: scale.sh PROGRAM DATA WORK [KIND:ENTRIES[:EVERY]...]
#   KIND     match, cover, melody, or hum3 for melody with 3 s of each query;
#            match-oracle and cover-oracle bound what aligning every entry would give
#   EVERY    uses every so many of the queries
# Indexes and rows in WORK are used again. The largest sizes need 3 GiB of disk.
set -euo pipefail
program=$(realpath "$1") half=${HALF:-1}
mkdir -p "$3"
ln -sfn "$(realpath "$2")" "$3/data"
cd "$3"
cases=("${@:4}")
(($# > 3)) || cases=({match,cover}:{80,1000,10000,20000,100000} {match,cover}-oracle:20000
    {melody,hum3}:{48,1048} melody:20000:3)

warptune() { "$program" "$@" --threads "${THREADS:-2}"; }

# halve TABLE PARITY KEY: the rows of every other value of an awk expression, with paths from here.
halve() {
    awk -F, -v OFS=, -v folder="$(dirname "$1")/" -v parity="$2" "
        { sub(/\r/, \"\") }
        NR == 1 { print; next }
        { key = $3; if (!(key in seen)) seen[key] = count++ }
        seen[key] % 2 == parity { \$1 = folder \$1; if (\$2 ~ /\//) \$2 = folder \$2; print }" "$1"
}

make_tables() {
    local parity track
    for parity in 0 1; do
        halve data/covers80/tracks.csv $parity '$2' >"cover-$parity.csv"
        halve data/qbsh/queries.csv $parity 'substr($1, 9, 2)' >"melody-$parity.csv"
        mkdir -p "chroma-$parity" "cqt-$parity"
        echo query,match >"match-$parity.csv"
        while IFS=, read -r track _; do
            ln -sf "../$track" "chroma-$parity/"
            ln -sf "../${track/chroma/cqt}" "cqt-$parity/"
            sed -n "s|^\(.*\),\(cqt/${track##*/}\).*|data/covers80/\1,data/covers80/\2|p" \
                data/covers80/queries.csv >>"match-$parity.csv"
        done < <(tail -n +2 "cover-$parity.csv")
    done
}

# Seconds 2 to 5, so that the song's beginning is not among them.
make_short_hums() {
    local query answer
    mkdir -p hum3
    echo query,match >"hum3-$half.csv"
    while IFS=, read -r query answer; do
        [[ -f hum3/${query##*/} ]] || ffmpeg -nostdin -v error -ss 2 -t 3 -i "$query" "hum3/${query##*/}"
        echo "hum3/${query##*/},$answer" >>"hum3-$half.csv"
    done < <(tail -n +2 "melody-$half.csv")
}

# The Lakh songs but those that are works of covers80. Those with a second transcription are rendered.
make_other_songs() {
    local queried='Before You Accuse Me|Red Red Wine|Tomorrow Never Knows|Gold Dust Woman|Whiter Shade Of Pale'
    local number=0 song name version
    [[ -d rendered-audio ]] && return
    mkdir -p others versioned
    echo query,match >versions.csv
    while read -r song; do
        ln -sf "../$song" "others/$((++number)).mid"
        name=$(sed -E 's/(\.[0-9]+)?\.[^.]*$//' <<<"${song#data/lakh/}")
        for version in "data/lakh-versions/$name"{,.[0-9]*}.[mM][iI][dD]; do
            [[ -f $version ]] || continue
            ln -sf "../$song" "versioned/$number.mid"
            printf '"%s",rendered/%s.human.flac\n' "${version//\"/\"\"}" "$number" >>versions.csv
            break
        done
    done < <(find data/lakh/ -type f | grep -vE "$queried" | LC_ALL=C sort)
    warptune corrupt versioned -o rendered --preset human --set excerpt=45
    mkdir rendered-audio
    (cd rendered-audio && ln -s ../rendered/*.flac .)
}

# make_index KIND ENTRIES: from the largest that there is, since a smaller one is its beginning.
make_index() {
    local index=$1-$half-$2.index largest from=(--from others)
    [[ -f $index ]] && return
    case $1:$2 in
    match:80) warptune index --kind match data/covers80/cqt --clip 60:90 -o "$index.new" ;;
    cover:80) warptune index --kind cover data/covers80/chroma -o "$index.new" ;;
    melody:48) warptune index --kind melody data/qbsh/songs -o "$index.new" ;;
    melody:1048) warptune index --kind melody data/qbsh/songs data/lakh -o "$index.new" ;;
    *)
        make_other_songs
        if [[ $1 == melody ]]; then make_index melody 1048; else make_index "$1" 80; fi
        [[ $1 == match ]] && from=(--from "cqt-$((1 - half))" --from rendered-audio --from others)
        [[ $1 == cover ]] && from=(--from "chroma-$((1 - half))" --from rendered-audio --from others)
        largest=$(printf '%s\n' "$1-$half"-*.index | sed 's/.*-//; s/.index//' | sort -n | tail -1)
        ((largest > $2)) && from=()
        rm -f "$index.new"
        warptune bench index "$1-$half-$largest.index" "${from[@]}" --entries "$2" -o "$index.new"
        ;;
    esac
    mv "$index.new" "$index"
}

# measure NAME ENTRIES [EVERY]
measure() {
    local table=${1%-oracle} kind options=(--design default) summary key row=$1
    kind=${table/hum3/melody}
    [[ $table == hum3 ]] && make_short_hums
    [[ $1 == *-oracle ]] && options+=(--oracle)
    [[ $kind == match ]] && options+=(--works data/covers80/tracks.csv)
    make_index "$kind" "$2" >&2
    awk -v every="${3:-1}" 'NR == 1 || (NR - 2) % every == 0' "$table-$half.csv" >"asked-$1-$2.csv"
    # A query that fails counts as a miss, and gives exit status 1.
    warptune eval "$kind" "asked-$1-$2.csv" --index "$kind-$half-$2.index" "${options[@]}" --json \
        >"results-$1-$half-$2.json" || true
    summary=$(grep '"summary": true' "results-$1-$half-$2.json")
    for key in "${COLUMNS_OF_SUMMARY[@]}"; do
        row+=,$(sed -E "s/.*\"$key\": (\{\"value\": )?([^,}]*).*/\2/" <<<"$summary" | awk '{ print $1 < 1 ? sprintf("%.3f", $1) : $1 + 0 }')
    done
    echo "$row"
}

COLUMNS_OF_SUMMARY=(entries queries failed mrr map accepted_right accepted_first accepted_wrong precision
    median_processor_seconds)
[[ -f match-1.csv ]] || make_tables
(IFS=, && echo "kind,${COLUMNS_OF_SUMMARY[*]}")
for case in "${cases[@]}"; do
    IFS=: read -r name entries every <<<"$case"
    if [[ ! -f row-$name-$half-$entries ]]; then
        measure "$name" "$entries" "$every" >"row.$$"
        mv "row.$$" "row-$name-$half-$entries"
    fi
    cat "row-$name-$half-$entries"
done
