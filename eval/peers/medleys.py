"""Measures the times of hits in medleys of three excerpts, and prints CSV.

Usage: medleys.py PROGRAM DATA SETS WORK [tuning]

SETS is where real_sets.py has worked. Excerpts last 15 to 30 s and come from the held-out works, or
with `tuning` from the others. A span is right if it is within 1.5 s at both ends.

recordings  the medley is the query, and the index has the recordings that it was cut from
scores      the index has the medley, and each excerpt's score is a query
covers      as the first, but the index has each song's other recording; only matches count
"""

import csv
import json
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

PROGRAM, (DATA, SETS, WORK) = sys.argv[1], (Path(name).resolve() for name in sys.argv[2:5])
HALF = int(len(sys.argv) == 5)
MEDLEYS, TOLERANCE, RATE = 12, 1.5, 22050
HOPS = {"chroma": 2048, "cqt": 1024}


class Song(NamedTuple):
    recording: Path
    other: Path  # its score, or its cover
    work: str


def warptune(*arguments: object) -> list[dict[str, Any]]:
    command = [PROGRAM, *map(str, arguments), "--threads", "1", "--json"]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in lines.splitlines() if line[0] == "{"]


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def played_songs() -> list[Song]:
    name = "held-out.csv" if HALF else "tuning.csv"
    return [
        Song(folder / row["audio"], folder / row["midi"], row["work"])
        for folder in (SETS / each for each in ("bach10", "maps", "violin"))
        for row in read_rows(folder / name)
    ]


def pop_songs(features: str) -> list[Song]:
    tracks = sorted((DATA / "covers80" / features).glob("*.npy"))
    return [Song(a, b, a.stem) for a, b in zip(tracks[::2], tracks[1::2], strict=True)][HALF::2]


@cache
def load(path: Path) -> tuple[NDArray[Any], float]:
    """Frames or samples, and how many there are in a second."""
    if path.suffix == ".npy":
        return np.load(path), RATE / HOPS[path.parent.name]
    decode = ["ffmpeg", "-v", "error", "-i", str(path), "-t", "120", "-ac", "1", "-ar", str(RATE)]
    raw = subprocess.run([*decode, "-f", "f32le", "-"], stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(raw, np.float32), RATE


def make_medley(songs: list[Song], path: Path, seed: int) -> list[tuple[Song, float, float]]:
    random = np.random.default_rng(seed)
    works = {song.work: song for song in songs}
    parts, spans, now = [], [], 0.0
    for work in random.choice(sorted(works), 3, replace=False):
        whole, rate = load(works[work].recording)
        margin = int(2 * rate)  # which may be silent
        length = min(int(random.uniform(15, 30) * rate), len(whole) - 2 * margin - 1)
        first = random.integers(margin, len(whole) - length - margin)
        parts.append(whole[first : first + length])
        spans.append((works[work], now, now + length / rate))
        now = spans[-1][2]
    if path.suffix == ".npy":
        np.save(path, np.concatenate(parts))
    elif not path.exists():
        soundfile.write(path, np.concatenate(parts), RATE)
    return spans


def measure(kind: str, style: str, task: str, songs: list[Song]) -> None:
    suffix = songs[0].recording.suffix if style == "pop" else ".wav"
    index = WORK / f"{kind}-{style}-{task}-{HALF}.index"
    entries = {song: song.other if task == "covers" else song.recording for song in songs}
    if task != "scores":
        warptune("index", "--kind", kind, *entries.values(), "-o", index)
    errors, matched = [], 0
    for seed in range(MEDLEYS):
        medley = WORK / f"{kind if style == 'pop' else 'any'}-{style}-{HALF}-{seed}{suffix}"
        spans = make_medley(songs, medley, seed)
        if task == "scores":
            index.unlink(missing_ok=True)
            warptune("index", "--kind", kind, medley, "-o", index)
        else:
            hits = {hit["path"]: hit for hit in warptune("query", index, medley, "--top", 99)}
        for song, start, end in spans:
            if task == "scores":
                hit, side = warptune("query", index, song.other)[0], ""
            else:
                hit, side = hits[str(entries[song])], "query_"
            matched += hit["match"]
            if hit["match"] or task != "covers":
                errors.append(max(abs(hit[side + "start"] - start), abs(hit[side + "end"] - end)))
    right = sum(error <= TOLERANCE for error in errors)
    print(kind, style, task, 3 * MEDLEYS, matched, len(errors), right, sep=",", flush=True)


def main() -> None:
    WORK.mkdir(exist_ok=True)
    print("kind,style,task,excerpts,matched,spans,right")
    for kind, features in ("match", "cqt"), ("cover", "chroma"):
        measure(kind, "classical", "recordings", played_songs())
        measure(kind, "classical", "scores", played_songs())
        measure(kind, "pop", "recordings", pop_songs(features))
    measure("cover", "pop", "covers", pop_songs("chroma"))


if __name__ == "__main__":
    main()
