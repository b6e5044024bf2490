"""Measures how well synthetic pairs stand for real recordings, and prints the figures as JSON.

Usage: transfer.py build/warptune WORK study|ranks|searches INPUT...

WORK is as real_sets.py leaves it. The real error is the mean event error over bach10, maps, solfege
and karaoke, each counting once.

study     The time of `study --protocol real` on folders of songs, from an empty cache, and the real
          errors of its winner and of default.
ranks     Kendall's tau between the real error and that on each pairs file, over 40 designs
          scattered around default: each number moves by a normal step of 0.15 of its range.
searches  The real errors of default and of the winners of three searches with no start, of 120
          trials on 36 songs of one pairs file.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from optimizers import HELP_ROW
from real_figures import errors_by_pair
from real_sets import read_rows
from scipy.stats import kendalltau

REAL = ["bach10", "maps", "solfege", "karaoke"]
DESIGNS, DEVIATION = 40, 0.15


def real_errors(program: str, work: Path, options: list[str]) -> dict[str, float]:
    """On all pairs, and on each half of the works."""
    means: dict[str, list[float]] = {"pairs": [], "tuning": [], "held-out": []}
    for name in REAL:
        errors = errors_by_pair(program, work / name / "pairs.csv", options)
        for half, values in means.items():
            rows = read_rows(work / name / f"{half}.csv")
            values.append(statistics.mean(errors[row["audio"]] for row in rows))
    return {half: round(statistics.mean(values), 2) for half, values in means.items()}


def scatter(program: str, random: np.random.Generator) -> list[str]:
    text = subprocess.check_output([program, "align", "--help"], text=True)
    options = []
    for line in text.split("method multiscale")[1].split("\n\n")[0].splitlines():
        row = HELP_ROW.fullmatch(line)
        if row and row[2]:
            low, high, value = float(row[2]), float(row[3]), float(line.split("=")[1].split()[0])
            step = random.normal(0, DEVIATION)
            value = value * math.pow(high / low, step) if row[4] else value + step * (high - low)
            options += ["--set", f"{row[1]}={min(max(value, low), high):.5g}"]
    return options


def ranks(program: str, work: Path, files: list[Path]) -> dict[str, Any]:
    random = np.random.default_rng(1)
    designs = [scatter(program, random) for _ in range(DESIGNS)]
    real = [real_errors(program, work, options) for options in designs]
    figures: dict[str, Any] = {"real_errors": real}
    halves = ([errors[half] for errors in real] for half in ("tuning", "held-out"))
    figures["tau_between_halves"] = round(float(kendalltau(*halves).statistic), 2)
    for pairs in files:
        errors = [statistics.mean(errors_by_pair(program, pairs, d).values()) for d in designs]
        taus = {half: kendalltau(errors, [r[half] for r in real]).statistic for half in real[0]}
        figures[pairs.parent.name] = {
            "tau": {half: round(float(tau), 2) for half, tau in taus.items()},
            "errors": [round(error, 2) for error in errors],
        }
    return figures


def study(program: str, work: Path, songs: list[Path]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--protocol", "real", "-o", f"{folder}/study", "--cache", f"{folder}/cache"]
        start = time.perf_counter()
        subprocess.run([program, "study", *songs, *options], check=True, stdout=2)
        seconds = round(time.perf_counter() - start)
        results = json.loads(Path(folder, "study/results.json").read_text())
        winner = real_errors(program, work, ["--design", f"{folder}/study/winner.json"])["pairs"]
    return {
        "seconds": seconds,
        "advice": results["recommendation"]["advice"],
        "default": real_errors(program, work, [])["pairs"],
        "winner": winner,
    }


def searches(program: str, work: Path, files: list[Path]) -> dict[str, Any]:
    default, winners = real_errors(program, work, [])["pairs"], []
    for seed in "123":
        folder = work / f"no-start-{seed}"
        options = ["--method", "multiscale", "--trials", "120", "--search-songs", "36"]
        options += ["--seed", seed, "--no-control", "--rivals", "0"]
        subprocess.run([program, "search", *files, "-o", folder, *options], check=True, stdout=2)
        winners.append(real_errors(program, work, ["--design", f"{folder}/winner.json"])["pairs"])
    ratio = round(statistics.median(winners) / default, 2)
    return {"default": default, "winners": winners, "median_ratio": ratio}


def main() -> None:
    program, work, files = sys.argv[1], Path(sys.argv[2]), [Path(name) for name in sys.argv[4:]]
    measure = {"study": study, "ranks": ranks, "searches": searches}[sys.argv[3]]
    print(json.dumps(measure(program, work, files)))


if __name__ == "__main__":
    main()
