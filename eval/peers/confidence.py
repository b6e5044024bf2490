"""Fits retrieval's confidence on one half of the works and singers, and tests it on the other.

Usage: confidence.py PROGRAM SETS fit|test [KIND...]

Run it in a work folder with the link `data`; SETS is where real_sets.py has worked. Both steps ask
indexes of several sizes and styles, with each query's song left out. An index holds the half's own
files, and then distractors that are cut from the other half. Indexes in `absent/` are used again,
and so are the answers in the folder that ANSWERS names, or there.

fit    prints each kind's constants as JSON, for its design `default`
test   prints as CSV how many queries get a match; sounds that are no music are asked too
"""

import csv
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from scipy.optimize import linprog

PROGRAM, SETS, STEP = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3]
HALF = int(STEP == "test")
DATA, WORK = Path("data").resolve(), Path("absent").resolve()
ANSWERS = Path(os.environ.get("ANSWERS", WORK))
# The shares of queries that may get a false match, which leave room under 5% for other collections.
# Melodies have the least, as many right answers to a short hum are near the threshold.
FALSE_SHARES = {"match": 0.01, "cover": 0.01, "melody": 0.03}
# A plain hum has a high background, and its song cannot score far above that. At the same false
# share, this bound accepts a third more right answers to the first half's 3 s hums than a free fit.
# A match's decoys lack the hashes' score, whose spread does not shrink with a low background.
MOST_WEIGHTS = {"melody": 0.7, "match": 1.0}
MIDPOINTS = {"match": 0.22, "cover": 72, "melody": -0.585}  # which users raise and lower
ABOVE = 16  # the fewest queries above the line, so that no one of them sets its slope
MOST_QUERIES = 40
LARGE = 20000
DECOYED, SMALL = 10, 1000  # as in align/retrieval/engine/ranking.c
ALSO_IN_MAPS = {"asap-Liszt_Transcendental_Etudes_5", "asap-Schumann_Kreisleriana_3"}
SPEECH = "Please leave your name and number after the tone, and we will call you back on Monday."


class Item(NamedTuple):
    path: Path
    work: str


def warptune(*arguments: object) -> str:
    command = [PROGRAM, *map(str, arguments), "--threads", os.environ.get("THREADS", "2")]
    # A query that fails gives exit status 1, and is no match.
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0 and not done.stdout:
        sys.exit(f"failed: {' '.join(command[:4])}")
    return done.stdout


