#!/usr/bin/env bash
# Plants five faults in turn in a copy of the source. `warptune check` must pass without them, and fail
# with each.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$(dirname "$0")/.."
cp -r CMakeLists.txt cmake models align corrupt eval search reports cli "$work"
cd "$work"
cmake -S . -B build -DWARPTUNE_MPI=OFF >/dev/null

check() {
    cmake --build build --target warptune --parallel "$(nproc)" >/dev/null 2>&1 || return 2
    build/warptune check >verdicts
}

# plant NAME FILE BEFORE AFTER
plant() {
    local source status=0
    source=$(<"$2")
    [[ $source == *"$3"* ]] || { echo "$1: $2 no longer has \"$3\"" >&2 && exit 1; }
    printf '%s\n' "${source/"$3"/"$4"}" >"$2"
    check || status=$?
    ((status == 1)) && grep -q ' baseline ' verdicts || { echo "$1: not found" >&2 && exit 1; }
    echo "$1: found in $(awk '$2 ~ /\// { sub(/\/.*/, "", $2); print $1 ":" $2 }' verdicts | sort -u | xargs)"
    printf '%s\n' "$source" >"$2"
}

check || { echo "warptune check fails with no fault planted" >&2 && exit 1; }
plant "traceback off by one" align/dtw/path.c 'wt_strip_place(strip, column + lane)];' \
    'wt_strip_place(strip, MAX(column + lane - 1, strip->first_step))];'
plant "dropped penalty" align/dtw/kernels_vector.h 'v_add(cell, v_all(job->penalty))' cell
plant "features a frame late" align/features/pitch_spectrum.c '= block->samples,' \
    '= block->samples - WT_PITCH_HOP,'
plant "wrong tail lane in AVX2" align/retrieval/kernels_vector.h 'for (size_t i = 0; i < WIDTH; i++)' \
    'for (size_t i = 0; i < WIDTH - 1; i++)'
plant "wrong popcount" align/retrieval/hash/codes.c '^ nibble) % WT_NIBBLES)' '^ nibble) % 8)'
