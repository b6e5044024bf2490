"""Aligns pairs with Sync Toolbox, and writes its time maps where `eval align --maps` finds them.

Usage: sync_toolbox.py FOLDER...

Each folder has a pairs.csv, and gets sync-toolbox/. Maps that are there already are kept. Sync
Toolbox runs its audio-to-score recipe: tuning, pitch and onset features, chroma shift, and MrMsDTW
with DLNCO features.
"""

import contextlib
import csv
import functools
import io
import sys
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


@functools.cache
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


def main() -> None:
    for folder in map(Path, sys.argv[1:]):
        (folder / "sync-toolbox").mkdir(exist_ok=True)
        with (folder / "pairs.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            recording = folder / row["audio"]
            output = folder / "sync-toolbox" / f"{recording.stem}.map.csv"
            if not output.exists():
                with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
                    points = peer_map(folder / row["midi"], recording.resolve())
                np.savetxt(output, points, "%.6f", ",", header="midi_time,audio_time", comments="")


if __name__ == "__main__":
    main()
