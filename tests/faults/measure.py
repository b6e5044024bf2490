"""Measures `warptune check`: what share of the harmful random changes to align/ does it find?

A change is harmful if it changes a result of the probes. It is made to a copy of one file, which is
compiled and linked ahead of the ordinary build's libraries. A build of align/ that counts lines
tells which probes can notice it; lines that none of them runs are left alone.
"""

import argparse
import json
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from changes import Change, changes_of
from probes import PROBES, Probe, differ, make_inputs

ROOT = Path(__file__).resolve().parents[2]
MOST_INCLUDERS = 4  # a change to a header that more files include takes too long to build
GOAL = 0.98
HUNG = "did not finish"
PRLIMIT = shutil.which("prlimit") or "prlimit"


class Build:
    """The commands of an ordinary build, by Make or Ninja."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.compiling: dict[Path, list[str]] = {}
        self.objects: dict[Path, Path] = {}
        for entry in json.loads((folder / "compile_commands.json").read_text()):
            words = shlex.split(entry["command"])
            if "align_objects.dir" in words[words.index("-o") + 1]:
                source = Path(entry["file"]).relative_to(ROOT)
                self.compiling[source] = words[: words.index("-o")]
                self.objects[source] = folder / words[words.index("-o") + 1]
        script = folder / "CMakeFiles/warptune.dir/link.txt"
        line = script.read_text() if script.exists() else self.run("ninja -t commands warptune")
        self.linking = shlex.split(line.splitlines()[-1].strip(": &"))

    def run(self, command: str | list[str]) -> str:
        words = shlex.split(command) if isinstance(command, str) else command
        done = subprocess.run(words, cwd=self.folder, check=True, capture_output=True, text=True)
        return done.stdout

    def compile(self, source: Path, overlay: Path, *options: str) -> Path:
        """Files under `overlay` stand in for the project's."""
        target = overlay / source.with_suffix(".o")
        target.parent.mkdir(parents=True, exist_ok=True)
        text = overlay / source if (overlay / source).exists() else ROOT / source
        compiler, *flags = self.compiling[source]
        self.run([compiler, f"-I{overlay}", *flags, *options, "-c", str(text), "-o", str(target)])
        return target

    def link(self, objects: list[Path], program: Path, *options: str) -> Path:
        words = list(self.linking)
        words[words.index("-o") + 1] = str(program)
        self.run([words[0], *map(str, objects), *words[1:], *options])
        return program

    def with_counters(self, work: Path, pool: Executor) -> Path:
        objects = pool.map(
            lambda file: self.compile(file, work, "-Og", "--coverage"), self.compiling
        )
        return self.link(list(objects), work / "counting", "--coverage")


def run(program: Path, command: str, folder: Path, level: str, seconds: int) -> bytes:
    """What a program that may do anything prints, after its status, within processor seconds."""
    (folder / "out").mkdir(exist_ok=True)
    settings = {"WARPTUNE_CPU": level, "HOME": str(folder), "TMPDIR": str(folder / "out")}
    limits = [f"--cpu={seconds}", f"--as={3 << 30}", f"--fsize={1 << 28}", "--core=0"]
    try:
        done = subprocess.run(
            [PRLIMIT, *limits, program, *shlex.split(command), "--threads", "1"],
            cwd=folder,
            env=settings | {"PATH": "", "GCOV_PREFIX": str(folder / "counts")},
            capture_output=True,
            timeout=50 * seconds,  # for a deadlock; a busy machine must not reach it
        )
    except subprocess.TimeoutExpired:
        return b"hung\n"
    messages = re.sub(rb".*\[.{24}\] \d+/\d+.*\n", b"", done.stderr)  # progress shows only if slow
    return b"%d\n%s%s" % (done.returncode, done.stdout, messages)


def results_of(program: Path, probe: Probe, inputs: Path, seconds: int = 6) -> dict[str, bytes]:
    shutil.rmtree(inputs / "out", ignore_errors=True)
    results = {line: run(program, line, inputs, probe.level, seconds) for line in probe.commands}
    # An index names its files in full.
    results = {line: text.replace(bytes(inputs), b"") for line, text in results.items()}
    return results | {file.name: file.read_bytes() for file in inputs.glob("out/[!.]*")}


Reach = dict[Path, dict[int, list[Probe]]]


def count_lines(program: Path, probe: Probe, inputs: Path) -> list[tuple[str, int, int]]:
    """The file, the number and the count of each line."""
    with tempfile.TemporaryDirectory(dir=program.parent) as own:
        folder = shutil.copytree(inputs, Path(own, "inputs"))
        results_of(program, probe, folder, seconds=300)
        counts = list(folder.rglob("*.gcda"))
        for count in counts:
            notes = count.with_suffix(".gcno")
            notes.symlink_to("/" / notes.relative_to(folder / "counts"))
        reports = subprocess.check_output(["gcov", "--json-format", "--stdout", *counts])
    return [
        (file["file"], line["line_number"], line["count"])
        for report in reports.splitlines()
        for file in json.loads(report)["files"]
        for line in file["lines"]
    ]


def find_reach(build: Build, probes: list[Probe], inputs: Path, program: Path, jobs: int) -> Reach:
    """For each line that has code, the probes that run it."""
    found: Reach = defaultdict(lambda: defaultdict(list))
    with ThreadPoolExecutor(jobs) as pool:
        counted = pool.map(lambda probe: count_lines(program, probe, inputs), probes)
        for probe, lines in zip(probes, counted, strict=True):
            paths = {name: build.folder / name for name, _, _ in lines}
            paths = {name: Path(os.path.relpath(path, ROOT)) for name, path in paths.items()}
            for name, number, count in lines:
                runners = found[paths[name]][number]
                if count > 0 and probe not in runners:
                    runners.append(probe)
    return found


