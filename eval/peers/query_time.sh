#!/usr/bin/env bash
# Times whole `query` processes of the kind match, in a warm page cache, and prints CSV: among 80 MP3 files
# by `default` and by `version-1`, and among a million entries. A row has the median over three queries.
# Usage: query_time.sh PROGRAM WORK, after scale.sh has made match:20000 there. It needs 5 GiB of disk.
set -euo pipefail
program=$(realpath "$1")
cd "$2"
TIMEFORMAT='%R %U %S'

# measure NAME INDEX DESIGN
measure() {
    local query
    for query in data/covers80/midi/{02a,22a,46b}-0.mid; do
        { time "$program" query "$2" "$query" --design "$3" --threads "${THREADS:-2}" --no-cache &>/dev/null; } 2>&1
    done | awk '{ printf "%.2f,%.2f\n", $2 + $3, $1 }' | sort -n | sed -n "2s/^/$1,$3,/p"
}

# The time depends on the files' length and format, so each song can stand for four.
if [[ ! -f mp3.index ]]; then
    mkdir -p mp3
    songs=(rendered-audio/*)
    for number in {0..19}; do
        ffmpeg -nostdin -v error -y -t 30 -i "${songs[number]}" -ar 44100 -ac 2 -b:a 128k -compression_level 9 "mp3/$number-0.mp3"
        for copy in 1 2 3; do cp "mp3/$number-0.mp3" "mp3/$number-$copy.mp3"; done
    done
    "$program" index --kind match mp3 -o mp3.index >&2
fi
echo index,design,processor_seconds,elapsed_seconds
measure "80 MP3 files" mp3.index default
measure "80 MP3 files" mp3.index version-1
[[ -f million.index ]] || "$program" bench index match-1-20000.index -o million.index --entries 1000000 >&2
measure "1000000 clips" million.index default
