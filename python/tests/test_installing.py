"""The wheel, installing from git, and the manual's examples."""

import os
import pathlib
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import ROOT, output_of, python

USE = """
import pathlib, tempfile, numpy  # what these load is not ours

def libraries():
    lines = pathlib.Path("/proc/self/maps").read_text().splitlines()
    return {line.split(maxsplit=5)[-1] for line in lines if ".so" in line}

before = libraries()
import warptune
assert warptune.align("song.mid", "take.flac").confidence > 0.5
warptune.build_index("installed.index", "recordings", "match")
assert warptune.Index("installed.index").query("songs/1.mid")[0].path == "recordings/1.wav"
assert warptune.align("song.mid", "recordings/0.wav", "gold").confidence > 0.5  # plays it
print(*libraries() - before, sep="\\n")
"""


def libraries_loaded(package: str | pathlib.Path, folder: pathlib.Path) -> list[str]:
    """Uses `package` in a new virtual environment, which has nothing else but this NumPy."""
    output_of(sys.executable, "-m", "venv", "--without-pip", folder)
    interpreter = folder / "bin" / "python"
    (packages,) = folder.glob("lib/*/site-packages")
    for part in pathlib.Path(np.__file__).parents[1].glob("numpy*"):
        (packages / part.name).symlink_to(part)
    output_of(sys.executable, "-m", "pip", "--python", interpreter, "install", package)
    return output_of(interpreter, "-I", "-c", USE).splitlines()


def test_the_wheel_takes_only_runtimes_from_the_system(tmp_path: pathlib.Path) -> None:
    (wheel,) = (ROOT / "build-python" / "dist").glob("*.whl")
    loaded = libraries_loaded(wheel, tmp_path)
    allowed = r"/lib(m|mvec|dl|rt|pthread|gcc_s|stdc\+\+)\.so|/lib-dynload/"
    outside = [path for path in loaded if not path.startswith(str(tmp_path))]
    assert [path for path in outside if not re.search(allowed, path)] == []
    assert any("libfluidsynth" in path for path in loaded)
    assert wheel.stat().st_size < 14 << 20


def test_the_wheel_carries_the_licences_that_its_notices_name() -> None:
    (wheel,) = (ROOT / "build-python" / "dist").glob("*.whl")
    folder = zipfile.Path(wheel, "warptune/libraries/")
    notices = [file.read_text("utf-8") for file in folder.iterdir() if "copyright" in file.name]
    named = set(re.findall(r"common-licenses/[\w.-]*\w", "".join(notices)))
    assert "common-licenses/GPL-2" in named
    assert [name for name in named if not (folder / name).exists()] == []


def test_pip_installs_from_a_git_url(tmp_path: pathlib.Path, slow: bool) -> None:
    if not slow:
        pytest.skip("compiles the library anew; give --slow")
    loaded = libraries_loaded(f"git+{ROOT.as_uri()}", tmp_path)
    assert any(path.startswith("/usr/lib") and "libsoxr" in path for path in loaded)


def test_a_build_names_all_that_is_missing(tmp_path: pathlib.Path) -> None:
    done = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path, "-DSKBUILD=2"],
        env={**os.environ, "PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": ""},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode != 0
    assert re.search(r"apt install libglib2.0-dev .*libsoxr-dev .*libgsl-dev", done.stderr)


def test_the_manuals_examples_run() -> None:
    page = (ROOT / "docs" / "python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) >= 5
    assert "recordings/0.wav" in python("\n".join(examples))
    (short,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert len(python(short).strip("[]\n").split()) >= 2
