#!/usr/bin/env bash
# Runs programs that were built against the released headers on today's library.
# Usage: released_headers.sh LIBRARY WARPTUNE
set -euo pipefail
RELEASE=ede0079
library=$(realpath "$1") warptune=$(realpath "$2") root=$(cd "$(dirname "$0")/.." && pwd)
if ! git -C "$root" cat-file -e "$RELEASE^{commit}" 2>/dev/null; then
    echo "Skipped: this checkout's history lacks the released commit, $RELEASE."
    exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git -C "$root" archive $RELEASE align/include examples/align.c | tar -x
readelf -d "$library" | grep -F '[libwarptune.so.0]'

# Each released function is still exported, and declared with the same types: the compiler refuses
# a second declaration that differs.
(cd align/include && printf '#include <%s>\n' warptune/*.h) >all.h
cc -Ialign/include -fsyntax-only -aux-info declared.txt -x c all.h
grep -F 'warptune/' declared.txt | grep -F ' extern ' >functions.h
grep -oE '\bwt_[a-z0-9_]+ \(' functions.h | tr -d ' (' | sort -u >released.txt
nm -D --defined-only "$library" | awk '{ print $3 }' | sort >exported.txt
(($(wc -l <released.txt) > 50))
comm -23 released.txt exported.txt | diff /dev/null -
cat all.h functions.h | cc -I"$root/align/include" -fsyntax-only -x c -

# Each field keeps its place, and each struct its size, but for the one that is only pointed to.
{
    cat all.h
    echo '#include <stdio.h>
#define SHOW(value) printf("%s %zu\n", #value, (size_t)(value));
int main(void) {'
    while read -r type fields; do
        [[ $type == wt_alignment ]] || echo "SHOW(sizeof($type))"
        for field in $fields; do echo "SHOW(offsetof($type, $field))"; done
    done <<'FIELDS'
wt_error message on_warning context
wt_input_settings soundfont reverb cache clip_start clip_end
wt_time_point midi audio
wt_time_map points count capacity
wt_note start end release gain bend track channel program pitch velocity drum
wt_beat time bar beat
wt_passage start end confidence
wt_alignment map path cost confidence scores transposition tuning passages passage_count
wt_hit path entry score confidence scan_rank scan_score refined query_start query_end start end
wt_hit transposition tempo channel
wt_hits count at
FIELDS
    printf 'SHOW(%s)\n' WT_INPUT_{MIDI,AUDIO,FEATURES} WT_CPU_{PLAIN,AVX2,AVX512} WT_SAMPLE_RATE \
        WT_SCORE_{PENALTIES,LENGTH,MEAN} WT_SCORES
    echo '}'
} >layout.c
cc -Ialign/include layout.c -o released-layout
cc -I"$root/align/include" layout.c -o present-layout
diff <(./released-layout) <(./present-layout)

cc -Ialign/include examples/align.c -o example "$library" -Wl,-rpath,"$(dirname "$library")"
WARPTUNE_CACHE=$work/cache "$warptune" render "$root/tests/fixtures/song.mid" -o song.wav
./example "$root/tests/fixtures/song.mid" song.wav | grep -E '^3\.1 (3\.9[789]|4\.0[012])'
