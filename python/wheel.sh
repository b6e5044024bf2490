#!/usr/bin/env bash
# Makes a wheel that carries its libraries, in build-python/dist. It reuses what build/ has compiled.
set -euo pipefail
source "$(dirname "$0")/packaging/environment.sh"
use_packages scikit-build-core cython wheel patchelf

export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
cmake -S "$root" -B "$root/build" --log-level=WARNING >&2
cmake --build "$root/build" --target wt_align >&2

rm -rf "$work/plain" "$work/dist"
mkdir -p "$work/dist"
SKBUILD_BUILD_DIR=$work SKBUILD_CMAKE_DEFINE="WARPTUNE_ARCHIVE=$root/build/libwt_align.a" \
    python -m pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation \
    --wheel-dir "$work/plain" "$root"
python "$root/python/packaging/carry_libraries.py" "$work"/plain/*.whl "$work/dist"
