"""Writes librosa's 36-bin chroma of the tracks in a table, in the form of covers80's features.

Usage: librosa_chroma.py TRACKS.csv OUT.csv, where the table has the columns track and work.
"""

import csv
import sys
from pathlib import Path

import librosa
import numpy as np


def write_chroma(audio: Path) -> Path:
    samples, rate = librosa.load(audio, sr=22050)
    chroma = librosa.feature.chroma_cqt(
        y=samples, sr=rate, hop_length=2048, n_chroma=36, bins_per_octave=36, tuning=0.0
    )
    path = audio.with_suffix(".npy")
    np.save(path, np.round(255 * chroma.T).astype(np.uint8))
    return path


def main() -> None:
    source, target = Path(sys.argv[1]), Path(sys.argv[2])
    with source.open(newline="") as table:
        rows = [
            (write_chroma(source.parent / row["track"]).name, row["work"])
            for row in csv.DictReader(table)
        ]
    with target.open("w", newline="") as table:
        csv.writer(table).writerows([("track", "work"), *rows])


if __name__ == "__main__":
    main()
