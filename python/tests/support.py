"""What the tests share."""

import csv
import pathlib
import subprocess
import sys
from typing import Any

import numpy as np
import pretty_midi
from numpy.typing import ArrayLike, NDArray

ROOT = pathlib.Path(__file__).parents[2]


def compose(seed: int, bars: int = 12) -> Any:
    """A random tune over random triads, at two seconds a bar."""
    random = np.random.default_rng(seed)
    tune, chords = pretty_midi.Instrument(11), pretty_midi.Instrument(0)
    for bar in range(bars):
        root = 45 + int(random.integers(12))
        for pitch in (root, root + int(random.integers(3, 5)), root + 7):
            chords.notes.append(pretty_midi.Note(70, pitch, 2 * bar, 2 * bar + 1.9))
        for start in 2 * bar + np.arange(4) / 2:
            pitch = 64 + int(random.integers(14))
            tune.notes.append(pretty_midi.Note(100, pitch, start, start + 0.45))
    song = pretty_midi.PrettyMIDI(resolution=480)
    song.instruments += [tune, chords]
    return song


def output_of(*command: str | pathlib.Path, **options: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return str(done.stdout)


def program(*arguments: str | pathlib.Path) -> str:
    return output_of(ROOT / "build" / "warptune", *arguments)


def python(script: str) -> str:
    """Runs it in a fresh interpreter."""
    return output_of(sys.executable, "-c", script, timeout=300)


def read_rows(path: str | pathlib.Path) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def read_columns(path: str | pathlib.Path, *names: str) -> NDArray[np.float64]:
    return np.array([[float(row[name]) for name in names] for row in read_rows(path)])


def assert_as_printed(actual: ArrayLike, printed: ArrayLike) -> None:
    """The program's tables have six decimals."""
    np.testing.assert_allclose(np.asarray(actual), np.asarray(printed), rtol=0, atol=1e-6)
