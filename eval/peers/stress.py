"""Measures the design default on transposed, detuned and retimed recordings, and prints JSON.

Usage: stress.py build/warptune WORK   (WORK as real_sets.py leaves it)

The Bach10 recordings are altered with ffmpeg's Rubber Band filter. Errors are in milliseconds.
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
    score_times, audio_times = read_times(table).T
    found = np.interp(truth[:, 0], score_times, audio_times, left=np.inf, right=np.inf)
    errors = np.abs(found - truth[:, 1])
    return {
        "event_error": float(np.minimum(errors, 0.5).mean()),
        "seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": int(peak.read_text()) / 1024,
    }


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


def stretch(audio: Path, semitones: float, tempo: float, work: Path) -> Path:
    changed = work / "changed.wav"
    effect = f"aresample=22050,rubberband=pitch={2 ** (semitones / 12)}:tempo={tempo}"
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", audio, "-af", effect, changed], check=True)
    return changed


def main() -> None:
    program, work = sys.argv[1], Path(sys.argv[2])
    for semitones, tempo in CHANGES:
        errors = []
        for score, audio, truth in read_pairs(work / "bach10"):
            changed, times = stretch(audio, semitones, tempo, work), read_times(truth) / (1, tempo)
            errors.append(measure_map(program, score, changed, times)["event_error"])
        error = round(1000 * float(np.mean(errors)), 2)
        print(json.dumps({"semitones": semitones, "tempo": tempo, "error": error}))


if __name__ == "__main__":
    main()
