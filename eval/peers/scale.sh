#!/usr/bin/env bash
# Measures accuracy and time among distractors, and prints CSV. The queries are of one half of the works
# and singers; the distractors are cut from the other half's recordings, rendered Lakh songs and the note
# model's spectra of Lakh songs, in equal shares. HALF=0 gives the half that the designs were tuned on.
# Usage: scale.sh PROGRAM measure|index KIND:ENTRIES[:EVERY]..., in a work folder with the link `data`
#   index    makes only the tables of queries and the indexes, which are used again
#   KIND     match, cover or melody; hum3 is melody with 3 s of each query, and midi-cover has all
#            63 transcriptions as queries; KIND-oracle bounds what aligning every entry would give
#   EVERY    uses every so many of the queries
set -euo pipefail
program=$1 half=${HALF:-1}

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

# make_index KIND ENTRIES
make_index() {
    local index=$1-$half-$2.index real=80 from=(--from others)
    [[ -f $index ]] && return
    case $1:$2 in
    match:80) warptune index --kind match data/covers80/cqt --clip 60:90 -o "$index.new" ;;
    cover:80) warptune index --kind cover data/covers80/chroma -o "$index.new" ;;
    melody:48) warptune index --kind melody data/qbsh/songs -o "$index.new" ;;
    melody:1048) warptune index --kind melody data/qbsh/songs data/lakh -o "$index.new" ;;
    *)
        make_other_songs
        [[ $1 == melody ]] && real=1048
        make_index "$1" $real
        [[ $1 == match ]] && from=(--from "cqt-$((1 - half))" --from rendered-audio --from others)
        [[ $1 == cover ]] && from=(--from "chroma-$((1 - half))" --from rendered-audio --from others)
        rm -f "$index.new"
        warptune bench index "$1-$half-$real.index" "${from[@]}" --entries "$2" -o "$index.new"
        ;;
    esac
    mv "$index.new" "$index"
}

# measure NAME ENTRIES [EVERY]
measure() {
    local table=${1%-oracle} options=(--design default) summary key row=$1
    [[ $1 == *-oracle ]] && options+=(--oracle)
    [[ $table == match || $table == midi-cover ]] && options+=(--works data/covers80/tracks.csv)
    awk -v every="${3:-1}" 'NR == 1 || (NR - 2) % every == 0' "$table-$half.csv" >asked.csv
    # A query that fails counts as a miss, and gives exit status 1.
    summary=$({ warptune eval "$kind" asked.csv --index "$kind-$half-$2.index" "${options[@]}" --json || true; } |
        grep '"summary": true')
    for key in "${COLUMNS_OF_SUMMARY[@]}"; do
        row+=,$(sed -E "s/.*\"$key\": (\{\"value\": )?([^,}]*).*/\2/" <<<"$summary" | awk '{ printf "%.5g", $1 }')
    done
    echo "$row"
}

COLUMNS_OF_SUMMARY=(entries queries failed mrr map accepted_right accepted_first accepted_wrong precision
    median_processor_seconds)
[[ -f match-1.csv ]] || make_tables
make_short_hums
sed '1!{s|^|data/covers80/|; s|,cqt/|,data/covers80/chroma/|}' data/covers80/queries.csv >"midi-cover-$half.csv"
[[ $2 == index ]] || (IFS=, && echo "kind,${COLUMNS_OF_SUMMARY[*]}")
for case in "${@:3}"; do
    IFS=: read -r name entries every <<<"$case"
    kind=$(sed 's/hum3/melody/; s/midi-//; s/-oracle//' <<<"$name")
    make_index "$kind" "$entries" >&2
    [[ $2 == index ]] || measure "$name" "$entries" "$every"
done
