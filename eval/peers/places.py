"""Measures tuning for harsh places, and prints a line of JSON for each result.

Usage: places.py build/warptune HARSH WORK PART [--places hall,pub] [--seeds 1,2,3]
                 [--songs DIR...] [--room FILE]

HARSH has a folder for each place, with pairs.csv, and unlabelled.csv, which lacks the truth.
Studies and results are kept in WORK, so nothing is measured twice, and a run that was killed goes
on. Remove WORK when the program's results change. The parts are:

designs   The error of each shipped design in each place, and how often `align` advises one.
like      The error of best.json after `study --like` on all recordings of a place.
five      The same from five of them. Errors are of the others, beside those after `like`.
labelled  The advice of `search` with the labels. Errors are of its unseen songs.
fit       The room and the noise that are heard in synthetic places, made from --songs, and in the
          measured --room.
"""

import argparse
import csv
import json
import statistics
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

Result = dict[str, Any]
FIVE = slice(3, None, 8)
# Reverberation time, its share, and a background with its level.
SYNTHETIC = [
    (0.8, 0.6, "hiss", 0.1),
    (1.5, 0.7, "talk", 0.5),
    (2.5, 0.9, "hiss", 0.06),
    (4.0, 0.8, "talk", 0.25),
    (8.0, 0.9, "hiss", 0.3),
]
SONG_STEP = 9  # each place gets every ninth song


