#!/usr/bin/env bash
# Prints the man page, which is the program's own help. Usage: man_page.sh WARPTUNE
set -euo pipefail
export LC_ALL=C.UTF-8
program=$1

as_text() { sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/^[.']/\\\\\\&&/"; }

cat <<PAGE
.TH WARPTUNE 1 "" "$("$program" --version)"
.SH NAME
warptune \- align and match MIDI files with recordings
.SH SYNOPSIS
.nf
$("$program" --help | as_text)
.fi
PAGE
"$program" --help | sed -nE 's/^  ([a-z]+( [a-z]+)?)  .*/\1/p' | while read -ra command; do
    printf '.SH "%s"\n.nf\n' "${command[*]^^}"
    "$program" "${command[@]}" --help | as_text
    echo .fi
done
cat <<'PAGE'
.SH ENVIRONMENT
.TP
.B WARPTUNE_CPU
Forces the kernels: plain, avx2 or avx512.
.TP
.B WARPTUNE_CACHE
The folder of cached features.
.TP
.B WARPTUNE_SOUNDFONT
The SoundFont that plays MIDI.
.SH "EXIT STATUS"
0 for success, 1 for a failure or a failed check, and 2 for wrong usage.
.SH "SEE ALSO"
The manual in share/doc/warptune/docs.
PAGE
