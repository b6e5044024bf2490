"""Plays MusicXML scores with all, none and some of their repeats, and checks the bars that we name.

Usage: repeats.py build/warptune SOUNDFONT SCORE...

The takes are synthetic. music21 reads each score's notes and unfolds its repeats, so neither the
take nor the truth comes from our reader. A take is played with SOUNDFONT and reverb, up to 20% off
the written tempo and wavering by 10%, and is aligned without --jumps. A downbeat is right if our
table has its printed bar and its pass within a quarter of a second. Prints a JSON line for each
take.
"""

import csv
import json
import math
import random
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import mido
import music21

TOLERANCE = 0.25
TICKS_PER_SECOND = 960  # at mido's default tempo and division


class Measure(NamedTuple):
    number: int
    quarters: float
    tempo: float
    has_downbeat: bool
    notes: list[tuple[float, float, int]]  # start and end in quarter notes, and pitch


def notes_of(bar: Any) -> list[tuple[float, float, int]]:
    return [
        (float(chord.offset), float(chord.offset + chord.quarterLength), note.pitch.midi)
        for chord in bar.flatten().notes
        for note in getattr(chord, "notes", [chord])
        if chord.quarterLength > 0 and (note.tie is None or note.tie.type == "start")
    ]


def read_score(path: Path) -> tuple[list[Measure], list[int]]:
    """The measures as printed, and their order with all repeats."""
    score: Any = music21.converter.parse(path, forceSource=True, storePickle=False)
    staves = [list(part.getElementsByClass("Measure")) for part in score.parts]
    measures: list[Measure] = []
    tempo, full = 120.0, 4.0
    for bars in zip(*staves, strict=True):
        for mark in (each for bar in bars for each in bar.getElementsByClass("MetronomeMark")):
            tempo = mark.getQuarterBPM() or tempo
        if bars[0].timeSignature:
            full = float(bars[0].timeSignature.barDuration.quarterLength)
        quarters = max(float(bar.highestTime) for bar in bars)
        upbeat = quarters < full and (not measures or measures[-1].quarters + quarters == full)
        notes = [note for bar in bars for note in notes_of(bar)]
        measures.append(Measure(bars[0].number, quarters, tempo, not upbeat, notes))
    for index, bar in enumerate(staves[0]):
        bar.number, bar.numberSuffix = index + 1, None
    unfolded = score.parts[0].expandRepeats().getElementsByClass("Measure")
    return measures, [bar.number - 1 for bar in unfolded]


def leave_out(order: list[int], step: int) -> list[int]:
    """Leaves out each repeat, or with a step of 2 every other one, with its first ending."""
    kept: list[int] = []
    position = repeats = 0
    while position < len(order):
        kept.append(order[position])
        position += 1
        while position < len(order) and order[position] <= kept[-1]:
            repeats += 1
            if (repeats - 1) % step != 0:
                break
            last, start = kept[-1], position
            position += 1
            while position < len(order) and order[position - 1] + 1 == order[position] <= last:
                position += 1
            del kept[len(kept) - (last - order[start] + 1) + position - start :]
    return kept


def play(
    measures: list[Measure], order: list[int], path: Path, rng: random.Random
) -> list[tuple[float, int, int]]:
    """Writes the take as MIDI. Returns the time, number and pass of each downbeat."""
    events, downbeats, now, pace = [], [], 1.0, rng.uniform(0.8, 1.2)
    passes: Counter[int] = Counter()
    for index in order:
        measure = measures[index]
        passes[index] += 1
        quarter = 60 / measure.tempo * pace * (1 + 0.1 * math.sin(now / 3))
        if measure.has_downbeat:
            downbeats.append((now, measure.number, passes[index]))
        for start, end, pitch in measure.notes:
            events.append((now + start * quarter + rng.gauss(0, 0.008), pitch, rng.randint(55, 90)))
            events.append((now + (0.1 * start + 0.9 * end) * quarter, pitch, 0))
        now += measure.quarters * quarter
    track, last = mido.MidiTrack(), 0
    for time, pitch, velocity in sorted(events):
        tick = round(time * TICKS_PER_SECOND)
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=tick - last))
        last = tick
    mido.MidiFile(tracks=[track]).save(path)
    return downbeats


def main() -> None:
    warnings.simplefilter("ignore")
    program, soundfont = sys.argv[1:3]
    for path in map(Path, sys.argv[3:]):
        measures, order = read_score(path)
        if len(order) == len(measures):
            sys.exit(f"{path}: music21 unfolds no repeat in it")
        takes = {"all": order, "none": leave_out(order, 1), "some": leave_out(order, 2)}
        for name, played in takes.items():
            with tempfile.TemporaryDirectory() as work:
                take, table = Path(work) / "take.mid", Path(work) / "downbeats.csv"
                truth = play(measures, played, take, random.Random(f"{path.name} {name}"))
                command = [program, "align", str(path), str(take), "--downbeats", str(table)]
                command += ["--recording-soundfont", soundfont, "--reverb", "--json"]
                result = json.loads(subprocess.check_output(command))
                with table.open() as rows:
                    found = list(csv.DictReader(rows))
            right = sum(
                any(
                    abs(float(row["start"]) - time) <= TOLERANCE
                    and (int(row["bar"]), int(row["pass"])) == (bar, count)
                    for row in found
                )
                for time, bar, count in truth
            )
            form = ", ".join(f"{each['first_bar']}-{each['last_bar']}" for each in result["form"])
            counts = {"downbeats": len(truth), "right": right, "listed": len(found)}
            print(json.dumps({"score": path.name, "repeats": name, **counts, "form": form}))


if __name__ == "__main__":
    main()