def probes_for(change: Change, lines: dict[int, list[Probe]]) -> list[Probe]:
    """A constant or a table may matter to any probe that runs its file. Other levels are probed
    only for what the best one does not run."""
    runners = lines.get(change.line)
    if runners is None:
        runners = [probe for probe in PROBES if any(probe in others for others in lines.values())]
    return [probe for probe in runners if probe.level == runners[0].level]


def includers_of(path: Path, sources: dict[Path, str]) -> list[Path]:
    if path.suffix == ".c":
        return [path]
    users = [user for user, text in sources.items() if f'#include "{path}"' in text]
    return sorted({file for user in users for file in includers_of(user, sources)})


class Bench:
    def __init__(self, build: Build, baseline: Path | None, work: Path, jobs: int) -> None:
        self.build, self.work, self.inputs = build, work, work / "inputs"
        self.program = build.folder / "warptune"
        self.check = "check --fail-fast" + (
            f" --baseline '{baseline.resolve()}'" if baseline else ""
        )
        self.sources = {
            path.relative_to(ROOT): path.read_text()
            for path in sorted(ROOT.glob("align/**/*.[ch]"))
        }
        self.inputs.mkdir()
        with ThreadPoolExecutor(jobs) as pool:
            unchanged = pool.submit(self.verdict, self.program, work)
            counting = build.with_counters(work / "counts", pool)
            make_inputs(self.program, self.inputs, pool)
            self.expected = dict(zip(PROBES, pool.map(self.expect, PROBES), strict=True))
        if unchanged.result():
            sys.exit("warptune check fails with no change made")
        for probe in PROBES:
            printed = self.expected[probe][probe.commands[-1]]
            if b"this processor goes up to" in printed:
                del self.expected[probe]
            elif not printed.startswith(b"0\n"):
                sys.exit(f"a probe fails with no change made: {printed.decode()}")
        self.reach = find_reach(build, list(self.expected), self.inputs, counting, jobs)

    def expect(self, probe: Probe) -> dict[str, bytes]:
        with tempfile.TemporaryDirectory(dir=self.work) as own:
            return results_of(
                self.program, probe, shutil.copytree(self.inputs, Path(own, "inputs"))
            )

    def verdict(self, program: Path, folder: Path) -> str:
        """Where the check fails, or nothing."""
        printed = run(program, self.check, folder, "", 60).decode(errors="replace")
        place = re.search(r"stage that changed is [\w ]+|(crashed|failed) in [\w ]+", printed)
        stopped = printed.startswith(("hung", "-9\n", "-24\n"))
        return (
            ""
            if printed.startswith("0\n")
            else HUNG
            if stopped
            else place[0]
            if place
            else "failed"
        )

    def files_for(self, path: Path) -> list[Path]:
        return [file for file in includers_of(path, self.sources) if file in self.build.compiling]

    def judge(self, change: Change) -> tuple[str, str]:
        with tempfile.TemporaryDirectory(dir=self.work) as overlay:
            return self.judge_in(Path(overlay), change)

    def judge_in(self, overlay: Path, change: Change) -> tuple[str, str]:
        (overlay / change.path).parent.mkdir(parents=True)
        (overlay / change.path).write_text(change.applied_to(self.sources[change.path]))
        files = self.files_for(change.path)
        try:
            objects = [self.build.compile(file, overlay, "-Wno-error") for file in files]
            originals = [self.build.objects[file].read_bytes() for file in files]
            if [made.read_bytes() for made in objects] == originals:
                return "harmless", ""
            program = self.build.link(objects, overlay / "warptune")
        except subprocess.CalledProcessError:
            return "did not build", ""
        inputs = shutil.copytree(self.inputs, overlay / "inputs")
        for probe in probes_for(change, self.reach[change.path]):
            if differ(self.expected[probe], results_of(program, probe, inputs)):
                verdict = self.verdict(program, inputs)
                return ("found", verdict) if verdict else ("missed", probe.commands[-1])
        return "harmless", ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--baseline", type=Path, help="in place of the built-in one")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--harmful", type=int, default=100, help="stop after this many (100)")
    parser.add_argument("--under", default="align/", help="change only paths that start so")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(Build(options.build.resolve()), options.baseline, Path(work), options.jobs)
        possible = [
            change
            for path, source in bench.sources.items()
            if str(path).startswith(options.under)
            and 0 < len(bench.files_for(path)) <= MOST_INCLUDERS
            for change in changes_of(path, source)
        ]
        changes = [change for change in possible if probes_for(change, bench.reach[change.path])]
        print(f"The probes reach {len(changes)} of {len(possible)} possible changes.", flush=True)
        random.Random(options.seed).shuffle(changes)
        missed, hung = [], 0
        pool = ThreadPoolExecutor(options.jobs)
        for change, (outcome, detail) in zip(changes, pool.map(bench.judge, changes), strict=True):
            tally[outcome] += 1
            hung += detail == HUNG
            print(f"{outcome:14}{change.path}:{change.line}  {detail}", flush=True)
            if outcome == "missed":
                missed.append(f"missed: {change.describe(bench.sources[change.path])}\n")
            if tally["found"] + tally["missed"] >= options.harmful:
                break
        pool.shutdown(cancel_futures=True)
    harmful = tally["found"] + tally["missed"]
    print("\n", *missed, sep="", end="")
    print(
        f"Of {tally.total()} changes, {tally['did not build']} did not build and"
        f" {tally['harmless']} changed no result. check found {tally['found']} of {harmful},"
        f" counting {hung} with which it did not finish."
    )
    return 0 if harmful > 0 and tally["found"] >= GOAL * harmful else 1


if __name__ == "__main__":
    sys.exit(main())
