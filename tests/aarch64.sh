#!/usr/bin/env bash
# Builds the kernels and tests/align/test_levels.c for AArch64, and runs them under qemu-user, where
# NEON must equal plain C. Needs gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$(dirname "$0")/.."

sources=(
    tests/align/{test_levels,small_glib}.c
    align/base/{cpu,parallel,resources,scratch,transpose}.c
    align/features/sequence.c
    align/dtw/{factors,matrix,median,path,region}.c
    align/{dtw,retrieval}/kernels_{plain,choice,neon}.c
)
# This machine's GLib headers serve, as both processors are 64-bit and little-endian.
read -ra glib < <(pkg-config --cflags-only-I glib-2.0)
# The test reaches none of the functions that are left undefined; if it did, it would crash.
aarch64-linux-gnu-gcc -std=c17 -O2 -D_DEFAULT_SOURCE -fopenmp-simd -fno-math-errno \
    -fno-trapping-math -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror \
    -I. -Ialign/include "${glib[@]/#-I/-isystem}" "${sources[@]}" -static -lm \
    -Wl,--unresolved-symbols=ignore-all -o "$work/test_levels"
env -u WARPTUNE_CPU qemu-aarch64 "$work/test_levels" | tee "$work/verdicts"
grep -q '^neon, ' "$work/verdicts"
