# Sourced by the scripts beside this folder. Sets `root` and `work`.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$root/build-python

# use_packages PACKAGE...: puts a virtual environment that has them first on the PATH.
use_packages() {
    [[ -x $work/venv/bin/python ]] || python3 -m venv "$work/venv"
    PATH=$work/venv/bin:$PATH
    python -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}
