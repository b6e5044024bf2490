"""Tunes the aligner on real pairs with warptune's optimizer and with Optuna's samplers.

Usage: optimizers.py build/warptune WORK PAIRS.csv [--front] [--only NAME,...] [--trials 80]

All start from default, search the parameters that a study does, and minimize the mean event error.
Every trial aligns every pair, so warptune gains nothing from stopping trials early. With --front
they minimize counted work too, on the pairs that `search --front` sees with that seed, and are
judged by the hypervolume under REFERENCE. Results are kept in WORK, so the same command resumes.
Prints one JSON object.
"""

import argparse
import csv
import hashlib
import json
import re
import sqlite3
import statistics
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna

Json = dict[str, Any]
COLUMNS = ["midi", "audio", "truth"]
REFERENCE = (2.0, 1.1)  # of error and work, as multiples of default's
POPULATION = 10  # NSGA-II's usual 50 would leave it hardly a second generation
LOG_SCALE = re.compile(r"^  (\w+)=.*log scale\)$", re.MULTILINE)
# Prints the mean event error, for `tune`.
EVALUATE = r""""$@" | sed -n '$s/.*"event_error": *\([^,]*\).*/\1/p'"""


def output_of(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True)


def write_pairs(path: Path, rows: list[list[str]]) -> Path:
    with path.open("w", newline="") as table:
        csv.writer(table).writerows([COLUMNS, *rows])
    return path


def checksum(program: Path, *facts: object) -> str:
    return hashlib.sha256(program.read_bytes() + repr(facts).encode()).hexdigest()[:12]


def search(program: Path, pairs: Path, folder: Path, *options: object) -> Json:
    """Returns the settings of the study."""
    usual = ["--method=multiscale", "--start=default", "--no-control", "--rivals=0", "--threads=1"]
    output_of(program, "search", pairs, "-o", folder, *usual, *options)
    settings: Json = json.loads((folder / "results.json").read_text())["settings"]
    return settings


@dataclass
class Problem:
    aligner: Path
    pairs: Path
    space: Json  # as `tune` takes it
    start: Json

    def command(self, values: Json) -> list[object]:
        texts = {name: json.dumps(value).strip('"') for name, value in values.items()}
        settings = (f"--set={name}={text}" for name, text in texts.items())
        return [self.aligner, "eval", "align", self.pairs, "--threads=1", "--json", *settings]

    def measure(self, values: Json) -> tuple[float, float]:
        """The mean event error and the mean work."""
        *pairs, summary = map(json.loads, output_of(*self.command(values)).splitlines())
        return summary["event_error"], statistics.mean(pair.get("work", 0) for pair in pairs)

    def suggest(self, trial: Any, name: str) -> Any:
        levels = self.space[name]
        if isinstance(self.start[name], str | bool):
            return trial.suggest_categorical(name, levels)
        if isinstance(self.start[name], int):
            return trial.suggest_int(name, int(levels[0]), int(levels[1]), log="log" in levels)
        return trial.suggest_float(name, levels[0], levels[1], log="log" in levels)


def problem_of(aligner: Path, pairs: Path, settings: Json) -> Problem:
    rows = output_of(aligner, "align", "--help").split("method multiscale")[1].split("\n\n")[0]
    logarithmic = LOG_SCALE.findall(rows)
    space = {
        name: [*levels, "log"] if name in logarithmic else levels
        for name, levels in settings["space"].items()
        if isinstance(levels, list)
    }
    return Problem(aligner, pairs, space, {name: settings["start"][name] for name in space})


def run_optuna(problem: Problem, sampler: Any, trials: int, objectives: int) -> list[list[float]]:
    def objective(trial: Any) -> tuple[float, ...]:
        values = {name: problem.suggest(trial, name) for name in problem.space}
        return problem.measure(values)[:objectives]

    study = optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)
    study.enqueue_trial(problem.start)
    study.optimize(objective, trials)
    return [trial.values for trial in study.trials]


def run_tune(program: Path, problem: Problem, folder: Path, seed: int, trials: int) -> float:
    space, start, script = (
        folder.parent / name for name in ("space.json", "start.json", "evaluate")
    )
    space.write_text(json.dumps(problem.space))
    start.write_text(json.dumps(problem.start))
    script.write_text(EVALUATE)
    options = [f"--space={space}", f"--start={start}", f"--seed={seed}", f"--trials={trials}"]
    command = problem.command({name: f"{{{name}}}" for name in problem.space})
    output_of(program, "tune", "-o", folder, *options, "--", "sh", script, *command)
    tried = json.loads((folder / "trials.json").read_text())["trials"]
    return min(float(trial["value"]) for trial in tried)


