"""Measures tuning for harsh places, and prints a line of JSON for each result.

Usage: places.py build/warptune HARSH WORK PART [--places hall,pub] [--seeds 1,2,3] [--songs DIR...]

HARSH has a folder for each place, with pairs.csv, and unlabelled.csv, which lacks the truth.
Studies are kept in WORK, so the same command resumes. The parts are:

designs   The error of each shipped design in each place, and how often `align` advises one.
like      The error of best.json after `study --like` on all recordings of a place.
five      The same from five of them. Errors are of the others.
labelled  The advice of `search` with the labels. Errors are of its unseen songs.
fit       The room and the noise that are heard in synthetic places, made from --songs.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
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


@dataclass
class Bench:
    program: str
    harsh: Path
    work: Path

    def run(self, *arguments: object) -> str:
        command = [self.program, *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def outcomes(self, place: str, design: object) -> list[Result]:
        pairs = self.harsh / place / "pairs.csv"
        lines = self.run("eval", "align", pairs, "--design", design, "--json").splitlines()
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
        for design in ("default", bench.work / name / "best.json")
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
    from_all = bench.outcomes(place, bench.work / f"like-{place}-{seed}" / "best.json")
    return {**found, "from_all": mean_ms([each for each in from_all if each["pair"] not in heard])}


def labelled(bench: Bench, place: str, seed: int) -> Result:
    search = ["search", bench.harsh / place / "pairs.csv", "--method", "multiscale", "--seed", seed]
    search += ["--start", "default", "--trials", 80, "--no-control", "--rivals", 3]
    verdict = bench.study(f"labelled-{place}-{seed}", *search)["recommendation"]
    errors = {name: round(1000 * verdict["event_error"][name], 1) for name in ("default", "best")}
    return {"advice": verdict["advice"], "pairs": verdict["pairs"], **errors}


def fit(bench: Bench, folders: list[Path]) -> Iterator[Result]:
    songs = sorted(song for folder in folders for song in folder.glob("*.mid"))
    for number, (seconds, share, background, level) in enumerate(SYNTHETIC):
        settings = [f"reverb_time={seconds}", f"reverb_share={share}", f"{background}={level}"]
        settings += ["place_spread=0", "noise=0"]
        options = [word for setting in settings for word in ("--set", setting)]
        made = bench.work / f"place-{number}"
        bench.run("corrupt", *songs[number::14], "-o", made, "--preset", "hall", *options)
        like = ["corrupt", "--like", made / "pairs.csv", "-o", made / "like", "--json"]
        places = json.loads(bench.run(*like))["places"]
        heard = max(places, key=lambda found: len(found["recordings"]))
        yield {
            "recordings": len(songs[number::14]),
            "background": background,
            "reverb_time": [seconds, heard["reverb_time"]],
            "noise_db": [round(20 * math.log10(level), 1), heard["noise_db"]],
        }


def measure(bench: Bench, asked: argparse.Namespace) -> Iterator[Result]:
    if asked.part == "fit":
        yield from fit(bench, asked.songs)
        return
    for place in asked.places.split(","):
        if asked.part == "designs":
            yield {"place": place, **designs(bench, place)}
            continue
        part = {"like": like, "five": five, "labelled": labelled}[asked.part]
        for seed in map(int, asked.seeds.split(",")):
            yield {"place": place, "seed": seed, **part(bench, place, seed)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("harsh", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("part", choices=["designs", "like", "five", "labelled", "fit"])
    parser.add_argument("--places", default="clean,hall,pub,shellac")
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--songs", type=Path, nargs="+", default=[])
    asked = parser.parse_args()
    asked.work.mkdir(parents=True, exist_ok=True)
    for result in measure(Bench(asked.program, asked.harsh, asked.work), asked):
        print(json.dumps({"part": asked.part, **result}), flush=True)


if __name__ == "__main__":
    main()
