#!/usr/bin/env bash
# Times whole queries of padded indexes, and prints CSV. Each query runs three times in a
# warm page cache; a row has the median over the queries. It needs 10 GiB of disk and GNU time.
# Usage: scale.sh build/warptune DATA WORK
set -euo pipefail
program=$1 covers=$2/covers80 work=$3
mkdir -p "$work"

# measure COMMAND...: prints the seconds and MiB of its fastest run.
measure() {
    for _ in 1 2 3; do
        /usr/bin/time -f '%e %M' "$@" 2>&1 >/dev/null | tail -1
    done | sort -n | awk 'NR == 1 { printf "%s,%.0f\n", $1, $2 / 1024 }'
}

# scale KIND ENTRIES QUERY...
scale() {
    local large=$work/large.index build
    rm -f "$large"
    build=$("$program" bench index "$work/$1.index" -o "$large" --entries "$2" | grep -oE '[0-9.]+' | paste -sd,)
    for query in "${@:3}"; do
        measure "$program" query "$large" "$query" --threads 2 --no-cache
    done | sort -n >"$work/times"
    echo "$1,$2,$build,$(sed -n "$((($# - 1) / 2))p" "$work/times"),$(tail -1 "$work/times" | cut -d, -f1)"
    rm "$large"
}

"$program" index --kind match "$covers/cqt" --clip 60:90 -o "$work/match.index" >&2
"$program" index --kind cover "$covers/chroma" -o "$work/cover.index" >&2
mapfile -t scores < <(printf '%s\n' "$covers"/midi/* | awk 'NR % 9 == 1')
mapfile -t tracks < <(printf '%s\n' "$covers"/chroma/* | awk 'NR % 12 == 1')
echo kind,entries,build_seconds,build_mib,disk_mib,query_seconds,query_mib,slowest_query_seconds
scale match 1000000 "${scores[@]}"
for entries in 10000 100000 1000000; do
    scale cover "$entries" "${tracks[@]}"
done
