#!/usr/bin/env bash
# Builds the wheel, installs it, and runs ruff, mypy and pytest, which runs the manual's examples too.
# Arguments go to pytest: --slow adds an install from a git URL, and ten thousand alignments.
set -euo pipefail
source "$(dirname "$0")/packaging/environment.sh"
"$root/python/wheel.sh"
cmake --build "$root/build" --target warptune --parallel "$(nproc)" >&2
use_packages numpy scipy mir_eval mido pretty_midi soundfile pytest ruff mypy
use_packages --force-reinstall --no-deps "$work"/dist/*.whl

cd "$root/python"
ruff check .
ruff format --check .
mypy --strict --ignore-missing-imports .
# From another folder, or Python would import the sources, which lack the extension.
cd "$work"
pytest --quiet -p no:cacheprovider "$root/python/tests" "$@"
