"""Reads aligned MIDI files back with mido and pretty_midi, and compares them with our own tables.

Usage: aligned_midi.py build/warptune COUNT MIDI_OR_FOLDER...

COUNT songs are drawn. Each is aligned whole, as an excerpt, and with a repeat and a pause. The
question is what gets written, so the recordings are synthetic: piano rolls at a wavering tempo, as
feature matrices. A song that mido cannot read is aligned with its own rendering, whole.
Prints one JSON line for each case that fails, and then a summary. Times are in seconds.
"""

import csv
import json
import random
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path

import mido
import numpy as np
import pretty_midi
from numpy.typing import NDArray

Times = NDArray[np.float64]

TOLERANCE = 0.005
FRAME = 1024 / 22050
LOWEST_PITCH, PITCHES = 36, 72
EXCERPT, PAUSE = 20.0, 8.0
MEASURES = ["onsets", "offsets", "lyrics", "downbeats", "pretty_onsets", "pretty_downbeats"]


@dataclass
class Song:
    """What mido reads. Each key is a channel and a pitch."""

    onsets: dict[tuple[int, int], list[float]]
    offsets: dict[tuple[int, int], list[float]]
    lyrics: list[float]
    downbeats: Times
    sung_tracks: set[int]  # those that have their lyrics in text events


@dataclass
class Outcome:
    """The greatest error of each kind, which is infinite if the counts differ."""

    song: str
    form: str
    failure: str = ""
    notes: int = 0
    syllables: int = 0
    bars: int = 0
    onsets: float = 0
    offsets: float = 0
    lyrics: float = 0
    downbeats: float = 0
    pretty_onsets: float = 0
    pretty_downbeats: float = 0


def is_syllable(message: mido.MetaMessage) -> bool:
    return bool(message.type == "text" and not message.text.startswith("@"))


def read_song(file: mido.MidiFile, sung_tracks: set[int] | None = None) -> Song:
    events = sorted(
        (
            (int(tick), number, message)
            for number, track in enumerate(file.tracks)
            for tick, message in zip(np.cumsum([m.time for m in track]), track, strict=True)
        ),
        key=lambda event: event[0],
    )
    if sung_tracks is None:
        texts = [number for tick, number, message in events if tick and is_syllable(message)]
        sung_tracks = {number for number in texts if texts.count(number) >= 3}
    song = Song(defaultdict(list), defaultdict(list), [], np.zeros(0), sung_tracks)
    ticks, times, tempo, meters = [0], [0.0], 500000, {0: 4.0}
    for tick, number, message in events:
        times.append(times[-1] + (tick - ticks[-1]) * tempo / file.ticks_per_beat / 1e6)
        ticks.append(tick)
        if message.type in ("note_on", "note_off"):
            struck = message.type == "note_on" and message.velocity > 0
            keys = song.onsets if struck else song.offsets
            keys[message.channel + 1, message.note].append(times[-1])
        elif message.type == "set_tempo":
            tempo = message.tempo
        elif message.type == "time_signature" and message.numerator:
            meters[tick] = 4 * message.numerator / message.denominator
        elif message.type == "lyrics" or (number in sung_tracks and is_syllable(message)):
            song.lyrics.append(times[-1])
    lines = [
        np.arange(start, end, meters[start] * file.ticks_per_beat)
        for start, end in zip(meters, [*list(meters)[1:], ticks[-1] + 1], strict=True)
    ]
    song.downbeats = np.interp(np.concatenate(lines), ticks, times)
    return song


def piano_roll(song: Song) -> NDArray[np.float32]:
    end = max(max(times) for times in song.onsets.values()) + 1
    roll = np.zeros((int(end / FRAME) + 1, 160), np.float32)
    decay = np.exp(-np.arange(20) / 6).astype(np.float32)
    for (channel, pitch), times in song.onsets.items():
        for time in times if channel != 10 else []:
            frames = roll[round(time / FRAME) :, pitch][: len(decay)]
            frames += decay[: len(frames)]
    roll[:, 12:] += 0.4 * roll[:, :-12]
    return roll[:, LOWEST_PITCH : LOWEST_PITCH + PITCHES]


def perform(roll: NDArray[np.float32], form: str, draw: random.Random) -> NDArray[np.uint8]:
    frames = np.arange(len(roll), dtype=np.float64)
    frames += np.sin(frames / 150 + draw.uniform(0, 6)) * 20
    played = roll[np.clip(frames.round().astype(int), 0, len(roll) - 1)]
    first, second, third = (int(len(roll) * draw.uniform(at, at + 0.2)) for at in (0.1, 0.4, 0.7))
    silence = np.zeros((int(PAUSE / FRAME), PITCHES), np.float32)
    parts = {
        "whole": [silence[: draw.randrange(60)], played],
        "excerpt": [played[second : second + int(EXCERPT / FRAME)]],
        "repeat": [played[:second], played[first:third], silence, played[third:]],
    }
    magnitudes = np.concatenate(parts[form]) + 1e-6
    decibels = 80 + 20 * np.log10(magnitudes / magnitudes.max())
    return np.asarray(decibels.clip(0), np.uint8)