@dataclass
class Bench:
    program: str
    harsh: Path
    work: Path

    def run(self, *arguments: object) -> str:
        command = [self.program, *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def kept(self, name: str, measure: Callable[[], Any]) -> Any:
        path = self.work / f"{name}.json"
        if not path.exists():
            draft = path.with_suffix(".part")
            draft.write_text(json.dumps(measure()))
            draft.replace(path)
        return json.loads(path.read_text())

    def outcomes(self, place: str, design: str) -> list[Result]:
        """Of a shipped design, or of the one that the study of that name advises."""
        best = self.work / design / "best.json"
        command = ["eval", "align", self.harsh / place / "pairs.csv", "--json", "--design"]
        run = partial(self.run, *command, best if best.exists() else design)
        lines = self.kept(f"outcomes-{place}-{design}", run).splitlines()
        return [json.loads(line) for line in lines[:-1]]

    def study(self, name: str, *arguments: object) -> Result:
        self.run(*arguments, "-o", self.work / name)
        results: Result = json.loads((self.work / name / "results.json").read_text())
        return results


def mean_ms(outcomes: list[Result]) -> float:
    return round(1000 * statistics.mean(float(each["event_error"]) for each in outcomes), 1)


def designs(bench: Bench, place: str) -> Result:
    lines = bench.run("align", "--pairs", bench.harsh / place / "pairs.csv", "--json").splitlines()
    advised = [json.loads(line)["better_design"] for line in lines]
    errors = {name: mean_ms(bench.outcomes(place, name)) for name in ("default", "hall", "noisy")}
    counts = {name: advised.count(name) for name in ("hall", "noisy")}
    return {"pairs": len(lines), **errors, "advised": counts}


def tuned(bench: Bench, place: str, name: str, seed: int, pairs: Path, heard: set[str]) -> Result:
    results = bench.study(name, "study", "--like", pairs, "--seed", seed)
    before, after = (
        [each for each in bench.outcomes(place, design) if each["pair"] not in heard]
        for design in ("default", name)
    )
    largest = max(results["places"], key=lambda found: len(found["recordings"]))
    return {
        "advice": results["recommendation"]["advice"],
        "pairs": len(after),
        "default": mean_ms(before),
        "best": mean_ms(after),
        "accepted": sum((each["confidence"] or 0) >= 0.5 for each in after),
        "places": len(results["places"]),
        **{key: largest[key] for key in ("reverb_time", "noise_db")},
    }


def like(bench: Bench, place: str, seed: int) -> Result:
    pairs = bench.harsh / place / "unlabelled.csv"
    return tuned(bench, place, f"like-{place}-{seed}", seed, pairs, set())


def five(bench: Bench, place: str, seed: int) -> Result:
    folder, pairs = bench.harsh.resolve() / place, bench.work / f"five-{place}.csv"
    with (folder / "unlabelled.csv").open(newline="") as table:
        header, *rows = csv.reader(table)
    with pairs.open("w", newline="") as table:
        csv.writer(table).writerows([header, *([folder / cell for cell in r] for r in rows[FIVE])])
    heard = {audio for _, audio in rows[FIVE]}
    found = tuned(bench, place, f"five-{place}-{seed}", seed, pairs, heard)
    name = f"like-{place}-{seed}"
    bench.kept(name, partial(like, bench, place, seed))
    from_all = bench.outcomes(place, name)
    return {**found, "from_all": mean_ms([each for each in from_all if each["pair"] not in heard])}


def labelled(bench: Bench, place: str, seed: int) -> Result:
    search = ["search", bench.harsh / place / "pairs.csv", "--method", "multiscale", "--seed", seed]
    search += ["--start", "default", "--trials", 80, "--no-control", "--rivals", 3]
    verdict = bench.study(f"labelled-{place}-{seed}", *search)["recommendation"]
    errors = {name: round(1000 * verdict["event_error"][name], 1) for name in ("default", "best")}
    return {"advice": verdict["advice"], "pairs": verdict["pairs"], **errors}


def fit(bench: Bench, name: str, songs: list[Path], background: str, *options: object) -> Result:
    made = bench.work / name
    exact = ["--preset", "hall", "--set", "place_spread=0", "--set", "noise=0"]
    bench.run("corrupt", *songs, "-o", made, *exact, *options)
    with (made / "pairs.csv").open(newline="") as table:
        conditions = next(csv.DictReader(table))["conditions"].split()
    truth = dict(word.split("=") for word in conditions if "=" in word)
    listen = ["corrupt", "--like", made / "pairs.csv", "--json", "--set", "excerpt=1"]
    places = json.loads(bench.run(*listen, "-o", made / "like"))["places"]
    heard = max(places, key=lambda found: len(found["recordings"]))
    found = {key: [float(truth[key]), heard[key]] for key in ("reverb_time", "noise_db")}
    return {"recordings": len(songs), "background": background, "places": len(places), **found}


def fits(bench: Bench, folders: list[Path], room: Path | None) -> Iterator[Result]:
    songs = sorted(song for folder in folders for song in folder.glob("*.mid"))
    places: list[tuple[str, list[object]]] = []
    for seconds, share, background, level in SYNTHETIC:
        settings = [f"reverb_time={seconds}", f"reverb_share={share}", f"{background}={level}"]
        places.append((background, [word for each in settings for word in ("--set", each)]))
    if room:
        places.append((f"hiss, in {room.name}", ["--room", room, "--set", "hiss=0.1"]))
    for number, (background, options) in enumerate(places):
        name, some = f"place-{number}", songs[number::SONG_STEP]
        yield bench.kept(name, partial(fit, bench, name, some, background, *options))


def measure(bench: Bench, asked: argparse.Namespace) -> Iterator[Result]:
    if asked.part == "fit":
        yield from fits(bench, asked.songs, asked.room)
        return
    for place in asked.places.split(","):
        if asked.part == "designs":
            yield {"place": place, **bench.kept(f"designs-{place}", partial(designs, bench, place))}
            continue
        part = {"like": like, "five": five, "labelled": labelled}[asked.part]
        for seed in map(int, asked.seeds.split(",")):
            found = bench.kept(f"{asked.part}-{place}-{seed}", partial(part, bench, place, seed))
            yield {"place": place, "seed": seed, **found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("harsh", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("part", choices=["designs", "like", "five", "labelled", "fit"])
    parser.add_argument("--places", default="clean,hall,pub,shellac")
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--songs", type=Path, nargs="+", default=[])
    parser.add_argument("--room", type=Path)
    asked = parser.parse_args()
    asked.work.mkdir(parents=True, exist_ok=True)
    for result in measure(Bench(asked.program, asked.harsh, asked.work), asked):
        print(json.dumps({"part": asked.part, **result}), flush=True)


if __name__ == "__main__":
    main()
