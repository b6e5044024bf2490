#!/usr/bin/env bash
# Times one single-threaded process against two such ranks on this machine, and prints CSV. The results
# of the two must be the same. Usage: ranks.sh build/warptune DATA WORK, after scale.sh has made
# match:20000 in WORK.
set -euo pipefail
program=$1 data=$2 work=$3/ranks
rm -rf "$work"
mkdir -p "$work"

# contest NAME RESULT ARGUMENT...: @ in the result and the arguments stands for the number of ranks.
contest() {
    local ranks start seconds=() arguments=("${@:3}")
    for ranks in 1 2; do
        start=$EPOCHREALTIME
        mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader \
            --mca oob_tcp_if_include lo -n "$ranks" "$program" "${arguments[@]//@/$ranks}" --threads 1 \
            >"$work/output-$ranks" 2>/dev/null
        seconds+=("$(awk "BEGIN { print $EPOCHREALTIME - $start }")")
    done
    cmp "$work/${2//@/1}" "$work/${2//@/2}"
    awk "BEGIN { printf \"$1,%.1f,%.1f,%.2f\n\", ${seconds[0]}, ${seconds[1]}, ${seconds[0]} / ${seconds[1]} }"
}

echo command,one_rank_seconds,two_ranks_seconds,ratio
contest study study-@/results.json study "$data/lakh" --songs 12 --trials 10 --presets easy --rivals 2 \
    -o "$work/study-@" --cache "$work/cache-@"
contest index index-@ index --kind match "$3/rendered-audio" -o "$work/index-@"
"$program" bench index "$3/match-1-20000.index" -o "$work/large" --entries 500000 >&2
contest query output-@ query "$work/large" "$data"/covers80/midi/0[0-6]* --no-cache