def paired_error(first: list[float], second: list[float]) -> float:
    if len(first) != len(second):
        return float("inf")
    return float(np.abs(np.sort(first) - np.sort(second)).max(initial=0))


def nearest_error(times: Times, among: Times) -> float:
    padded = np.concatenate([[-np.inf], np.sort(among), [np.inf]])
    after = np.searchsorted(padded, times)
    return float(np.minimum(padded[after] - times, times - padded[after - 1]).max(initial=0))


def downbeat_error(table: Times, found: Times, start: float, end: float) -> float:
    """Both ways, between the first and the last note: a lead-in has bar lines of its own."""

    def inside(times: Times) -> Times:
        return times[(times > start + TOLERANCE) & (times < end - TOLERANCE)]

    return max(nearest_error(table[table < end], found), nearest_error(inside(found), table))


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def compare(work: Path, source: Song | None, outcome: Outcome) -> None:
    file = mido.MidiFile(work / "out.mid")
    song = read_song(file, source.sung_tracks if source else set())
    pretty = pretty_midi.PrettyMIDI(mido_object=file)
    notes = read_rows(work / "notes.csv")
    starts, ends = defaultdict(list), defaultdict(list)
    for note in notes:
        starts[int(note["channel"]), int(note["pitch"])].append(float(note["start"]))
        ends[int(note["channel"]), int(note["pitch"])].append(float(note["end"]))
    keys = set(starts) | set(song.onsets) | set(song.offsets)
    outcome.onsets = max(paired_error(starts[key], song.onsets[key]) for key in keys)
    outcome.offsets = max(paired_error(ends[key], song.offsets[key]) for key in keys)
    if source and source.lyrics:
        syllables = [float(row["start"]) for row in read_rows(work / "lyrics.csv")]
        outcome.syllables, outcome.lyrics = len(syllables), paired_error(syllables, song.lyrics)
    # pretty_midi drops notes of no length, so its own are sought in the table.
    onsets = np.array([float(note["start"]) for note in notes])
    heard = np.array([note.start for part in pretty.instruments for note in part.notes])
    outcome.pretty_onsets = nearest_error(heard, onsets)
    table = np.array([float(row["start"]) for row in read_rows(work / "downbeats.csv")])
    span = float(onsets.min()), float(onsets.max())
    outcome.downbeats = downbeat_error(table, song.downbeats, *span)
    outcome.pretty_downbeats = downbeat_error(table, pretty.get_downbeats(), *span)
    outcome.notes, outcome.bars = len(notes), len(table)


def check_song(program: str, path: Path, work: Path) -> list[Outcome]:
    try:
        source = read_song(mido.MidiFile(path))
        roll = piano_roll(source)
    except Exception:  # mido raises many kinds
        source = None
    outcomes = []
    for form in ["whole", "excerpt", "repeat"] if source else ["whole"]:
        recording = work / "take.npy" if source else path
        command = [program, "align", "--no-cache", "--threads", "1", path, recording]
        command += ["-o", work / "out.mid", "--notes", work / "notes.csv"]
        command += ["--downbeats", work / "downbeats.csv", *["--jumps"] * (form == "repeat")]
        if source:
            np.save(recording, perform(roll, form, random.Random(path.name + form)))
        if source and source.lyrics:
            (work / "sung.txt").write_text("".join(f"{time:.6f}\n" for time in source.lyrics))
            command += ["--annotations", work / "sung.txt", "--carried", work / "lyrics.csv"]
        run = subprocess.run(list(map(str, command)), capture_output=True, check=False)
        outcomes.append(Outcome(str(path), form))
        try:
            run.check_returncode()
            compare(work, source, outcomes[-1])
        except Exception as error:
            outcomes[-1].failure = f"{error!r} {run.stderr.decode(errors='replace')}"
    return outcomes


def main() -> None:
    warnings.simplefilter("ignore")
    program, count, *names = sys.argv[1:]
    paths = [
        found
        for path in map(Path, names)
        for found in (sorted(path.rglob("*.mid")) if path.is_dir() else [path])
    ]
    outcomes = []
    with tempfile.TemporaryDirectory() as work:
        for path in random.Random(1).sample(paths, min(int(count), len(paths))):
            for outcome in check_song(program, path, Path(work)):
                outcomes.append(asdict(outcome))
                if outcome.failure or any(outcomes[-1][name] > TOLERANCE for name in MEASURES):
                    print(json.dumps(outcomes[-1]), flush=True)
    summary = {
        "cases": len(outcomes),
        "failed": sum(bool(row["failure"]) for row in outcomes),
        **{name: sum(row[name] for row in outcomes) for name in ("notes", "syllables", "bars")},
        "worst": {name: max(row[name] for row in outcomes) for name in MEASURES},
        "over": {name: sum(row[name] > TOLERANCE for row in outcomes) for name in MEASURES},
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