def scale(*arguments: str) -> None:
    command = [str(Path(__file__).with_name("scale.sh")), PROGRAM, *arguments]
    subprocess.run(command, env=os.environ | {"HALF": str(HALF)}, check=True)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def spread(items: list[Item], count: int) -> list[Item]:
    return [items[i * len(items) // count] for i in range(count)] if count < len(items) else items


def hums(table: str) -> list[Item]:
    rows = read_rows(Path(f"{table}-{HALF}.csv"))
    return [Item(Path(row["query"]).resolve(), Path(row["match"]).stem) for row in rows]


def music(kind: str, style: str, half: int) -> tuple[list[Item], list[Item]]:
    """The recordings and the scores of a half of a style's works."""
    if style == "piano":
        name = "held-out.csv" if half else "tuning.csv"
        pairs = [(SETS / s, row) for s in ("maps", "asap") for row in read_rows(SETS / s / name)]
        pairs = [pair for pair in pairs if pair[1]["work"] not in ALSO_IN_MAPS]
        return (
            [Item(folder / row["audio"], row["work"]) for folder, row in pairs],
            [Item(folder / row["midi"], row["work"]) for folder, row in pairs],
        )
    if style == "voice":
        songs = sorted((DATA / "qbsh/songs").glob("*.mid"))[half::2]
        takes = (sorted((DATA / "qbsh/queries").glob(f"*-{song.stem}.wav")) for song in songs)
        return (
            [Item(take, take.stem[-5:]) for each in takes for take in each],
            [Item(song, song.stem) for song in songs],
        )
    folder = DATA / "covers80" / ("cqt" if kind == "match" else "chroma")
    works = {Path(row["track"]).name: row["work"] for row in read_rows(Path(f"cover-{half}.csv"))}
    scores = read_rows(Path(f"match-{half}.csv"))
    return (
        [Item(folder / name, work) for name, work in works.items()],
        [Item(Path(row["query"]).resolve(), works[Path(row["match"]).name]) for row in scores],
    )


def material(kind: str, style: str) -> Path:
    """A folder of the other half's music. Hums are joined, as a source must last 20 s."""
    recordings, scores = music(kind, style, 1 - HALF)
    sources = scores if kind == "melody" else recordings
    folder = WORK / f"{kind}-{style}-{HALF}"
    folder.mkdir(exist_ok=True)
    joined = 4 if style == "voice" and kind != "melody" else 1
    for first in range(0, len(sources) - joined + 1, joined):
        path = folder / sources[first].path.name
        if joined > 1:
            parts = [soundfile.read(item.path) for item in sources[first : first + joined]]
            soundfile.write(path, np.concatenate([part for part, _ in parts]), parts[0][1])
        elif not path.exists():
            path.symlink_to(sources[first].path)
    return folder


def index_files(kind: str, items: list[Item], clip: str, index: Path) -> Path:
    options = ["--clip", clip] if clip and kind == "match" else []
    warptune("index", "--kind", kind, *(item.path for item in items), *options, "-o", index)
    return index


def make_index(kind: str, style: str, entries: list[Item], size: int) -> Path:
    index = WORK / f"{kind}-{style}-{HALF}-{size}.index"
    if style == "pop" and size > SMALL:
        scale("index", f"{kind}:{size}")
        return Path(f"{kind}-{HALF}-{size}.index")
    if index.exists():
        return index
    draft, real = index.with_suffix(".new"), index.with_suffix(".real")
    draft.unlink(missing_ok=True)
    # Distractors are as long as the real entries, and to hash 20,000 whole pieces takes long.
    clip = {"pop": "60:90", "piano": "0:30" if size > 25 else ""}.get(style, "")
    if size <= len(entries):
        index_files(kind, spread(entries, size), clip, draft)
    else:
        options = ["--from", material(kind, style), "--entries", size, "-o", draft]
        warptune("bench", "index", index_files(kind, entries, clip, real), *options)
    return draft.rename(index)


def make_noises() -> list[Item]:
    """Noise, a crowd and synthetic speech, each short and long, and silence."""
    sources = [f"anoisesrc=c={colour}:r=22050:seed=1" for colour in ("white", "pink", "brown")]
    sources += [f"flite=text='{SPEECH * 6}':voice={name}" for name in ("slt", "awb", "rms")]
    sources += [f"amovie={DATA / 'acoustics/pub.flac'}", "anullsrc"]
    noises = []
    for number, source in enumerate(sources):
        for seconds in 8, 30:
            noises.append(Item(WORK / f"noise-{number}-{seconds}.wav", "none"))
            command = ["ffmpeg", "-nostdin", "-v", "error", "-y", "-f", "lavfi", "-i", source]
            subprocess.run([*command, "-t", str(seconds), noises[-1].path], check=True)
    return noises


def ask(kind: str, name: str, index: Path, queries: list[Item], entries: list[Item]) -> list[Any]:
    """The rows of `eval --absent`. A work that has no entry stands for itself."""
    answers = ANSWERS / f"{index.stem}-{name}.json"
    if not answers.exists():
        named = {item.work: item.path for item in queries + entries}
        with (WORK / "queries.csv").open("w") as asked, (WORK / "works.csv").open("w") as works:
            rows = ((item.path, named[item.work], item.work) for item in queries)
            csv.writer(asked).writerows([("query", "match", "work"), *rows])
            csv.writer(works).writerows([("track", "work"), *entries])
        options = ["--works", works.name, "--design", "default", "--absent", "--json"]
        if STEP == "fit":  # so that the background does not depend on the constants
            options += ["--set", "confidence_midpoint=1000", "--set", "background_per_size=0"]
        answers.write_text(warptune("eval", kind, asked.name, "--index", index, *options))
    return [json.loads(line) for line in answers.read_text().splitlines() if line[0] == "{"][:-1]


def cases(kind: str) -> Iterator[tuple[str, int, str, list[Any]]]:
    """A style, a size, a sort of query and their rows."""
    noises = make_noises() if HALF else []
    for turn, style in enumerate(("pop", "piano", "voice")):
        recordings, scores = music(kind, style, HALF)
        entries = scores if kind == "melody" else recordings
        asked = {"songs": scores if kind == "match" else recordings}
        sizes = [5, 25, 100, LARGE] if HALF else [5, 100, LARGE]
        if kind == "match" and style != "pop" and not HALF:  # hashing so many takes minutes
            sizes.remove(LARGE)
        if kind == "melody":
            asked = {"hums": hums("melody"), "3 s hums": hums("hum3")}
            if style == "voice":  # the other songs are in the distractors
                own = {score.work for score in scores}
                asked = {name: [q for q in each if q.work in own] for name, each in asked.items()}
            if not HALF:
                sizes = {"pop": [5, 100, 1048], "piano": [5, 100], "voice": [5, 25, 100]}[style]
        if noises:
            asked["noises"] = noises[turn::3]
        for size in sizes:
            index = make_index(kind, style, entries, size)
            held = entries
            if kind == "melody" and style == "pop" and size > SMALL:
                held = music(kind, "voice", 0)[1] + music(kind, "voice", 1)[1]
            for name, queries in asked.items():
                quick = kind == "melody" and style == "voice" and size <= 25
                most = MOST_QUERIES // 2 if HALF and size == LARGE else MOST_QUERIES
                chosen = queries if quick else spread(queries, most)
                yield style, size, name, ask(kind, name, index, chosen, held)


def fit(kind: str) -> dict[str, float]:
    """A quantile regression of the best wrong scores, and an exponential tail above that line."""
    found = [
        (row["wrong"], row["decoys"], row["background"], size, case)
        for case, (_, size, _, rows) in enumerate(cases(kind))
        for row in rows
        if "background" in row
    ]
    scores, decoys, backgrounds, sizes, numbers = np.array(found).T
    growths = np.log(np.maximum(sizes / DECOYED, 1))
    large = growths == growths.max()
    per_size = np.quantile((backgrounds - decoys)[large] / growths[large], 0.25)
    backgrounds = np.maximum(backgrounds, decoys + per_size * growths)
    count, tail = len(scores), max(ABOVE / len(scores), FALSE_SHARES[kind])
    intercept, weight = linprog(
        np.concatenate([[0, 0], np.full(count, 1 - tail), np.full(count, tail)]),
        A_eq=np.column_stack([np.ones(count), backgrounds, np.eye(count), -np.eye(count)]),
        b_eq=scores,
        bounds=[(None, None), (0, MOST_WEIGHTS.get(kind))] + [(0, None)] * 2 * count,
    ).x[:2]
    width = np.maximum(scores - intercept - weight * backgrounds, 0).mean() / tail
    intercept += width * math.log(tail / FALSE_SHARES[kind])
    # The least doubt that keeps each small index to the share. Covers need none, as their false
    # matches there are of short tracks, which the program allows for.
    doubts = (scores - intercept - weight * backgrounds) / width / np.log(SMALL / sizes)
    needed = [
        np.quantile(doubts[numbers == case], 1 - FALSE_SHARES[kind], method="inverted_cdf")
        for case in set(numbers[sizes < SMALL])
        if np.sum(numbers == case) >= MOST_QUERIES // 2
    ]
    fitted = {
        "confidence_width": width,
        "background": (MIDPOINTS[kind] - intercept) / weight,
        "background_per_size": per_size,
        "background_weight": weight,
        "small_index_doubt": 0 if kind == "cover" else max(0, *needed),
    }
    return {name: float(f"{value:.3g}") for name, value in fitted.items()} | {"queries": count}


def main() -> None:
    WORK.mkdir(exist_ok=True)
    scale("index")
    kinds = sys.argv[4:] or ["match", "cover", "melody"]
    if STEP == "fit":
        print(json.dumps({kind: fit(kind) for kind in kinds}, indent=1))
        return
    print("kind,style,entries,asked,queries,matched")
    for kind in kinds:
        for style, size, name, rows in cases(kind):
            matched = sum(row.get("wrong_confidence", 0) >= 0.5 for row in rows)
            print(kind, style, size, name, len(rows), matched, sep=",", flush=True)


if __name__ == "__main__":
    main()
