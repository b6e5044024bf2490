"""Any array gives the right result or a clear exception."""

import contextlib
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import soundfile

import warptune

RATE = 44100


@pytest.fixture(scope="module")
def stereo() -> Any:
    """Two different channels, whose values fit in 8 bits; also in stereo.wav."""
    mono = np.repeat(soundfile.read("recordings/0.wav")[0], 2)
    both = np.column_stack([mono, np.roll(mono, 3) / 2]) / np.abs(mono).max()
    samples = np.round(both * 127).astype(np.int16) * 256
    soundfile.write("stereo.wav", samples, RATE)
    return samples


def unaligned(samples: Any) -> Any:
    return np.frombuffer(b"\0" + samples.tobytes(), samples.dtype, offset=1).reshape(-1, 2)


FORMS: dict[str, Callable[[Any], Any]] = {
    "int16": lambda x: x,
    "int8": lambda x: (x // 256).astype(np.int8),
    "int32": lambda x: x.astype(np.int32) << 16,
    "int64": lambda x: x.astype(np.int64) << 48,
    "uint8": lambda x: (x // 256 + 128).astype(np.uint8),
    "uint16": lambda x: (x.astype(int) + 2**15).astype(np.uint16),
    "uint32": lambda x: ((x.astype(int) + 2**15) << 16).astype(np.uint32),
    "float16": lambda x: (x / 32768).astype(np.float16),
    "float32": lambda x: (x / 32768).astype(np.float32),
    "float64": lambda x: x / 32768,
    "big-endian": lambda x: x.astype(">i2"),
    "channels first": lambda x: np.ascontiguousarray(x.T),
    "transposed": lambda x: x.T,
    "column-major": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 3, axis=0)[::3],
    "backwards": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned and read-only": lambda x: unaligned(x / 32768),
}


@pytest.mark.parametrize("form", FORMS)
def test_samples_sound_exactly_as_their_file(stereo: Any, form: str) -> None:
    found, _ = warptune.load_audio((FORMS[form](stereo), RATE))
    np.testing.assert_array_equal(found, warptune.load_audio("stereo.wav")[0])


def test_the_rate_may_come_first_or_be_a_float(stereo: Any) -> None:
    expected = warptune.align("song.mid", "stereo.wav").map
    for recording in ((RATE, stereo), (stereo, np.float64(RATE))):
        np.testing.assert_array_equal(warptune.align("song.mid", recording).map, expected)


@pytest.mark.parametrize("kind", [np.float32, np.int32])
def test_a_scale_that_is_not_the_types_still_aligns(stereo: Any, kind: Any) -> None:
    result = warptune.align("song.mid", (stereo.astype(kind), RATE))
    np.testing.assert_allclose(result.to_audio([2, 10, 20]), [2, 10, 20], atol=0.05)


def test_wild_samples_are_silenced_with_a_warning_and_the_array_stays(stereo: Any) -> None:
    samples = stereo / 32768
    samples[[1000, 50_000, 90_000], 0] = np.nan, np.inf, 1e300
    before = samples.copy()
    with pytest.warns(warptune.InputWarning, match="recording: replaced 3 samples"):
        result = warptune.align("song.mid", (samples, RATE))
    assert result.to_audio(10) == pytest.approx(10, abs=0.05)
    np.testing.assert_array_equal(samples, before)


def test_a_result_does_not_keep_the_samples(stereo: Any) -> None:
    samples = stereo.copy()
    alive = weakref.ref(samples)
    result = warptune.align("song.mid", (samples, RATE))
    del samples
    assert alive() is None
    assert "<svg" in result.svg()


@pytest.mark.filterwarnings("ignore::warptune.InputWarning")
@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (([], RATE), "no samples"),
        ((np.zeros((0, 2)), RATE), "no samples"),
        ((np.ones(100), RATE), "too short"),
        ((np.zeros(RATE), RATE), "only silence"),
        ((np.full(RATE, np.nan), RATE), "only silence"),
        ((np.ones((2, 2, RATE)), RATE), r"shape \(2, 2, 44100\)"),
        ((np.ones((128, 5000)), RATE), r"shape \(128, 5000\)"),
        ((np.ones(RATE, complex), RATE), "not complex"),
        ((np.ones(RATE, bool), RATE), "not bool"),
        ((None, RATE), "not object"),
        ((np.arange(RATE), RATE), "int64"),
        ((np.broadcast_to(np.float32(1), 2**40), RATE), "longer than the limit"),
        ((np.ones(RATE), 44.1), "whole number of Hz"),
        ((np.ones(RATE), np.nan), "whole number of Hz"),
        ((np.ones(RATE), 0), "rate is 0"),
        ((np.ones(RATE), 44), "44 Hz"),
        ((np.ones(RATE), 2**40), "rate is"),
        (np.ones(RATE), r"give \(samples, rate\)"),
        (np.ones((RATE, 2)), r"give \(samples, rate\)"),
        (None, "must be a path"),
        (b"", "recording: "),
    ],
)
def test_a_wrong_recording_is_explained(recording: Any, cause: str) -> None:
    with pytest.raises((ValueError, TypeError), match=cause):
        warptune.align("song.mid", recording)


@pytest.mark.parametrize(
    ("score", "cause"),
    [
        ([], "empty"),
        (np.zeros(0, [("start", "f8"), ("end", "f8"), ("pitch", "i4")]), "no notes"),
        (np.zeros(2, [("onset", "f8")]), "start, end and pitch"),
        ([0, 1, 60], "is not rows"),
        (np.ones((3, 40)), "is not rows"),
        ([(0, 1, 60), (1, np.nan, 60)], "index 1"),
        ([(0, 1, 60), (2, 1, 60)], "index 1"),
        ([(0, 1, 261.63)], "pitch must be a whole number"),
        ([(0, 1, np.nan)], "pitch must be a whole number"),
        ([(0, 1, 2**32 + 60)], "pitch from 0 to 127"),
        ([(0, 1, 60, 0.8)], "velocity must be a whole number"),
        ([(0, 90_000, 60)], "times are in seconds"),
    ],
)
def test_a_wrong_score_is_explained(score: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        warptune.align(score, "take.flac")


def test_a_missing_file_raises_pythons_own_error() -> None:
    with pytest.raises(FileNotFoundError, match="absent.wav"):
        warptune.align("song.mid", "absent.wav")


@pytest.mark.filterwarnings("ignore")
def test_random_bits_give_a_sound_map_or_an_error() -> None:
    random, aligned = np.random.default_rng(7), 0
    for _ in range(60):
        kind = np.dtype(random.choice(["f2", "f4", "f8", "i1", "i2", "i4", "u1", ">f4"]))
        frames, channels = int(random.integers(1, 9000)), int(random.integers(1, 9))
        samples = np.frombuffer(random.bytes(frames * channels * kind.itemsize), kind)
        starts = random.uniform(0, 3, int(random.integers(1, 9)))
        notes = [(at, at + random.choice([0, 0.01, 1]), int(random.integers(128))) for at in starts]
        with contextlib.suppress(warptune.Error):
            recording = samples.reshape(frames, channels), int(random.choice([1000, 4001, 8000]))
            result = warptune.align(notes, recording, jumps=bool(random.integers(2)))
            assert np.isfinite(result.map).all() and (np.diff(result.map, axis=0) > 0).all()
            assert np.isfinite(result.to_score(starts)).all()
            assert np.isfinite(result.notes["start"]).all()
            aligned += 1
    assert aligned > 20
