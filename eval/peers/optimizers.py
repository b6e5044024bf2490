"""Tunes the aligner on real pairs with warptune's optimizer and with Optuna's samplers.

Usage: optimizers.py build/warptune WORK PAIRS.csv [--trials 80] [--seeds 5] [--every 1]

All start from default, search the parameters that a study does, and minimize the mean event error.
Every trial aligns every pair, so warptune gains nothing from stopping trials early, or from
softening the errors. Results are kept in WORK, so the same command resumes. Prints one JSON object.
"""

import argparse
import csv
import hashlib
import json
import re
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna

HELP_ROW = re.compile(r"  (\w+)=(\S+) .*\((\S+) to ([^,]+)(, log scale)?\)")
ABILITIES = {"clarity", "jump_margin", "bar_penalty", "key_penalty", "groove", "fermata"}
SAMPLERS = {"tpe": "TPESampler", "cma-es": "CmaEsSampler", "gp": "GPSampler"}
# Prints the mean event error in milliseconds.
EVALUATE = """program=$1; shift; "$program" eval align "$@" | awk 'END { print $1 }'"""


@dataclass(frozen=True)
class Parameter:
    name: str
    start: float
    low: float
    high: float
    log: bool


@dataclass
class Problem:
    program: str
    work: Path
    space: list[Parameter]
    trials: int

    def command(self, values: list[str]) -> list[str]:
        settings = (f"--set={p.name}={value}" for p, value in zip(self.space, values, strict=True))
        script, pairs = str(self.work / "evaluate"), str(self.work / "pairs.csv")
        return ["sh", script, self.program, pairs, *settings]


def read_space(program: str) -> list[Parameter]:
    text = subprocess.check_output([program, "align", "--help"], text=True)
    lines = text.split("method multiscale")[1].split("\n\n")[0].splitlines()
    rows = (row for row in map(HELP_ROW.fullmatch, lines) if row and row[1] not in ABILITIES)
    return [Parameter(r[1], float(r[2]), float(r[3]), float(r[4]), bool(r[5])) for r in rows]


def run_warptune(problem: Problem, seed: int) -> float:
    folder, space, start = (problem.work / n for n in (f"tune-{seed}", "space.json", "start.json"))
    ranges = {p.name: [p.low, p.high, *(["log"] if p.log else [])] for p in problem.space}
    space.write_text(json.dumps(ranges))
    start.write_text(json.dumps({p.name: p.start for p in problem.space}))
    tune = [problem.program, "tune", f"--space={space}", f"--start={start}", f"--output={folder}"]
    tune += [f"--seed={seed}", f"--trials={problem.trials}", "--"]
    command = problem.command([f"{{{p.name}}}" for p in problem.space])
    subprocess.run([*tune, *command], check=True, stdout=2)
    trials = json.loads((folder / "trials.json").read_text())["trials"]
    return min(float(trial["value"]) for trial in trials)


def run_optuna(problem: Problem, sampler: str, seed: int) -> float:
    def objective(trial: Any) -> float:
        values = [trial.suggest_float(p.name, p.low, p.high, log=p.log) for p in problem.space]
        return float(subprocess.check_output(problem.command(list(map(repr, values)))))

    start = {p.name: p.start for p in problem.space}
    options = {"x0": start} if sampler == "cma-es" else {}
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    made = getattr(optuna.samplers, SAMPLERS[sampler])(seed=seed, **options)
    study = optuna.create_study(sampler=made)
    study.enqueue_trial(start)
    study.optimize(objective, problem.trials)
    return float(study.best_value)


def lowest_error(problem: Problem, name: str, seed: int) -> float:
    kept = problem.work / f"{name}-{seed}.txt"
    if not kept.exists():
        own = name == "warptune"
        kept.write_text(
            str(run_warptune(problem, seed) if own else run_optuna(problem, name, seed))
        )
    return float(kept.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("pairs", type=Path)
    parser.add_argument("--trials", type=int, default=80)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--every", type=int, default=1, help="use only every so many pairs")
    asked = parser.parse_args()
    program, columns = str(asked.program.resolve()), ["midi", "audio", "truth"]
    with asked.pairs.open(newline="") as table:
        listed = list(csv.DictReader(table))[asked.every // 2 :: asked.every]
    rows = [[(asked.pairs.parent / row[key]).resolve() for key in columns] for row in listed]
    # Another program or other pairs are another problem, with a folder of its own.
    digest = hashlib.sha256(asked.program.read_bytes() + repr((rows, asked.trials)).encode())
    work = asked.work.resolve() / digest.hexdigest()[:12]
    work.mkdir(parents=True, exist_ok=True)
    with (work / "pairs.csv").open("w", newline="") as table:
        csv.writer(table).writerows([columns, *rows])
    (work / "evaluate").write_text(EVALUATE)
    problem = Problem(program, work, read_space(program), asked.trials)
    best = {
        name: [lowest_error(problem, name, seed + 1) for seed in range(asked.seeds)]
        for name in ["warptune", *SAMPLERS]
    }
    start = problem.command([repr(p.start) for p in problem.space])
    summary = {
        "place": asked.pairs.parent.name,
        "parameters": len(problem.space),
        "pairs": len(rows),
        "trials": asked.trials,
        "default_ms": float(subprocess.check_output(start)),
        "median_ms": {name: statistics.median(found) for name, found in best.items()},
        "best_ms": best,
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
