"""Times warptune and its peers in one run, and prints one JSON object a line.

align: the whole process on 243 s of 44.1 kHz stereo without a cache, for each design and format.
  Sync Toolbox aligns the same WAV file, and so does --rival, which is another build of warptune.
kernels: distances, median, DTW and path against SciPy and Numba, with the shares of the peaks.
long: two hours against twelve minutes.
work: the counted work of each trial of --front STUDY.db, against its time on the pair of align.
  Many trials differ by less than the timing's noise, so its even and odd repeats are compared too.

The recordings are those of a folder of pairs, mono at one rate, such as MAPS. Commands take turns.
A time is the median of the repeats, or for `work` their mean. Needs ffmpeg and GNU time.
"""

import argparse
import contextlib
import io
import json
import os
import random
import sqlite3
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pretty_midi
import soundfile
import stress
from scipy.stats import kendalltau

SECONDS = 243
Command: TypeAlias = Sequence[str | Path]
Results: TypeAlias = Iterator[dict[str, Any]]


def processor_seconds(command: Command) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime


def in_turns(commands: list[Command], repeats: int) -> list[list[float]]:
    """Each command's times. The order is shuffled, so that no neighbours share a slow spell."""
    times: list[list[float]] = [[] for _ in commands]
    for repeat in range(repeats):
        for index in random.Random(repeat).sample(range(len(commands)), len(commands)):
            times[index].append(processor_seconds(commands[index]))
    return times


def make_pair(asked: argparse.Namespace, suffix: str) -> list[Path]:
    """The longest recording of up to SECONDS, padded with silence, with its score and truth."""
    durations = ((soundfile.info(p[1]).duration, p) for p in stress.read_pairs(asked.pairs))
    score, audio, truth = max(entry for entry in durations if entry[0] <= SECONDS)[1]
    recording = asked.work / f"recording.{suffix}"
    form = ["-af", f"apad=whole_dur={SECONDS}", "-ar", "44100", "-ac", "2", "-b:a", "192k"]
    processor_seconds(["ffmpeg", "-nostdin", "-y", "-i", audio, *form, recording])
    return [score, recording, truth]


def sync_toolbox_seconds(score: Path, recording: Path) -> float:
    import sync_toolbox  # which loads a great deal
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        sync_toolbox.peer_map(score, recording)  # compiles
        sync_toolbox.recording_features.cache_clear()
        start = time.process_time()
        sync_toolbox.peer_map(score, recording)
        return time.process_time() - start


def time_align(asked: argparse.Namespace) -> Results:
    for suffix in "wav", "mp3":
        score, recording, _ = make_pair(asked, suffix)
        align: Command = ["align", score, recording, "--no-cache", "--threads=1"]
        commands: dict[str, Command] = {
            design: [asked.program, *align, "--design", design] for design in ("default", "fast")
        }
        commands |= {"rival": [asked.rival, *align]} if asked.rival else {}
        medians = map(statistics.median, in_turns(list(commands.values()), asked.repeats))
        times = dict(zip(commands, medians, strict=True))
        times |= {"sync_toolbox": sync_toolbox_seconds(score, recording)} if suffix == "wav" else {}
        yield {"format": suffix, **times}


def time_kernels(asked: argparse.Namespace) -> Results:
    import kernels  # which loads Numba

    yield from kernels.compare(str(asked.program))


def time_long(asked: argparse.Namespace) -> Results:
    pretty_midi.pretty_midi.MAX_TICK = 1e9
    for seconds in 720, 7200:
        stem = asked.work / "long"
        truth = stress.join(stress.read_pairs(asked.pairs), seconds, stem)
        score, audio = stem.with_suffix(".mid"), stem.with_suffix(".wav")
        measured = stress.measure_map(str(asked.program), score, audio, truth)
        yield {"audio_seconds": soundfile.info(audio).duration, **measured}


def time_work(asked: argparse.Namespace) -> Results:
    pairs = asked.work / "pair.csv"
    row = ",".join(str(path.resolve()) for path in make_pair(asked, "wav"))
    pairs.write_text(f"midi,audio,truth\n{row}\n")
    study = sqlite3.connect(f"file:{asked.front}?mode=ro&immutable=1", uri=True)
    commands: list[Command] = []
    for number, design in study.execute("SELECT number, design FROM trials"):
        file = asked.work / f"trial-{number}.json"
        file.write_text(json.dumps({"method": "multiscale", **json.loads(design)}))
        evaluate: Command = ["eval", "align", pairs, "--no-cache", "--threads=1", "--json"]
        commands.append([asked.program, *evaluate, "--design", file])
    counted = [json.loads(subprocess.check_output(c).splitlines()[0])["work"] for c in commands]
    times = np.array(in_turns(commands, asked.repeats))
    yield {
        "trials": len(times),
        "repeats": asked.repeats,
        "kendall_tau": float(kendalltau(counted, times.mean(1)).statistic),
        "tau_of_halves": float(kendalltau(times[:, ::2].mean(1), times[:, 1::2].mean(1)).statistic),
    }


PARTS: dict[str, Callable[[argparse.Namespace], Results]] = {
    "align": time_align,
    "kernels": time_kernels,
    "long": time_long,
    "work": time_work,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", type=Path)
    parser.add_argument("pairs", type=Path, help="a folder with a pairs.csv")
    parser.add_argument("work", type=Path, help="a folder for about 500 MB")
    parser.add_argument("--rival", type=Path)
    parser.add_argument("--front", type=Path)
    parser.add_argument("--repeats", type=int, default=24)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    asked = parser.parse_args()
    asked.work.mkdir(parents=True, exist_ok=True)
    for part in asked.parts:
        for result in PARTS[part](asked):
            rounded = {k: round(v, 4) if isinstance(v, float) else v for k, v in result.items()}
            print(json.dumps({"part": part, **rounded}), flush=True)


if __name__ == "__main__":
    main()
