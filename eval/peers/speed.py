"""Times warptune against its first release in one run, and prints one JSON object a line.

align: the whole process on 243 s of 44.1 kHz stereo, without a cache, on one thread and on two.
gold: the same with --design gold, with the score as audio and as MIDI, cached and not.
kernels: distances, median, DTW and path against SciPy and Numba, with the shares of the peaks.
trial: what a search does for one design, which is to align all pairs from cached features.
long: two hours against twelve minutes.
sync-toolbox: the pair of align against Sync Toolbox.

The recordings are those of a folder of pairs, mono at one rate, such as MAPS. The programs take
turns, and each time is the median of the repeats. Wall times need an idle machine. Needs ffmpeg and
GNU time.
"""

import argparse
import contextlib
import io
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pretty_midi
import soundfile
import stress

RELEASE = "ede0079"
SECONDS = 243
Command: TypeAlias = Sequence[str | Path]
Results: TypeAlias = Iterator[dict[str, Any]]


@dataclass
class Setup:
    program: Path
    release: Path
    pairs: Path
    work: Path
    repeats: int
    score: Path
    recording: Path


def run(command: Command) -> dict[str, float]:
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    return {"wall": time.perf_counter() - start, "cpu": usage.ru_utime + usage.ru_stime}


def build_release(work: Path) -> Path:
    source, root = work / RELEASE, Path(__file__).parents[2]
    program = source / "build" / "warptune"
    if not program.exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", root, "archive", RELEASE])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        run(["cmake", "-S", source, "-B", source / "build"])
        run(["cmake", "--build", source / "build", "-t", "warptune", "-j", str(os.cpu_count())])
    return program


def make_pair(pairs: Path, work: Path) -> tuple[Path, Path]:
    """The longest recording of up to SECONDS, padded with silence, and its score."""
    durations = [
        (soundfile.info(audio).duration, score, audio)
        for score, audio, _ in stress.read_pairs(pairs)
    ]
    _, score, audio = max(entry for entry in durations if entry[0] <= SECONDS)
    recording = work / "recording.wav"
    form = ["-af", f"apad=whole_dur={SECONDS}", "-ar", "44100", "-ac", "2"]
    run(["ffmpeg", "-nostdin", "-y", "-i", audio, *form, recording])
    return score, recording


def compare(setup: Setup, arguments: Command, cached: bool, repeats: int) -> dict[str, float]:
    programs = {"release": setup.release, "now": setup.program}
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in programs}
    for _ in range(repeats + 1):  # the first warms the caches
        for name, program in programs.items():
            cache: Command = ["--cache", setup.work / f"cache-{name}"] if cached else ["--no-cache"]
            runs[name].append(run([program, *arguments, *cache]))
    result = {}
    for clock in ("cpu", "wall"):
        for name in programs:
            result[f"{name}_{clock}_seconds"] = statistics.median(r[clock] for r in runs[name][1:])
        before, now = result[f"release_{clock}_seconds"], result[f"now_{clock}_seconds"]
        result[f"{clock}_speedup"] = before / now
    return result


def time_align(setup: Setup) -> Results:
    for threads in (1, 2):
        arguments: Command = ["align", setup.score, setup.recording, "--threads", str(threads)]
        yield {"threads": threads, **compare(setup, arguments, False, setup.repeats)}


def time_gold(setup: Setup) -> Results:
    rendered = setup.work / "score.wav"
    run([setup.release, "render", setup.score, "-o", rendered])
    for kind, score in (("audio", rendered), ("midi", setup.score)):
        for cached in (False, True):
            arguments: Command = ["align", score, setup.recording, "--design=gold", "--threads=1"]
            times = compare(setup, arguments, cached, setup.repeats)
            yield {"score": kind, "cached": cached, **times}


def time_kernels(setup: Setup) -> Results:
    import kernels  # which loads Numba

    yield from kernels.compare(str(setup.program))


def time_trial(setup: Setup) -> Results:
    arguments: Command = ["eval", "align", setup.pairs / "pairs.csv", "--threads=1"]
    times = compare(setup, arguments, True, max(setup.repeats // 3, 1))
    yield {"pairs": len(stress.read_pairs(setup.pairs)), **times}


def time_long(setup: Setup) -> Results:
    pretty_midi.pretty_midi.MAX_TICK = 1e9
    results: dict[str, dict[str, Any]] = {"release": {}, "now": {}}
    for length, seconds in (("short", 720), ("long", 7200)):
        stem = setup.work / length
        truth = stress.join(stress.read_pairs(setup.pairs), seconds, stem)
        score, audio = stem.with_suffix(".mid"), stem.with_suffix(".wav")
        for name, program in (("release", setup.release), ("now", setup.program)):
            measured = stress.measure_map(str(program), score, audio, truth)
            measured["audio_seconds"] = soundfile.info(audio).duration
            results[name] |= {f"{length}_{key}": value for key, value in measured.items()}
    for name, result in results.items():
        ratio = result["long_seconds"] / result["short_seconds"]
        yield {"program": name, "cpu_ratio": ratio, **result}


def time_sync_toolbox(setup: Setup) -> Results:
    import sync_toolbox  # which loads a great deal
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        sync_toolbox.peer_map(setup.score, setup.recording)  # compiles
        sync_toolbox.recording_features.cache_clear()
        start = time.process_time()
        sync_toolbox.peer_map(setup.score, setup.recording)
        peer = time.process_time() - start
    arguments: Command = ["align", setup.score, setup.recording, "--threads=1"]
    times = compare(setup, arguments, False, setup.repeats)
    yield {
        "peer_cpu_seconds": peer,
        "release_speedup": peer / times["release_cpu_seconds"],
        "speedup": peer / times["now_cpu_seconds"],
    }


PARTS: dict[str, Callable[[Setup], Results]] = {
    "align": time_align,
    "gold": time_gold,
    "kernels": time_kernels,
    "trial": time_trial,
    "long": time_long,
    "sync-toolbox": time_sync_toolbox,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", type=Path)
    parser.add_argument("pairs", type=Path, help="a folder with a pairs.csv")
    parser.add_argument("work", type=Path, help="a folder for about 500 MB")
    parser.add_argument("--release", type=Path, help=f"a build of {RELEASE}; else it is built")
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    setup = Setup(
        options.program.resolve(),
        (options.release or build_release(options.work)).resolve(),
        options.pairs,
        options.work,
        options.repeats,
        *make_pair(options.pairs, options.work),
    )
    for part in options.parts:
        for result in PARTS[part](setup):
            rounded = {k: round(v, 4) if isinstance(v, float) else v for k, v in result.items()}
            print(json.dumps({"part": part, **rounded}), flush=True)


if __name__ == "__main__":
    main()
