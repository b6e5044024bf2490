"""Measures default and fast on the sets that real_sets.py laid out, and prints JSON.

Usage: real_figures.py build/warptune WORK

Errors are in milliseconds.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import numpy as np
import pretty_midi
import soundfile
from numpy.typing import NDArray
from real_sets import RECORDED, Row, Truth, read_rows, read_truth

STRAIGHT = [*RECORDED, "asap"]
JUMPING = ["repeats-maps", "repeats-violin", "repeats-asap", "practice"]
FAR_OFF, ON_TIME = 0.5, 0.05


@dataclass
class Aligned:
    result: dict[str, Any]
    sections: int
    errors: NDArray[np.float64]  # unclipped, for each time of the truth
    doubted: NDArray[np.bool_]  # whether that time lies in a doubtful passage
    on_a_copy: bool


def event_errors(points: Truth, truth: Truth) -> NDArray[np.float64]:
    """For each audio time of the truth, the distance to the nearest visit to any of its copies."""
    errors = np.full(len(truth), np.inf)
    for number in np.unique(points[:, 2]):
        midi, audio = points[points[:, 2] == number, :2].T
        inside = (truth[:, 0] >= midi[0] - 1e-5) & (truth[:, 0] <= midi[-1] + 1e-5)
        distance = np.abs(np.interp(truth[:, 0], midi, audio) - truth[:, 1])
        errors = np.where(inside, np.minimum(errors, distance), errors)
    times, event = np.unique(truth[:, 1], return_inverse=True)
    least = np.full(len(times), np.inf)
    np.minimum.at(least, event, errors)
    return least


def in_doubt(result: dict[str, Any], truth: Truth) -> NDArray[np.bool_]:
    """For each audio time of the truth, whether it or its place in the score is in such a span."""
    midi, audio = truth[np.unique(truth[:, 1], return_index=True)[1]].T
    doubted = np.full(len(audio), result["confidence"] < 0.5)
    for span in result["doubtful"]:
        doubted |= (audio >= span["audio_start"]) & (audio <= span["audio_end"])
        doubted |= (midi >= span["midi_start"]) & (midi <= span["midi_end"])
    return doubted


def lands_on_a_copy(score: Path, points: Truth, truth: Truth) -> bool:
    """Whether the map is elsewhere in the score, on nine tenths of the same pitches in order."""
    found = np.interp([truth[:, 1].min(), truth[:, 1].max()], points[:, 1], points[:, 0])
    meant = truth[:, 0].min(), truth[:, 0].max()
    if abs(found[0] - meant[0]) < 2:
        return False
    parts = pretty_midi.PrettyMIDI(str(score)).instruments
    notes = sorted((round(n.start, 2), n.pitch) for part in parts for n in part.notes)
    a, b = ([p for t, p in notes if low - 0.05 <= t <= high + 0.05] for low, high in (found, meant))
    return SequenceMatcher(None, a, b, autojunk=False).ratio() >= 0.9


def read_outputs(folder: Path, row: Row, out: Path, result: dict[str, Any]) -> Aligned:
    stem = Path(row["audio"]).stem
    points, truth = read_truth(out / f"{stem}.map.csv"), read_truth(folder / row["truth"])
    points = np.c_[points, np.ones(len(points))][:, :3]
    errors, doubted = event_errors(points, truth), in_doubt(result, truth)
    copy = folder.name == "excerpts" and lands_on_a_copy(folder / row["midi"], points, truth)
    return Aligned(result, len(np.unique(points[:, 2])), errors, doubted, copy)


def run(*command: str | Path) -> list[dict[str, Any]]:
    done = subprocess.run([*map(str, command), "--json"], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def align(program: str, folder: Path, options: list[str]) -> list[Aligned]:
    with tempfile.TemporaryDirectory() as out:
        pairs = folder / "pairs.csv"
        results = run(program, "align", "--pairs", pairs, "-o", out, "--write", "map", *options)
        return [
            read_outputs(folder, row, Path(out), result)
            for row, result in zip(read_rows(pairs), results, strict=True)
        ]


def mean_error(pairs: list[Aligned]) -> float:
    return round(1000 * float(np.mean([np.minimum(p.errors, FAR_OFF).mean() for p in pairs])), 1)


def errors_by_pair(program: str, pairs: Path, options: list[str]) -> dict[str, float]:
    lines = run(program, "eval", "align", pairs, *options)
    return {line["pair"]: 1000 * line["event_error"] for line in lines[:-1]}


def describe(program: str, folder: Path) -> dict[str, Any]:
    """Each design's error on all pairs, and on those that are held out."""
    options = ["--jumps"] if folder.name in JUMPING else []
    errors = {
        design: errors_by_pair(program, folder / "pairs.csv", ["--design", design, *options])
        for design in ("default", "fast")
    }
    figures: dict[str, Any] = {}
    for part, table in ("all", "pairs.csv"), ("held_out", "held-out.csv"):
        names = [row["audio"] for row in read_rows(folder / table)]
        seconds = sum(soundfile.info(folder / name).duration for name in names)
        figures[part] = {"pairs": len(names), "minutes": round(seconds / 60, 2)}
        for design, by_pair in errors.items():
            figures[part][design] = round(float(np.mean([by_pair[name] for name in names])), 2)
    return figures


def count_far_off(pairs: list[Aligned]) -> dict[str, Any]:
    kept = [pair for pair in pairs if not pair.on_a_copy]
    failed = sum(bool(pair.errors.max() > FAR_OFF) for pair in kept)
    return {"on_a_copy": len(pairs) - len(kept), "pairs": len(kept), "with_a_note_far_off": failed}


def count_doubts(pairs: list[Aligned]) -> dict[str, Any]:
    errors = np.concatenate([pair.errors for pair in pairs if not pair.on_a_copy])
    doubted = np.concatenate([pair.doubted for pair in pairs if not pair.on_a_copy])
    return {
        "far_off": int((errors > FAR_OFF).sum()),
        "far_off_doubted": round(float(doubted[errors > FAR_OFF].mean()), 3),
        "on_time": int((errors <= ON_TIME).sum()),
        "on_time_doubted": round(float(doubted[errors <= ON_TIME].mean()), 3),
    }


def main() -> None:
    program, work = sys.argv[1], Path(sys.argv[2])
    plain = {name: align(program, work / name, []) for name in [*STRAIGHT, "pauses", "excerpts"]}
    free = {name: align(program, work / name, ["--jumps"]) for name in STRAIGHT + JUMPING}
    figures = {name: describe(program, work / name) for name in STRAIGHT + JUMPING}
    for name in STRAIGHT:
        figures[name]["accepted"] = sum(pair.result["confidence"] >= 0.5 for pair in plain[name])
        figures[name]["error_with_jumps"] = mean_error(free[name])
        figures[name]["pairs_with_jumps"] = sum(pair.sections > 1 for pair in free[name])
    figures |= {name: count_far_off(plain[name]) for name in ("pauses", "excerpts")}
    figures["doubts"] = count_doubts([pair for pairs in (free | plain).values() for pair in pairs])
    print(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
