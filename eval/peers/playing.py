"""Measures endings, short repeats and the aligner's confidence, and prints a line of JSON for each.

Usage: playing.py build/warptune DATA HARSH WORK [form] [confidence]

HARSH has the folders `pub` and `shellac`. Splices and costs are kept in WORK, and used again.

form        Each `maps` recording gets a first ending of one bar, and a repeat of about 6 s, at
            seeded places. A form is right if it has each jump within half a bar, and no other.
            The recordings as they are should get no jump.
confidence  Each set's works go in turn to a tuning half and a held-out half, and a wrong pair goes
            with its score. Right pairs count if they are within 60 ms, or have no labels. The
            tuning half gives a threshold: midway between the cost that accepts 90% of each set's
            right pairs, and the cost that 1 in 200 of all wrong pairs reach. `default` should have
            it as its `confidence_midpoint`. The counts are for the one that it has.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import mido
import numpy as np
import soundfile

PROGRAM = sys.argv[1]
DATA, HARSH, WORK = (Path(folder).resolve() for folder in sys.argv[2:5])
RIVALS = {"drums": 16, "pub": 10, "shellac": 10, "covers80": 10}
RIGHT_SHARE, WRONG_SHARE = 0.9, 0.005
WELL_ALIGNED = 0.06
Row: TypeAlias = dict[str, str]
Form: TypeAlias = list[tuple[float, float]]  # each section's start and end in the score


class Judged(NamedTuple):
    held_out: bool
    right: list[float]  # the pair's own cost, unless it is aligned badly
    wrong: list[float]


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def warptune(*arguments: object) -> str:
    return subprocess.check_output([PROGRAM, *map(str, arguments), "--json"], text=True)


def found_form(score: Path, recording: Path) -> Form:
    result = json.loads(warptune("align", score, recording, "--jumps"))
    return [(section["midi_start"], section["midi_end"]) for section in result["form"]]


def draw_form(kind: str, name: str, bar: float, end: float) -> Form:
    bars = int(end / bar)
    repeated = min(8, bars // 2)
    line = bar * int(
        np.random.default_rng(list((kind + name).encode())).integers(repeated, bars - 3)
    )
    if kind == "first endings":
        return [(0, line + bar), (line + bar - repeated * bar, line), (line + bar, end)]
    return [(0, line), (line - max(round(6 / bar), 1) * bar, end)]


def splice(recording: Path, truth: Any, form: Form, path: Path) -> None:
    """Labels can be late by some 30 ms, so each cut is that much early."""
    samples, rate = soundfile.read(recording, dtype="int16")
    cuts = (np.interp(np.array(form) - 0.001, truth[:, 0], truth[:, 1]) - 0.03) * rate
    cuts[0, 0], cuts[-1, 1] = 0, len(samples)
    parts = [samples[max(start, 0) : end] for start, end in cuts.astype(int)]
    soundfile.write(path, np.concatenate(parts), rate)


def is_spliced_form_found(kind: str, row: Row) -> bool:
    score, recording = DATA / "maps" / row["midi"], DATA / "maps" / row["audio"]
    truth = np.loadtxt(DATA / "maps" / row["truth"], delimiter=",", skiprows=1)
    truth = truth[np.argsort(truth[:, 0], kind="stable")]
    events = (event for track in mido.MidiFile(score).tracks for event in track)
    bar = 4e-6 * next(event.tempo for event in events if event.type == "set_tempo")
    form = draw_form(kind, recording.stem, bar, truth[-1, 0])
    path = WORK / f"{recording.stem} {kind}.wav"
    if not path.exists():
        splice(recording, truth, form, path)
    found = found_form(score, path)
    return len(found) == len(form) and all(abs(np.subtract(found, form)).ravel()[1:-1] < bar / 2)


def measure_form() -> None:
    folder = DATA / "maps"
    rows = read_rows(folder / "pairs.csv")
    for kind in "first endings", "repeats":
        right = sum(is_spliced_form_found(kind, row) for row in rows)
        print(json.dumps({"form": kind, "pairs": len(rows), "right": right}), flush=True)
    right = sum(len(found_form(folder / row["midi"], folder / row["audio"])) == 1 for row in rows)
    print(json.dumps({"form": "straight", "pairs": len(rows), "right": right}), flush=True)


def work_of(name: str, audio: str) -> str:
    """A harsh recording is named after the set and the row that it was made from."""
    first, second = Path(audio).stem.split("-")
    if name == "drums":
        return first
    row = read_rows(DATA / first / "pairs.csv")[int(second)]
    return f"{first} {row.get('work', row['midi'])}"


def pairs_of(name: str) -> list[Row]:
    if name == "covers80":
        folder = DATA / name
        works = {Path(row["track"]).name: row["work"] for row in read_rows(folder / "tracks.csv")}
        return [
            {
                "midi": str(folder / row["query"]),
                "audio": str(folder / row["match"]),
                "work": works[Path(row["match"]).name],
            }
            for row in read_rows(folder / "queries.csv")
        ]
    folder = (DATA if name == "drums" else HARSH) / name
    return [
        {column: str(folder / file) for column, file in row.items()}
        | {"work": work_of(name, row["audio"])}
        for row in read_rows(folder / "pairs.csv")
    ]


def evaluate(name: str, kind: str, *options: object) -> list[Any]:
    path = WORK / f"{name}-{kind}.json"
    if not path.exists():
        path.write_text(warptune("eval", kind, WORK / f"{name}.csv", *options))
    return [json.loads(line) for line in path.read_text().splitlines()[:-1]]


def judge(name: str) -> list[Judged]:
    pairs = pairs_of(name)
    with (WORK / f"{name}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(pairs[0]))
        writer.writeheader()
        writer.writerows(pairs)
    clip = ["--clip", "60:90"] if name == "covers80" else []
    costs = evaluate(name, "confidence", "--rivals", RIVALS[name], *clip)
    errors = [0.0] * len(pairs) if clip else [row["event_error"] for row in evaluate(name, "align")]
    held_out = sorted({pair["work"] for pair in pairs})[1::2]
    return [
        Judged(pair["work"] in held_out, [row["right"]] * (error <= WELL_ALIGNED), row["wrong"])
        for pair, row, error in zip(pairs, costs, errors, strict=True)
    ]


def fit_threshold(sets: list[list[Judged]]) -> float:
    halves = [[pair for pair in pairs if not pair.held_out] for pairs in sets]
    right = [[cost for pair in half for cost in pair.right] for half in halves]
    wrong = [cost for half in halves for pair in half for cost in pair.wrong]
    lowest = max(np.quantile(costs, RIGHT_SHARE, method="higher") for costs in right)
    return round(float(lowest + np.quantile(wrong, WRONG_SHARE)) / 2, 3)


def default_threshold() -> float:
    """The cost at even odds: the log of the odds is a line in the cost."""
    rows = evaluate("drums", "align")
    odds = [row["confidence"] / (1 - row["confidence"]) for row in rows]
    return round(float(np.polyfit(np.log(odds), [row["cost"] for row in rows], 1)[1]), 3)


def measure_confidence() -> None:
    sets = {name: judge(name) for name in RIVALS}
    threshold = default_threshold()
    print(json.dumps({"threshold": threshold, "fitted": fit_threshold(list(sets.values()))}))
    for name, pairs in sets.items():
        for held_out in False, True:
            result: dict[str, object] = {"confidence": name, "held_out": held_out}
            for kind in "right", "wrong":
                half = (pair for pair in pairs if pair.held_out == held_out)
                costs = [cost for pair in half for cost in getattr(pair, kind)]
                result[kind] = len(costs)
                result[f"{kind}_accepted"] = sum(cost <= threshold for cost in costs)
            print(json.dumps(result))


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    for part in sys.argv[5:] or ["form", "confidence"]:
        {"form": measure_form, "confidence": measure_confidence}[part]()


if __name__ == "__main__":
    main()
