"""Aligning a score with a recording."""

import os
import pathlib
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from warptune import _native
from warptune._arguments import (
    Floats,
    Parameters,
    Path,
    Records,
    assignments,
    encoded,
    numbers,
    points,
    thread_count,
)
from warptune._calls import run, warn
from warptune._errors import DoubtWarning, Error, InputWarning
from warptune._inputs import NOTE_FIELDS, Source, input_settings, midi_content, open_input

SPAN = [("midi_start", "f8"), ("midi_end", "f8"), ("audio_start", "f8"), ("audio_end", "f8")]
PASSAGE = [*SPAN, ("confidence", "f8")]
BARS = ("first_bar", "first_beat", "last_bar", "last_beat")
SECTION = [*SPAN, *((name, "i8") for name in BARS)]
KEYED_SECTION = [*SECTION, ("transposition", "i8")]
BEAT = [("time", "f8"), ("midi_time", "f8"), ("bar", "i8"), ("beat", "i8")]
NOTE = [*NOTE_FIELDS, ("channel", "i8"), ("midi_time", "f8"), ("index", "i8"), ("held", "?")]
PRINTED_BEAT = [*BEAT, ("pass", "i8")]
PRINTED_NOTE = [*NOTE, ("bar", "i8"), ("pass", "i8"), ("id", "O")]
LABEL = [("start", "f8"), ("end", "f8"), ("midi_time", "f8"), ("index", "i8")]

TempoGrid = Literal["beat", "bar"]

# An aligner keeps its working memory. That speeds short calls, and after long ones it is large.
idle_aligners: list[_native.Aligner] = []
SHORT_SECONDS = 0.5


def is_same_file(first: Path, second: Path) -> bool:
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


def is_bar_grid(grid: TempoGrid) -> bool:
    if grid not in ("beat", "bar"):
        raise ValueError(f'the tempo grid is "beat" or "bar", not {grid!r}')
    return grid == "bar"


def content_of(score: Source) -> bytes | None:
    if isinstance(score, str | os.PathLike):
        return pathlib.Path(score).read_bytes()
    return midi_content(score)


def native_map(sections: tuple[Floats, ...]) -> _native.Map:
    return _native.Map([section.tobytes() for section in sections])


