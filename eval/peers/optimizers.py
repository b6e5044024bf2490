"""Tunes the aligner on real pairs with warptune's optimizer and with Optuna's TPE and CMA-ES.

Usage: optimizers.py build/warptune WORK PAIRS.csv... [--trials 120] [--seeds 5] [--per-file 3]

All search the whole space of the method multiscale, start in its middle, and minimize the same
number: the mean event error, each pairs file counting once. Every trial aligns every pair, so
warptune gains nothing from stopping trials early. Only each file's smallest recordings are used,
to save time. Errors are kept in WORK, so the same command resumes. Prints one JSON object.
"""

import argparse
import csv
import hashlib
import json
import math
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EVALUATE = "--evaluate"  # how `warptune tune` calls this script back
HELP_ROW = re.compile(r"  (\w+)=.*\((?:(\S+) to ([^,]+)(, log scale)?|(.* or .*))\)")


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float = 0
    high: float = 0
    log: bool = False
    choices: tuple[str, ...] = ()

    def middle(self) -> float:
        return math.sqrt(self.low * self.high) if self.log else (self.low + self.high) / 2

    def for_tune(self) -> list[str | float]:
        return [*self.choices] or [self.low, self.high, *(["log"] if self.log else [])]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def read_space(program: str) -> list[Parameter]:
    section = output_of(program, "align", "--help").split("method multiscale")[1].split("\n\n")[0]
    space = []
    for line in section.splitlines()[1:]:
        row = HELP_ROW.fullmatch(line)
        if not row:
            raise SystemExit(f"cannot read this parameter: {line}")
        name, low, high, log, choices = row.groups()
        if choices:
            space.append(Parameter(name, choices=tuple(re.split(", | or ", choices))))
        else:
            space.append(Parameter(name, float(low), float(high), bool(log)))
    return space


def choose_pairs(files: list[Path], per_file: int) -> list[list[str]]:
    """Rows of midi, audio, truth and the number of the pairs file."""
    rows = []
    for number, file in enumerate(files):
        with file.open(newline="") as table:
            pairs = [
                [(file.parent / row[column]).resolve() for column in ("midi", "audio", "truth")]
                for row in csv.DictReader(table)
            ]
        pairs.sort(key=lambda pair: pair[1].stat().st_size)
        rows += [[*map(str, pair), str(number)] for pair in pairs[:per_file]]
    return rows


def evaluate(program: str, work: Path, settings: list[str]) -> float:
    """The objective, in milliseconds."""
    kept = work / "errors" / hashlib.sha256(" ".join(settings).encode()).hexdigest()
    if not kept.exists():
        options = [word for setting in settings for word in ("--set", setting)]
        command = [program, "eval", "align", str(work / "pairs.csv"), "--json", *options]
        lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        by_file: dict[str, list[float]] = {}
        with (work / "pairs.csv").open(newline="") as table:
            for row, line in zip(csv.DictReader(table), lines[:-1], strict=True):
                by_file.setdefault(row["file"], []).append(json.loads(line)["event_error"])
        error = 1000 * statistics.mean(map(statistics.mean, by_file.values()))
        kept.with_suffix(".new").write_text(repr(error))
        kept.with_suffix(".new").replace(kept)
    return float(kept.read_text())


def run_warptune(
    program: str, work: Path, space: list[Parameter], trials: int, seed: int
) -> list[float]:
    folder = work / f"warptune-{seed}"
    (work / "space.json").write_text(json.dumps({each.name: each.for_tune() for each in space}))
    tune = ["tune", "--space", str(work / "space.json"), "-o", str(folder), "--seed", str(seed)]
    callback = [sys.executable, __file__, EVALUATE, program, str(work)]
    settings = [f"{each.name}={{{each.name}}}" for each in space]
    output_of(program, *tune, "--trials", str(trials), "--", *callback, *settings)
    return [trial["value"] for trial in json.loads((folder / "trials.json").read_text())["trials"]]


def run_optuna(
    name: str,
    objective: Callable[[list[str]], float],
    space: list[Parameter],
    trials: int,
    seed: int,
) -> list[float]:
    import optuna  # here, so that the callback starts quickly

    as_integers = name == "cma-es"  # which would otherwise draw every choice at random

    def suggest(trial: Any, each: Parameter) -> str:
        if not each.choices:
            return repr(trial.suggest_float(each.name, each.low, each.high, log=each.log))
        if as_integers:
            return each.choices[int(trial.suggest_int(each.name, 0, len(each.choices) - 1))]
        return str(trial.suggest_categorical(each.name, each.choices))

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.CmaEsSampler if name == "cma-es" else optuna.samplers.TPESampler
    study = optuna.create_study(sampler=sampler(seed=seed))
    start: dict[str, str | float] = {each.name: each.middle() for each in space}
    start |= {each.name: 0 if as_integers else each.choices[0] for each in space if each.choices}
    study.enqueue_trial(start)
    study.optimize(
        lambda trial: objective([f"{each.name}={suggest(trial, each)}" for each in space]), trials
    )
    return [trial.values[0] for trial in study.trials]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("work", type=Path)
    parser.add_argument("pairs", type=Path, nargs="+")
    parser.add_argument("--trials", type=int, default=120)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--per-file", type=int, default=3)
    asked = parser.parse_args()
    program, space = asked.program, read_space(asked.program)
    rows = choose_pairs(asked.pairs, asked.per_file)
    # Another program or other pairs are another problem, with a folder of its own.
    problem = hashlib.sha256(Path(program).read_bytes() + repr((rows, asked.trials)).encode())
    work = asked.work.resolve() / problem.hexdigest()[:12]
    (work / "errors").mkdir(parents=True, exist_ok=True)
    with (work / "pairs.csv").open("w", newline="") as table:
        csv.writer(table).writerows([["midi", "audio", "truth", "file"], *rows])

    def objective(settings: list[str]) -> float:
        return evaluate(program, work, settings)

    best: dict[str, list[float]] = {"warptune": [], "tpe": [], "cma-es": []}
    for seed in range(1, asked.seeds + 1):
        for name, found in best.items():
            if name == "warptune":
                errors = run_warptune(program, work, space, asked.trials, seed)
            else:
                errors = run_optuna(name, objective, space, asked.trials, seed)
            found.append(round(min(errors), 3))
            print(f"seed {seed}, {name}: {found[-1]} ms", file=sys.stderr)
    summary = {
        "parameters": len(space),
        "pairs": len(rows),
        "trials": asked.trials,
        "default_ms": round(objective([]), 3),
        "median_ms": {name: statistics.median(found) for name, found in best.items()},
        "best_ms": best,
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    if sys.argv[1:2] == [EVALUATE]:
        print(evaluate(sys.argv[2], Path(sys.argv[3]), sys.argv[4:]))
    else:
        main()
