"""Synthetic pairs whose true alignment is known."""

import os
import pathlib
import tempfile
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from warptune import _native
from warptune._arguments import Floats, Parameters, Path, assignments, encoded, existing, seed_bits
from warptune._calls import run, warn
from warptune._errors import Error, InputWarning
from warptune._inputs import (
    Source,
    input_settings,
    midi_content,
    open_input,
    open_soundfont,
    sound_of,
)


@dataclass(frozen=True, eq=False)
class Pair:
    """A score and a corrupted version of it. `align` takes both as they are."""

    score: bytes = field(repr=False)
    """A MIDI file: the original, or the score that a realistic preset makes of it."""
    recording: bytes | tuple[NDArray[np.float32], int] = field(repr=False)
    """(samples, rate) if the preset renders, and otherwise a MIDI file."""
    truth: Floats = field(repr=False)
    """Rows of (score time, recording time), one for each onset that is played."""
    warp: Floats = field(repr=False)
    """The same at even steps, rests included."""
    conditions: tuple[str, ...]
    """The names of the real conditions that were drawn, and NAME=VALUE for those of a place."""


def read_map(path: pathlib.Path) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def read_pair(call: _native.Call, folder: pathlib.Path, original: bytes) -> Pair:
    score, audio, conditions = (
        folder / f"pair.{suffix}" for suffix in ("score.mid", "flac", "conditions.txt")
    )
    return Pair(
        score=score.read_bytes() if score.exists() else original,
        recording=sound_of(call, open_input(call, audio, "recording", input_settings()))
        if audio.exists()
        else (folder / "pair.mid").read_bytes(),
        truth=read_map(folder / "pair.truth.csv"),
        warp=read_map(folder / "pair.warp.csv"),
        conditions=tuple(conditions.read_text().split()) if conditions.exists() else (),
    )


def write_pair(
    call: _native.Call,
    corrupter: _native.Corrupter,
    font: _native.SoundFont,
    song: Source,
    folder: pathlib.Path,
) -> bytes:
    """Returns the bytes of the song, on which the random choices depend."""
    stem = encoded(folder / "pair")
    if isinstance(song, str | os.PathLike):
        corrupter.write(call, font, existing(song), stem)
        return pathlib.Path(song).read_bytes()
    content = midi_content(song) or open_input(call, song, "song", input_settings()).midi_bytes()
    (folder / "song").write_bytes(content)
    try:
        corrupter.write(call, font, encoded(folder / "song"), stem)
    except Error as error:
        raise Error(str(error).replace(str(folder / "song"), "song")) from None
    return content


def corrupt(
    song: Source,
    preset: str = "easy",
    seed: int = 1,
    *,
    parameters: Parameters | None = None,
    soundfont: Path | None = None,
    room: Path | None = None,
    background: Path | None = None,
) -> Pair:
    """Corrupts a score in known ways. The pair is the one that `warptune corrupt` writes.

    Args:
        song: A score, in any form that `align` takes but audio.
        preset: "easy", "hard", "human", "real", "repeats", "playing", "dry", "hall", "noisy",
            "shellac" or "none".
        seed: Of all random choices.
        parameters: Changes to the preset, by name.
        soundfont: For presets that render. FluidR3_GM is the default, if it is installed.
        room: An audio file with a measured impulse response.
        background: A recording to play beside the music.
    """
    response, noise = (None if path is None else existing(path) for path in (room, background))
    corrupter = _native.Corrupter(
        _native.Call(), encoded(preset), assignments(parameters), seed_bits(seed), response, noise
    )
    if corrupter.renders and soundfont is None and (soundfont := _native.other_soundfont()) is None:
        warn(
            "recordings will use the default SoundFont; install fluid-soundfont-gm, or give "
            "`soundfont`, for another",
            InputWarning,
        )
    font = open_soundfont(soundfont)

    def work(call: _native.Call) -> Pair:
        with tempfile.TemporaryDirectory(prefix="warptune-") as name:
            folder = pathlib.Path(name)
            return read_pair(call, folder, write_pair(call, corrupter, font, song, folder))

    return run(work)