def compare_errors(asked: argparse.Namespace, work: Path, rows: list[list[str]]) -> Json:
    pairs = write_pairs(work / "pairs.csv", rows)
    problem = problem_of(
        asked.aligner, pairs, search(asked.aligner, pairs, work / "space", "--trials=1")
    )
    lowest: dict[str, list[float]] = {}
    for seed in range(1, asked.seeds + 1):
        folder = work / f"tune-{checksum(asked.program)}-{seed}"
        errors = {"warptune": run_tune(asked.program, problem, folder, seed, asked.trials)}
        samplers = {
            "tpe": optuna.samplers.TPESampler(seed=seed),
            "cma-es": optuna.samplers.CmaEsSampler(seed=seed, x0=problem.start),
            "gp": optuna.samplers.GPSampler(seed=seed),
        }
        for name, sampler in samplers.items():
            kept = work / f"{name}-{seed}.txt"
            if not kept.exists():
                kept.write_text(str(min(run_optuna(problem, sampler, asked.trials, 1))[0]))
            errors[name] = float(kept.read_text())
        for name, error in errors.items():
            lowest.setdefault(name, []).append(round(1000 * error, 2))
    return {
        "parameters": len(problem.space),
        "pairs": len(rows),
        "default_ms": round(1000 * problem.measure({})[0], 2),
        "median_ms": {name: statistics.median(found) for name, found in lowest.items()},
        "best_ms": lowest,
    }


def hypervolume(trials: list[list[float]]) -> float:
    """Of (error, work) pairs, of which default's is the first."""
    top, area = REFERENCE[0], 0.0
    for work, error in sorted(
        (work / trials[0][1], error / trials[0][0]) for error, work in trials
    ):
        area += max(top - error, 0) * max(REFERENCE[1] - work, 0)
        top = min(top, error)
    return area


def compare_fronts(asked: argparse.Namespace, work: Path, rows: list[list[str]]) -> Json:
    pairs = write_pairs(work / "pairs.csv", rows)
    areas: dict[str, list[float]] = {}
    for seed in range(1, asked.seeds + 1):
        folder = work / f"front-{checksum(asked.program)}-{seed}"
        options = ["--front", f"--seed={seed}", f"--trials={asked.trials}"]
        settings = search(asked.program, pairs, folder, *options)
        with closing(sqlite3.connect(folder / "study.db")) as store:
            names = {name for (name,) in store.execute("SELECT name FROM pairs WHERE searched")}
            found = {
                "warptune": store.execute(
                    "SELECT error, work FROM trials ORDER BY number"
                ).fetchall()
            }
        seen = write_pairs(work / f"seen-{seed}.csv", [row for row in rows if row[1] in names])
        problem = problem_of(asked.aligner, seen, settings)
        samplers = {
            "nsga-ii": optuna.samplers.NSGAIISampler(seed=seed, population_size=POPULATION),
            "tpe": optuna.samplers.TPESampler(seed=seed),
        }
        for name, sampler in samplers.items():
            kept = work / f"{name}-{seed}.json"
            if not kept.exists():
                kept.write_text(json.dumps(run_optuna(problem, sampler, asked.trials, 2)))
            found[name] = json.loads(kept.read_text())
            if any(
                abs(a / b - 1) > 1e-6
                for a, b in zip(found[name][0], found["warptune"][0], strict=True)
            ):
                raise SystemExit("the two programs measure default differently")
        for name, trials in found.items():
            areas.setdefault(name, []).append(round(hypervolume(trials), 4))
    return {
        "parameters": len(problem.space),
        "pairs": len(names),
        "reference": REFERENCE,
        "median_hypervolume": {name: statistics.median(each) for name, each in areas.items()},
        "hypervolume": areas,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("pairs", type=Path)
    parser.add_argument("--front", action="store_true")
    parser.add_argument("--only", help="the recordings to use, without their extensions")
    parser.add_argument("--trials", type=int, default=80)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--aligner", type=Path, help="another build, to be tuned by this one")
    asked = parser.parse_args()
    asked.program = asked.program.resolve()
    asked.aligner = (asked.aligner or asked.program).resolve()
    with asked.pairs.open(newline="") as table:
        rows = [
            [str((asked.pairs.parent / row[key]).resolve()) for key in COLUMNS]
            for row in csv.DictReader(table)
            if not asked.only or Path(row["audio"]).stem in asked.only.split(",")
        ]
    # Another aligner or other pairs are another problem, with a folder of its own.
    work = asked.work.resolve() / checksum(asked.aligner, rows, asked.trials, asked.front)
    work.mkdir(parents=True, exist_ok=True)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    found = (compare_fronts if asked.front else compare_errors)(asked, work, rows)
    print(json.dumps({"place": asked.pairs.parent.name, "trials": asked.trials, **found}))


if __name__ == "__main__":
    main()
