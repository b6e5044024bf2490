"""Aligns and matches MIDI files with recordings, and tunes the methods.

>>> result = warptune.align("song.mid", soundfile.read("take.flac"))
>>> result.to_audio([0.0, 12.5])
"""

from warptune import metrics
from warptune._alignment import Alignment, align
from warptune._corruption import Pair, corrupt
from warptune._errors import DoubtWarning, Error, InputWarning
from warptune._inputs import Source, load_audio, load_notes
from warptune._native import VERSION as __version__
from warptune._optimizer import Choice, Integer, Optimizer, Real
from warptune._retrieval import Hit, Index, IndexSummary, build_index

__all__ = [
    "Alignment",
    "Choice",
    "DoubtWarning",
    "Error",
    "Hit",
    "Index",
    "IndexSummary",
    "InputWarning",
    "Integer",
    "Optimizer",
    "Pair",
    "Real",
    "Source",
    "__version__",
    "align",
    "build_index",
    "corrupt",
    "load_audio",
    "load_notes",
    "metrics",
]
