"""Scores and recordings, in the forms that Python has them."""

import functools
import importlib.util
import io
import os
from collections.abc import Sequence
from numbers import Real
from typing import Any, BinaryIO, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warptune import _native
from warptune._arguments import Floats, Path, Records, encoded, existing, numbers, whole
from warptune._calls import run


class PrettyMidi(Protocol):
    instruments: Any

    def write(self, filename: BinaryIO, /) -> object: ...


class MidoFile(Protocol):
    tracks: Any

    def save(self, *, file: BinaryIO) -> object: ...


Source: TypeAlias = (
    Path
    | bytes
    | PrettyMidi
    | MidoFile
    | tuple[ArrayLike, float]
    | tuple[float, ArrayLike]
    | NDArray[Any]
    | Sequence[Sequence[float]]
)

NOTE_FIELDS = [
    ("start", "f8"),
    ("end", "f8"),
    ("pitch", "i8"),
    ("velocity", "i8"),
    ("program", "i8"),
    ("drum", "?"),
]
NOTE_DEFAULTS = {"velocity": 80, "program": 0, "drum": 0}
MOST_CHANNELS = 64  # a wider array is far more likely a spectrogram
SYSTEM_SOUNDFONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"


def default_soundfont() -> str | None:
    """None leaves it to the library. pretty_midi carries the one that the library looks for."""
    named = os.environ.get("WARPTUNE_SOUNDFONT")
    if named or os.path.exists(SYSTEM_SOUNDFONT):
        return named or SYSTEM_SOUNDFONT
    package = importlib.util.find_spec("pretty_midi")
    if package is None or package.origin is None:
        return None
    carried = os.path.join(os.path.dirname(package.origin), "TimGM6mb.sf2")
    return carried if os.path.exists(carried) else None


@functools.lru_cache(maxsize=3)
def kept_soundfont(path: bytes | None, changed: float | None) -> _native.SoundFont:
    return _native.SoundFont(path)


def open_soundfont(path: Path | None) -> _native.SoundFont:
    """It stays loaded between calls, for as long as its file does not change."""
    if path is not None:
        existing(path)
    chosen = default_soundfont() if path is None else path
    if chosen is None:
        return kept_soundfont(None, None)
    changed = os.path.getmtime(chosen) if os.path.exists(chosen) else None
    return kept_soundfont(encoded(os.path.abspath(chosen)), changed)


def input_settings(soundfont: Path | None = None, cache: Path | None = None) -> _native.Settings:
    return _native.Settings(open_soundfont(soundfont), None if cache is None else encoded(cache))


