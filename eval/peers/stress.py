"""Measures the design default on long, transposed, detuned and retimed versions of real pairs.

Usage: stress.py build/warptune WORK long|changed   (WORK as real_pairs.sh leaves it)

long joins the ASAP pairs into two hours, and a tenth of that. changed alters the Bach10 recordings
with ffmpeg's Rubber Band filter, and renders every sixth ASAP performance again. Both read the
aligned MIDI file back with pretty_midi.
"""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile
from numpy.typing import NDArray

CHANGES = [(0, 1.0), (6, 1.0), (-6, 1.0), (0.4, 1.0), (-0.4, 1.0), (0, 0.6), (0, 1.7), (-5.6, 1.7)]


def read_pairs(folder: Path) -> list[list[Path]]:
    with (folder / "pairs.csv").open(newline="") as file:
        rows = csv.DictReader(file)
        return [[folder / row[key] for key in ("midi", "audio", "truth")] for row in rows]


def read_times(path: Path) -> NDArray[np.float64]:
    return np.loadtxt(path, delimiter=",", skiprows=1)


def onsets(path: Path) -> NDArray[np.float64]:
    parts = pretty_midi.PrettyMIDI(str(path)).instruments
    return np.sort([note.start for part in parts for note in part.notes])


def measure_map(
    program: str, score: Path, audio: Path, truth: NDArray[np.float64]
) -> dict[str, float]:
    midi, table = audio.with_suffix(".aligned.mid"), audio.with_suffix(".map.csv")
    command = [program, "align", "--no-cache", score, audio, "-o", midi, "--map", table]
    # GNU time measures the memory, as a child of this process would inherit its peak.
    peak = audio.with_suffix(".kib")
    timed = ["/usr/bin/time", "-f", "%M", "-o", peak, *command]
    process = subprocess.Popen(list(map(str, timed)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{program} could not align {audio}")
    points = read_times(table).T
    errors = np.abs(np.interp(truth[:, 0], *points, left=np.inf, right=np.inf) - truth[:, 1])
    return {
        "event_error": float(np.minimum(errors, 0.5).mean()),
        "seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": int(peak.read_text()) / 1024,
    }


def measure(program: str, score: Path, audio: Path, truth: NDArray[np.float64]) -> dict[str, float]:
    """Adds how far the notes of the aligned MIDI file lie from where the map puts them."""
    result = measure_map(program, score, audio, truth)
    points = read_times(audio.with_suffix(".map.csv")).T
    wanted = np.interp(onsets(score), *points, left=np.nan, right=np.nan)
    deviations = onsets(audio.with_suffix(".aligned.mid")) - wanted[np.isfinite(wanted)]
    return {**result, "midi_deviation": float(np.abs(deviations).max())}


def join(pairs: list[list[Path]], seconds: int, stem: Path) -> NDArray[np.float64]:
    """Writes the joined score and recording, and returns their truth. Takes mono at one rate."""
    piano, truths, score_time = pretty_midi.Instrument(0), [], 0.0
    rate = soundfile.info(pairs[0][1]).samplerate
    with soundfile.SoundFile(stem.with_suffix(".wav"), "w", rate, 1) as joined:
        for score_path, audio_path, truth_path in pairs + pairs[::-1]:
            if joined.frames >= seconds * rate:
                break
            truths.append(read_times(truth_path) + (score_time, joined.frames / rate))
            joined.write(soundfile.read(audio_path, seconds * rate - joined.frames)[0])
            score = pretty_midi.PrettyMIDI(str(score_path))
            piano.notes += [
                pretty_midi.Note(n.velocity, n.pitch, n.start + score_time, n.end + score_time)
                for part in score.instruments
                for n in part.notes
            ]
            score_time += round(score.get_end_time()) + 2
    whole = pretty_midi.PrettyMIDI(resolution=480)
    whole.instruments.append(piano)
    whole.write(str(stem.with_suffix(".mid")))
    truth = np.concatenate(truths)
    return np.asarray(truth[truth[:, 1] < seconds])


def measure_long(program: str, work: Path) -> None:
    for seconds in (720, 7200):
        stem = work / f"long-{seconds}"
        truth = join(read_pairs(work / "asap"), seconds, stem)
        result = measure(program, stem.with_suffix(".mid"), stem.with_suffix(".wav"), truth)
        print(json.dumps({"audio_seconds": seconds, **result}))


def stretch(audio: Path, semitones: float, tempo: float, work: Path) -> Path:
    changed = work / "changed.wav"
    effect = f"aresample=22050,rubberband=pitch={2 ** (semitones / 12)}:tempo={tempo}"
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", audio, "-af", effect, changed], check=True)
    return changed


def replay(program: str, audio: Path, semitones: float, tempo: float, work: Path) -> Path:
    steps = round(semitones)
    cents = 100 * (semitones - steps)
    # Detuning speeds the rendering up, which the tempo makes good.
    values = {"transpose": steps, "detune": cents, "tempo": tempo / 2 ** (cents / 1200)}
    settings = [f"{key}_{end}={value}" for key, value in values.items() for end in ("min", "max")]
    options = [f"--set={setting}" for setting in [*settings, "render=true", "reverb=true"]]
    played = audio.with_suffix(".played.mid")
    subprocess.run([program, "corrupt", played, "-o", work, "--preset=none", *options], check=True)
    return work / f"{played.stem}.none.flac"


def measure_changed(program: str, work: Path) -> None:
    for name, pairs in (("bach10", slice(None)), ("asap", slice(None, None, 6))):
        for semitones, tempo in CHANGES:
            results = []
            for score, audio, truth in read_pairs(work / name)[pairs]:
                change = (audio, semitones, tempo, work)
                changed = stretch(*change) if name == "bach10" else replay(program, *change)
                results.append(measure(program, score, changed, read_times(truth) / (1, tempo)))
            summary = {
                "event_error": np.mean([result["event_error"] for result in results]),
                "midi_deviation": max(result["midi_deviation"] for result in results),
            }
            print(json.dumps({"pairs": name, "semitones": semitones, "tempo": tempo, **summary}))


if __name__ == "__main__":
    pretty_midi.pretty_midi.MAX_TICK = 1e9
    {"long": measure_long, "changed": measure_changed}[sys.argv[3]](sys.argv[1], Path(sys.argv[2]))
