"""Lays out the real data sets, and makes altered recordings of them.

Usage: real_sets.py build/warptune DATA WORK

Each folder of WORK gets pairs.csv. Its works, in order of name, go in turn to tuning.csv and to
held-out.csv; a work has the same side in every folder. ASAP's performances are rendered with
FluidR3_GM and reverb. The altered sets are seeded:

pauses    8 s of silence at a random time, at least 50 ms from any label
excerpts  three times 10 s of each recording
practice  each piano recording's first minute and a half, going back twice after a short stop
"""

import csv
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import soundfile
from numpy.typing import NDArray

RECORDED = ["bach10", "maps", "solfege", "karaoke", "violin"]
RENDERED = ["asap", "repeats-asap"]
FOLDED = ["repeats-maps", "repeats-violin"]
SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
COLUMNS = ["midi", "audio", "truth", "work"]
Row: TypeAlias = dict[str, str]
Truth: TypeAlias = NDArray[np.float64]
Splice: TypeAlias = list[tuple[float, float, float]]  # silence before it, start, end


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_truth(path: Path) -> Truth:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def write_lists(folder: Path, rows: list[Row], held_out: dict[str, bool]) -> None:
    for number, work in enumerate(sorted({row["work"] for row in rows} - held_out.keys())):
        held_out[work] = number % 2 == 1
    for name, sides in ("pairs", {False, True}), ("tuning", {False}), ("held-out", {True}):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(row for row in rows if held_out[row["work"]] in sides)


def lay_out(program: str, source: Path, folder: Path) -> list[Row]:
    rows = read_rows(source / "pairs.csv")
    for row in rows:
        row.setdefault("work", f"{source.name}-{row['midi'].split('.')[0]}")
        for column in "midi", "audio", "truth":
            original, row[column] = source / row[column], Path(row[column]).name
            if column == "audio" and original.suffix == ".mid":
                row[column] = row[column].rsplit(".", 2)[0] + ".flac"
                command = [program, "render", str(original), "-o", str(folder / row[column])]
                if not (folder / row[column]).exists():
                    subprocess.run([*command, "--soundfont", SOUNDFONT, "--reverb"], check=True)
            elif not (folder / row[column]).exists():
                (folder / row[column]).symlink_to(original.resolve())
    return rows


def between_labels(times: Truth, low: float, high: float, random: np.random.Generator) -> float:
    """Labels can be 40 ms off the sound, so a cut nearer to one would leave its side unknown."""
    drawn = random.uniform(low, high, 1000)
    clearance = np.abs(drawn[:, None] - times).min(axis=1)
    return float(drawn[np.argmax(np.minimum(clearance, 0.05))])


def splices(kind: str, times: Truth, random: np.random.Generator) -> Iterator[Splice]:
    first, last = times.min(), times.max()
    if kind == "pauses":
        time = between_labels(times, 0.8 * first + 0.2 * last, 0.2 * first + 0.8 * last, random)
        yield [(0, 0, time), (8, time, np.inf)]
    elif kind == "excerpts":
        for start in random.choice(times[times < last - 10], 3) - random.uniform(0, 1, 3):
            yield [(0, max(start, 0), max(start, 0) + 10)]
    else:
        end = min(last + 1, 90)
        stops = [between_labels(times, end * s, end * (s + 0.2), random) for s in (0.3, 0.6)]
        again = [between_labels(times, max(t - 15, 0), t - 4, random) for t in stops]
        waits = random.uniform(0, 2, 2)
        yield [(0, 0, stops[0]), (waits[0], again[0], stops[1]), (waits[1], again[1], end)]


def alter(kind: str, source: Path, row: Row, folder: Path) -> Iterator[Row]:
    truth = read_truth(source / row["truth"])
    random = np.random.default_rng(list(f"{kind} {row['audio']}".encode()))
    sound = None
    for number, parts in enumerate(splices(kind, truth[:, 1], random)):
        stem = folder / f"{source.name}-{Path(row['audio']).stem}-{number}"
        score, audio, labels = (Path(f"{stem}{suffix}") for suffix in (".mid", ".wav", ".csv"))
        yield dict(zip(COLUMNS, [score.name, audio.name, labels.name, row["work"]], strict=True))
        if score.exists():
            continue
        samples, rate = sound = sound or soundfile.read(source / row["audio"], always_2d=True)
        pieces, points, now = [], [], 0.0
        for silence, start, end in parts:
            piece = samples[int(start * rate) : int(min(end * rate, len(samples)))].mean(axis=1)
            pieces += [np.zeros(int(silence * rate)), piece]
            inside = truth[(truth[:, 1] >= start) & (truth[:, 1] < end)]
            points.append(inside + [0, now + silence - start])
            now += silence + len(piece) / rate
        soundfile.write(audio, np.concatenate(pieces), rate)
        np.savetxt(
            labels, np.vstack(points), "%.4f", ",", header="midi_time,audio_time", comments=""
        )
        score.symlink_to((source / row["midi"]).resolve())


def main() -> None:
    program, data, work = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    held_out: dict[str, bool] = {}
    for name in RECORDED + RENDERED + FOLDED:
        (work / name).mkdir(parents=True, exist_ok=True)
        write_lists(work / name, lay_out(program, data / name, work / name), held_out)
    for kind, sources in ("pauses", RECORDED), ("excerpts", RECORDED), ("practice", ["maps"]):
        (work / kind).mkdir(exist_ok=True)
        rows = [
            altered
            for name in sources
            for row in read_rows(work / name / "pairs.csv")
            for altered in alter(kind, work / name, row, work / kind)
        ]
        write_lists(work / kind, rows, held_out)


if __name__ == "__main__":
    main()