def midi_content(source: Any) -> bytes | None:
    """The bytes of a MIDI or MusicXML file that is in memory, or None for a source of another sort."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    file = io.BytesIO()
    if hasattr(source, "instruments") and hasattr(source, "write"):
        source.write(file)
    elif hasattr(source, "tracks") and hasattr(source, "save"):
        source.save(file=file)
    else:
        return None
    return file.getvalue()


def samples_and_rate(source: Any) -> tuple[Any, Any] | None:
    """SciPy puts the rate first, and the other readers put it last."""
    if not isinstance(source, tuple | list) or len(source) != 2:
        return None
    first, second = (
        isinstance(item, Real) or getattr(item, "shape", None) == () for item in source
    )
    if first == second:
        return None
    return (source[1], source[0]) if first else (source[0], source[1])


def checked_rate(rate: float, name: str) -> int:
    if not float(rate).is_integer():
        raise ValueError(f"{name}: its rate is {rate}, but must be a whole number of Hz")
    return whole(int(rate), f"{name}: its rate", 1)


def frames_of(samples: ArrayLike, name: str) -> NDArray[Any]:
    """With a column for each channel, which is the shorter axis. Usual types are not copied."""
    array = np.asarray(samples)
    if array.dtype.kind == "f" and array.dtype.name not in _native.SAMPLE_TYPES:
        array = array.astype(np.float32)
    if array.dtype.name not in _native.SAMPLE_TYPES:
        raise TypeError(f"{name}: samples must be floats or integers, not {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name}: there are no samples")
    if array.ndim not in (1, 2) or (array.ndim == 2 and min(array.shape) > MOST_CHANNELS):
        raise ValueError(
            f"{name}: samples need one axis of time and at most one of up to {MOST_CHANNELS} "
            f"channels, but have the shape {array.shape}"
        )
    if array.dtype.name == "int64" and 0 < max(int(array.max()), -int(array.min())) <= 2**32:
        raise ValueError(
            f"{name}: integers are scaled by their type's range, and in that of int64 these are "
            "silent; convert them to floats or to the type that they were recorded in"
        )
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.ndim == 1:
        return array[:, np.newaxis]
    return array if array.shape[0] >= array.shape[1] else array.T


def note_columns(source: Any, name: str) -> dict[str, Floats]:
    try:
        array = np.asarray(source)
    except ValueError:
        raise ValueError(f"{name}: all rows of notes need the same length") from None
    fields = [field for field, _ in NOTE_FIELDS]
    if array.dtype.names is not None:
        if array.ndim != 1 or not set(fields[:3]) <= set(array.dtype.names):
            raise ValueError(f"{name}: notes need one axis, and the fields start, end and pitch")
        return {key: array[key].astype(np.float64) for key in fields if key in array.dtype.names}
    if array.ndim == 0 or array.dtype.kind not in "fiu":
        raise TypeError(
            f"{name} must be a path, (samples, rate), a pretty_midi or mido object, MIDI bytes or "
            f"an array of notes, not this {type(source).__name__}"
        )
    if array.size == 0:
        raise ValueError(f"{name}: the array is empty")
    if array.ndim != 2 or not 3 <= array.shape[1] <= len(fields):
        raise ValueError(
            f"{name}: an array of shape {array.shape} is not rows of (start, end, pitch[, "
            "velocity, program, drum]); if it holds samples, give (samples, rate)"
        )
    return dict(zip(fields, numbers(array, name).T, strict=False))


def note_rows(source: Any, name: str) -> list[Any]:
    columns = note_columns(source, name)
    notes = np.zeros(len(columns["start"]), NOTE_FIELDS)
    for field, kind in NOTE_FIELDS:
        column = np.asarray(columns[field] if field in columns else NOTE_DEFAULTS[field])
        if kind != "f8" and not (column == np.round(column)).all():
            raise ValueError(
                f"{name}: each {field} must be a whole number, as in MIDI; if the array holds "
                "samples, give (samples, rate)"
            )
        # What is out of range stays so, for the library to name, and fits in a C int.
        notes[field] = column if kind == "f8" else np.clip(column, -1, 128)
    return list(notes.tolist())


def open_input(
    call: _native.Call,
    source: Source,
    name: str,
    settings: _native.Settings,
    track: int | None = None,
) -> _native.Input:
    opened = _native.Input(settings)
    if isinstance(source, str | os.PathLike):
        opened.open_file(call, existing(source), 0 if track is None else whole(track, "track", 1))
    elif track is not None:
        raise ValueError(f"{name}: only a file has tracks to choose from")
    elif (content := midi_content(source)) is not None:
        opened.open_midi(call, content, encoded(name))
    elif (sound := samples_and_rate(source)) is not None:
        rate = checked_rate(sound[1], name)
        opened.open_samples(call, frames_of(sound[0], name), rate, encoded(name))
    else:
        opened.open_notes(call, note_rows(source, name), encoded(name))
    return opened


def sound_of(call: _native.Call, opened: _native.Input) -> tuple[NDArray[np.float32], int]:
    return np.frombuffer(opened.sound(call), np.float32), _native.SAMPLE_RATE


def load_audio(
    source: Source, *, soundfont: Path | None = None, track: int | None = None
) -> tuple[NDArray[np.float32], int]:
    """The mono (samples, rate) that the library hears: a recording decoded, or a score played."""
    settings = input_settings(soundfont)
    return run(lambda call: sound_of(call, open_input(call, source, "source", settings, track)))


def load_notes(score: Source) -> Records:
    """A score's notes in order of their starts: start, end, pitch, velocity, program and drum."""
    rows = run(lambda call: open_input(call, score, "score", input_settings()).notes())
    return np.array(rows, NOTE_FIELDS)