@dataclass(frozen=True, eq=False)
class Alignment:
    """What `align` found. Times are in seconds; maps are rows of (score time, recording time)."""

    cost: float
    """The normalized score; lower is better."""
    confidence: float
    """From 0 to 1. Under 0.5, the recording is more likely of another piece."""
    transposition: int
    """Semitones that the recording lies above the score, for most of its length."""
    tuning: float
    """Cents on top of that."""
    score_share: float
    """How much of the score is aligned with confidence, from 0 to 1."""
    recording_share: float
    """The same of the recording."""
    jumps: bool
    """Whether jumps were allowed."""
    jumps_fit_better: bool
    """They were not, but the recording seems to repeat or reorder parts of the score."""
    map: Floats = field(repr=False)
    """Strictly increasing. With jumps it is the longest section."""
    path: Floats = field(repr=False)
    """The steps behind the map, on which one time may stand still."""
    sections: tuple[Floats, ...] = field(repr=False)
    """Maps in the recording's order. A new one starts wherever the score jumps."""
    matched: tuple[Floats, ...] = field(repr=False)
    """The sections, cut further at pauses and at passages that one input lacks."""
    transpositions: tuple[int, ...] = field(repr=False)
    """The transposition of each of `matched`, which is also cut where the key changes."""
    unmatched: Floats = field(repr=False)
    """Rows of (start, end): the recording's silence, talk and music that the score lacks."""
    unplayed: Floats = field(repr=False)
    """The same for the parts of the score that the recording lacks."""
    passages: Records = field(repr=False)
    """About one a second: midi_start, midi_end, audio_start, audio_end and confidence."""
    _files: tuple[str, ...] = field(repr=False)
    _score: _native.Input | None = field(repr=False)
    _result: _native.Result | None = field(repr=False)
    _musicxml: bytes | None = field(default=None, repr=False)
    """For pickling, as MIDI would lose the printed bars."""

    def to_audio(self, times: ArrayLike) -> Floats:
        """The recording's times for the score's, in the same shape.

        Past the map's ends it extrapolates, so a time may be negative or beyond the recording.
        With jumps, it gives the first time that each is played, and NaN for one that never is.
        """
        if self.jumps:
            return self.occurrences(times)[..., 0][()]
        return self._convert(times, to_audio=True)

    def to_score(self, times: ArrayLike) -> Floats:
        """The score's times for the recording's, in the same shape."""
        return self._convert(times, to_audio=False)

    def occurrences(self, times: ArrayLike) -> Floats:
        """All the times at which the score's are played, along a new last axis, padded with NaN."""
        given = numbers(times, "times")
        rows, width = native_map(self.sections).occurrences(given.tobytes())
        return np.frombuffer(rows).reshape(*given.shape, width)

    @property
    def beats(self) -> Records:
        """Each beat whenever it is played: time, midi_time, bar, beat; and MusicXML's pass."""
        rows = native_map(self.matched).beats(self._midi())
        return np.array(rows, PRINTED_BEAT if self._midi().is_musicxml else BEAT)

    @property
    def downbeats(self) -> Records:
        """The first beats of the bars."""
        beats = self.beats
        return beats[np.flatnonzero(beats["beat"] == 1)]

    @property
    def notes(self) -> Records:
        """Each note whenever it is played, with the fields of `load_notes` and four more.

        `channel` counts from 1, `midi_time` is its start in the score, and `index` its row in
        `load_notes`. A note is `held` if it already sounds where the recording comes in.
        MusicXML adds the printed `bar`, the `pass` and the note's `id`.
        """
        rows = native_map(self.matched).notes(self._midi())
        return np.array(rows, PRINTED_NOTE if self._midi().is_musicxml else NOTE)

    @property
    def lyrics(self) -> list[tuple[float, float, str]]:
        """The start, end and text of each line of the score's lyrics that is sung."""
        return run(lambda call: self._played(call).lyrics())

    @property
    def form(self) -> Records:
        """The parts that are played straight through: their times, and first and last bars."""
        return np.array([row[:-1] for row in self.keyed_form.tolist()], SECTION)

    @property
    def keyed_form(self) -> Records:
        """The same, with the transposition of each."""
        rows = native_map(self.matched).form(self._score, self._keys(True))
        return np.array(rows, KEYED_SECTION)

    def carry(self, labels: ArrayLike) -> Records:
        """Moves the score's moments, or its rows of (start, end), to wherever they are played.

        Gives start, end, midi_time, and the `index` of each in `labels`. Warns if some are never
        played, and so have no row.
        """
        given = numbers(labels, "labels")
        spans = np.column_stack([given, given]) if given.ndim == 1 else given
        if spans.ndim != 2 or spans.shape[1] != 2:
            raise ValueError(f"labels must be times or rows of (start, end), not {given.shape}")
        if not np.isfinite(spans).all() or (spans[:, 1] < spans[:, 0]).any():
            raise ValueError("labels must be finite, and must not end before they start")
        carried = np.array(native_map(self.matched).labels(spans.tolist()), LABEL)
        if lost := len(spans) - len(np.unique(carried["index"])):
            warn(f"{lost} of the {len(spans)} labels are never played: go by `index`", InputWarning)
        return carried

    def midi_bytes(self, *, transpose: bool = False, tempo_grid: TempoGrid | None = None) -> bytes:
        """The score as it was played, as a MIDI file.

        Args:
            transpose: Put it in the recording's key.
            tempo_grid: Let its tempo change only on each "beat" or "bar"; see `tempo_grid_shift`.
        """
        return run(lambda call: self._played(call, transpose, tempo_grid).midi_bytes())

    def write_midi(
        self, path: Path, *, transpose: bool = False, tempo_grid: TempoGrid | None = None
    ) -> None:
        """Writes `midi_bytes` atomically, but not over the score or the recording."""
        target = self._target(path)
        run(lambda call: self._played(call, transpose, tempo_grid).write_midi(call, target))

    def tempo_grid_shift(self, grid: TempoGrid) -> tuple[float, float]:
        """The mean and the most seconds by which that `tempo_grid` moves the notes."""
        return run(lambda call: self._played(call).snap_tempo(call, is_bar_grid(grid)))

    def write_lyrics(self, path: Path) -> None:
        """Writes `lyrics` likewise, to a file whose name ends in .lrc, .srt or .vtt."""
        target = self._target(path)
        run(lambda call: self._played(call).write_lyrics(call, target))

    def svg(self) -> str:
        """The path over the distances between the two inputs, as an SVG document."""
        if self._result is None:
            raise Error("an alignment that was pickled has no features left to draw")
        return run(self._result.svg)

    def _repr_svg_(self) -> str | None:
        return None if self._result is None else self.svg()

    def _convert(self, times: ArrayLike, *, to_audio: bool) -> Floats:
        given = numbers(times, "times")
        converted = native_map(self.sections).convert(given.tobytes(), to_audio)
        return np.frombuffer(converted).reshape(given.shape)[()]

    def _played(
        self, call: _native.Call, transpose: bool = False, grid: TempoGrid | None = None
    ) -> _native.Played:
        played = native_map(self.matched).unfold(call, self._midi(), self._keys(transpose))
        if grid is not None:
            played.snap_tempo(call, is_bar_grid(grid))
        return played

    def _keys(self, transpose: bool) -> bytes:
        keys = np.broadcast_to(self.transpositions if transpose else 0, len(self.matched))
        return keys.astype(np.intc).tobytes()

    def _target(self, path: Path) -> bytes:
        if any(is_same_file(path, file) for file in self._files):
            raise Error(f"{os.fspath(path)}: is an input, and will not be replaced")
        return encoded(path)

    def _midi(self) -> _native.Input:
        if self._score is None:
            raise Error("the score is not MIDI, so it has no notes or beats")
        return self._score

    def __getstate__(self) -> dict[str, Any]:
        score = None if self._score is None else self._musicxml or self._score.midi_bytes()
        return {**vars(self), "_score": score, "_result": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        content = state["_score"]
        score = content and open_input(_native.Call(), content, "score", input_settings())
        state.setdefault("transpositions", (state["transposition"],) * len(state["matched"]))
        vars(self).update(state, _score=score)


def unpacked(packed: bytes) -> Floats:
    return np.frombuffer(packed).reshape(-1, 2)


def read_result(
    result: _native.Result,
    score: _native.Input,
    source: Source,
    jumps: bool,
    files: tuple[str, ...],
) -> Alignment:
    time_map, path, sections, matched = result.maps()
    return Alignment(
        **result.numbers(),
        jumps=jumps,
        map=unpacked(time_map),
        path=unpacked(path),
        sections=tuple(unpacked(section) for section in sections),
        matched=tuple(unpacked(stretch) for stretch in matched),
        unmatched=np.array(result.unmatched(in_score=False)).reshape(-1, 2),
        unplayed=np.array(result.unmatched(in_score=True)).reshape(-1, 2),
        passages=np.array(result.passages(), PASSAGE),
        _files=files,
        _score=score if score.is_midi else None,
        _result=result,
        _musicxml=content_of(source) if score.is_musicxml else None,
    )


def take_aligner(call: _native.Call) -> _native.Aligner:
    try:
        return idle_aligners.pop()
    except IndexError:
        return _native.Aligner(call)


def align(
    score: Source,
    recording: Source,
    design: Path = "default",
    jumps: bool = False,
    anchors: ArrayLike | None = None,
    *,
    max_shift: float | None = None,
    parameters: Parameters | None = None,
    threads: int = 1,
    soundfont: Path | None = None,
    cache: Path | None = None,
    track: int | None = None,
) -> Alignment:
    """Aligns a score with a recording, as `warptune align` does.

    Args:
        score: A path, a pretty_midi or mido object, MIDI or MusicXML bytes, or rows of
            (start, end, pitch[, velocity, program, drum]). It may be audio too.
        recording: A path, or (samples, rate) with the channels on either axis. It may be MIDI too.
        design: "default", "gold", "beats" or the path of a JSON file.
        jumps: Whether the recording may repeat, skip or reorder parts of the score.
        anchors: Rows of (score time, recording time) that the map must pass through.
        max_shift: Seconds that a note may move at most, for a score that is nearly aligned.
        parameters: Changes to the design, by name.
        threads: How many this call may use; 0 means one for each core.
        soundfont: For the designs that play the score.
        cache: A folder that keeps the features of files between calls.
        track: The audio track of the recording's file, from 1, in place of its default.

    Raises:
        Error: The library refused an input or a setting.
    """
    fixed = points([] if anchors is None else anchors, "anchors")
    fixed = fixed[np.argsort(fixed[:, 1], kind="stable")]
    if max_shift is not None and not max_shift > 0:
        raise ValueError(f"max_shift is {max_shift}, but must be a number of seconds above 0")
    if isinstance(design, Mapping):
        raise TypeError("design must be a name or a path; give changes to it as parameters=")
    given = (source for source in (score, recording) if isinstance(source, str | os.PathLike))
    files = tuple(os.path.abspath(path) for path in given)
    settings, threads = input_settings(soundfont, cache), thread_count(threads)

    def work(call: _native.Call) -> Alignment:
        chosen = _native.Design(
            call, encoded(design), assignments(parameters), jumps, max_shift or 0
        )
        rows = open_input(call, score, "score", settings)
        columns = open_input(call, recording, "recording", settings, track)
        aligner, started = take_aligner(call), time.thread_time()
        result = _native.Result(call, aligner, chosen, rows, columns, native_map((fixed,)), threads)
        if time.thread_time() - started < SHORT_SECONDS:
            idle_aligners.append(aligner)
        rows.release_samples()
        columns.release_samples()
        return read_result(result, rows, score, bool(jumps), files)

    alignment = run(work)
    if alignment.jumps_fit_better:
        warn(
            "the recording seems to repeat or reorder parts of the score: try jumps=True",
            DoubtWarning,
        )
    elif alignment.confidence < _native.CONFIDENCE_THRESHOLD:
        warn("the confidence is low: this may not be a recording of the score", DoubtWarning)
    return alignment
