"""Aligns labelled pairs with warptune and with Sync Toolbox, and compares errors and speed.

Usage: sync_toolbox.py build/warptune PAIRS.csv WORK_FOLDER

Sync Toolbox runs its audio-to-score recipe: tuning, pitch and onset features, chroma shift, and
MrMsDTW with DLNCO features. Both get one core and no cache, and warptune scores both time maps.
warptune is timed as a whole process, and Sync Toolbox without its imports and first compilation.
"""

import contextlib
import csv
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, TypeAlias

import librosa
import numpy as np
import pandas as pd
import pretty_midi
from numpy.typing import NDArray
from synctoolbox.dtw.mrmsdtw import sync_via_mrmsdtw
from synctoolbox.dtw.utils import (
    compute_optimal_chroma_shift,
    make_path_strictly_monotonic,
    shift_chroma_vectors,
)
from synctoolbox.feature.chroma import pitch_to_chroma, quantize_chroma, quantized_chroma_to_CENS
from synctoolbox.feature.csv_tools import df_to_pitch_features, df_to_pitch_onset_features
from synctoolbox.feature.dlnco import pitch_onset_features_to_DLNCO
from synctoolbox.feature.pitch import audio_to_pitch_features
from synctoolbox.feature.pitch_onset import audio_to_pitch_onset_features
from synctoolbox.feature.utils import estimate_tuning
from threadpoolctl import threadpool_limits

SAMPLE_RATE = 22050
FEATURE_RATE = 50
Matrix: TypeAlias = NDArray[np.float64]


def chroma_and_onsets(pitches: Matrix, peaks: Any) -> tuple[Matrix, Matrix]:
    chroma = quantize_chroma(pitch_to_chroma(pitches))
    onsets = pitch_onset_features_to_DLNCO(
        peaks, feature_sequence_length=chroma.shape[1], feature_rate=FEATURE_RATE
    )
    return chroma, onsets


def recording_features(path: Path) -> tuple[Matrix, Matrix]:
    audio, _ = librosa.load(path, sr=SAMPLE_RATE)
    tuning = estimate_tuning(audio, SAMPLE_RATE)
    return chroma_and_onsets(
        audio_to_pitch_features(audio, SAMPLE_RATE, FEATURE_RATE, tuning_offset=tuning),
        audio_to_pitch_onset_features(audio, SAMPLE_RATE, tuning_offset=tuning),
    )


def score_features(path: Path) -> tuple[Matrix, Matrix]:
    notes = pd.DataFrame(
        [
            (note.start, note.end - note.start, note.pitch, note.velocity, "piano")
            for instrument in pretty_midi.PrettyMIDI(str(path)).instruments
            if not instrument.is_drum
            for note in instrument.notes
        ],
        columns=["start", "duration", "pitch", "velocity", "instrument"],
    )
    return chroma_and_onsets(
        df_to_pitch_features(notes, FEATURE_RATE), df_to_pitch_onset_features(notes)
    )


def peer_map(score: Path, recording: Path) -> Matrix:
    """Rows of midi_time and audio_time."""
    audio_chroma, audio_onsets = recording_features(recording)
    score_chroma, score_onsets = score_features(score)
    coarse = [
        quantized_chroma_to_CENS(chroma, 201, 50, FEATURE_RATE)[0]
        for chroma in (audio_chroma, score_chroma)
    ]
    shift = compute_optimal_chroma_shift(*coarse)
    path = sync_via_mrmsdtw(
        f_chroma1=audio_chroma,
        f_onset1=audio_onsets,
        f_chroma2=shift_chroma_vectors(score_chroma, shift),
        f_onset2=shift_chroma_vectors(score_onsets, shift),
        input_feature_rate=FEATURE_RATE,
        step_weights=np.array([1.5, 1.5, 2.0]),
        threshold_rec=10**6,
    )
    return np.asarray(make_path_strictly_monotonic(path)[::-1].T / FEATURE_RATE)


def time_both(program: str, score: Path, recording: Path, work: Path) -> dict[str, float]:
    name = recording.stem + ".map.csv"
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        points = peer_map(score, recording)
    peer_seconds = time.process_time() - start
    header = "midi_time,audio_time"
    np.savetxt(work / "peer" / name, points, "%.6f", ",", header=header, comments="")
    command = [program, "align", "--no-cache", "--threads", "1", "--map", str(work / "ours" / name)]
    before = os.times()
    subprocess.run([*command, str(score), str(recording)], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    seconds = sum(after[2:4]) - sum(before[2:4])  # the children's user and system time
    return {"audio_seconds": points[-1, 1], "seconds": seconds, "peer_seconds": peer_seconds}


def errors(program: str, pairs: Path, maps: Path) -> list[dict[str, Any]]:
    """One entry for each pair, and then their mean."""
    command = [program, "eval", "align", str(pairs), "--maps", str(maps), "--json"]
    return [json.loads(line) for line in subprocess.check_output(command, text=True).splitlines()]


def main() -> None:
    program, pairs, work = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    for side in ("ours", "peer"):
        (work / side).mkdir(parents=True, exist_ok=True)
    with pairs.open(newline="") as file:
        rows = [(pairs.parent / r["midi"], pairs.parent / r["audio"]) for r in csv.DictReader(file)]
    with threadpool_limits(1):
        time_both(program, *min(rows, key=lambda row: row[1].stat().st_size), work)
        times = [time_both(program, score, recording, work) for score, recording in rows]
    times.append({key: sum(entry[key] for entry in times) for key in times[0]})
    names = [recording.stem for _, recording in rows] + ["(all)"]
    both = errors(program, pairs, work / "ours"), errors(program, pairs, work / "peer")
    for name, timing, ours, peer in zip(names, times, *both, strict=True):
        line = {**timing, "speedup": timing["peer_seconds"] / timing["seconds"]}
        for key in ("event_error", "within_50ms"):
            line |= {key: ours[key], f"peer_{key}": peer[key]}
        print(json.dumps({"pair": name, **{key: round(value, 4) for key, value in line.items()}}))


if __name__ == "__main__":
    main()
