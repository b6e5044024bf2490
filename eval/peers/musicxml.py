"""Compares the notes that we read from MusicXML with those of music21 and partitura.

Usage: musicxml.py build/libwarptune.so CACHE_FOLDER FOLDER...

Each reader unfolds the repeats, joins ties and gives sounding pitches. Two readings agree if they
have the same pitches on the same beats. Grace notes have no beat of their own in the peers, so each
must start in the quarter note up to the peers' beat. Drums count by their beats alone. The peers'
readings are slow, and are kept in CACHE_FOLDER. Prints a JSON line for each file that we refuse or
on which we differ from peers that agree, and then a summary.
"""

import ctypes
import json
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import mido

TOLERANCE = 0.02  # quarter notes
DRUM = -1
SUFFIXES = {".xml", ".musicxml", ".mxl"}


class Note(NamedTuple):
    pitch: int
    beat: float  # quarter notes from the start
    grace: bool = False


class Error(ctypes.Structure):
    _fields_ = [("message", ctypes.c_char * 2048), ("handler", ctypes.c_void_p * 2)]


def read_music21(path: Path) -> list[Note]:
    import music21

    score: Any = music21.converter.parse(path, forceSource=True, storePickle=False)
    notes = []
    for part in score.parts:
        part.toSoundingPitch(inPlace=True)
        signs = part.recurse().getElementsByClass(music21.repeat.RepeatMark)
        for chord in (part.expandRepeats() if signs else part).flatten().notes:
            if isinstance(chord, music21.harmony.Harmony):
                continue
            for note in getattr(chord, "notes", [chord]):
                if note.tie is None or note.tie.type in ("start", "let-ring"):
                    pitch = note.pitch.midi if hasattr(note, "pitch") else DRUM
                    notes.append(Note(pitch, float(chord.offset), chord.duration.isGrace))
    return notes


def read_partitura(path: Path) -> list[Note]:
    import partitura

    notes = []
    for written in partitura.load_musicxml(path).parts:
        part = partitura.score.unfold_part_maximal(written)
        changes = list(part.iter_all(partitura.score.Transposition))
        quarters = part.quarter_map
        origin = float(quarters(0))
        for note in part.iter_all(partitura.score.GenericNote, include_subclasses=True):
            if isinstance(note, partitura.score.Rest) or note.tie_prev is not None:
                continue
            shifts = [each.chromatic or 0 for each in changes if each.start.t <= note.start.t]
            pitched = isinstance(note, partitura.score.Note)
            pitch = int(note.midi_pitch) + sum(shifts[-1:]) if pitched else DRUM
            grace = isinstance(note, partitura.score.GraceNote)
            notes.append(Note(pitch, float(quarters(note.start.t)) - origin, grace))
    return notes


def peer_notes(read: Callable[[Path], list[Note]], path: Path, cache: Path) -> list[Note] | None:
    """None if the peer cannot read the file."""
    kept = cache / f"{path.parent.name}-{path.name}-{read.__name__}.json"
    if not kept.exists():
        try:
            notes = read(path)
        except Exception:
            notes = None
        kept.write_text(json.dumps(notes))
    rows = json.loads(kept.read_text())
    return None if rows is None else [Note(*row) for row in rows]


def our_notes(library: ctypes.CDLL, path: Path) -> list[Note] | str:
    """The notes, or the cause for which the file is refused."""
    error = Error()
    library.wt_midi_read.restype = ctypes.c_void_p
    score = ctypes.c_void_p(library.wt_midi_read(bytes(path), ctypes.byref(error)))
    with tempfile.TemporaryDirectory() as work:
        copy = Path(work) / "score.mid"
        written = score and library.wt_midi_write(score, bytes(copy), ctypes.byref(error)) & 1
        library.wt_midi_free(score)
        if not written:
            return str(error.message.decode(errors="replace"))
        file = mido.MidiFile(copy)
    notes = []
    for track in file.tracks:
        tick = 0
        for event in track:
            tick += event.time
            if event.type == "note_on":
                pitch = DRUM if event.channel == 9 else event.note
                notes.append(Note(pitch, tick / file.ticks_per_beat))
    return notes


def missing(wanted: list[Note], found: list[Note]) -> list[Note]:
    """The notes of `wanted` that have no partner in `found`."""
    beats: dict[int, list[float]] = {}
    for note in sorted(found):
        beats.setdefault(note.pitch, []).append(note.beat)
    absent = []
    for note in sorted(wanted, key=lambda each: (each.grace, each.beat)):
        earliest = note.beat - TOLERANCE - note.grace
        free = beats.get(note.pitch, [])
        partner = next((beat for beat in free if earliest <= beat <= note.beat + TOLERANCE), None)
        if partner is None:
            absent.append(note)
        else:
            free.remove(partner)
    return absent


def agree(first: list[Note], second: list[Note]) -> bool:
    return len(first) == len(second) and not missing(first, second)


def main() -> None:
    warnings.simplefilter("ignore")
    library, cache = ctypes.CDLL(sys.argv[1]), Path(sys.argv[2])
    cache.mkdir(parents=True, exist_ok=True)
    counts: Counter[str] = Counter()
    paths = [path for folder in sys.argv[3:] for path in sorted(Path(folder).rglob("*"))]
    for path in (path for path in paths if path.suffix in SUFFIXES):
        first, second = (peer_notes(read, path, cache) for read in (read_music21, read_partitura))
        ours = our_notes(library, path)
        agreed = (
            first if first is not None and second is not None and agree(first, second) else None
        )
        counts.update(files=1, peers_agree=int(agreed is not None))
        if isinstance(ours, str):
            counts["refused"] += 1
            print(json.dumps({"file": str(path), "refused": ours}))
        elif agreed is None:
            counts["we_agree_with_one"] += any(
                agree(each, ours) for each in (first, second) if each
            )
        elif agree(agreed, ours):
            counts["we_agree_with_both"] += 1
        else:
            report = {"file": str(path), "theirs": len(agreed), "ours": len(ours)}
            print(json.dumps(report | {"first_missing": missing(agreed, ours)[:3]}))
    print(json.dumps({"summary": True, **counts}))


if __name__ == "__main__":
    main()
