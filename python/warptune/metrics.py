"""The metrics and statistics of the program's own evaluations.

A map, a path or a truth is rows of (score time, recording time), in seconds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from warptune import _native
from warptune._alignment import Alignment, native_map
from warptune._arguments import Floats, numbers, points, seed_bits, whole
from warptune._calls import run

__all__ = [
    "Estimate",
    "EventError",
    "TTest",
    "auroc",
    "average_precision",
    "bootstrap_mean",
    "event_error",
    "first_rank",
    "kendall_tau",
    "paired_t_test",
    "path_error",
]


class EventError(NamedTuple):
    mean: float
    """In seconds, of errors that are clipped at 0.5 s."""
    on_time: float
    """The share of events within 50 ms."""


class TTest(NamedTuple):
    difference: float
    """The mean of first - second."""
    p: float
    """Two-sided; 1 for fewer than two pairs, or no difference."""


class Estimate(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


def _some_points(values: ArrayLike, name: str) -> Floats:
    rows = points(values, name)
    if len(rows) == 0:
        raise ValueError(f"{name} has no points")
    return rows


def _truth(truth: ArrayLike) -> _native.Map:
    rows = _some_points(truth, "truth")
    return native_map((rows[np.lexsort((rows[:, 1], rows[:, 0]))],))


def _sections(estimate: ArrayLike) -> tuple[Floats, ...]:
    rows = _some_points(estimate, "estimate")
    if (np.diff(rows[:, 1]) <= 0).all() and rows[0, 1] > rows[-1, 1]:
        rows = rows[::-1]  # as DTW's backtracking gives a path
    jumps = np.flatnonzero(np.diff(rows[:, 0]) < 0) + 1
    if len(jumps) > 0 and (np.diff(rows[:, 1]) < 0).any():
        raise ValueError("the rows of estimate must be in the order of one column's times")
    return tuple(np.split(rows, jumps))


def _packed(values: ArrayLike, name: str) -> bytes:
    array = numbers(values, name)
    if array.ndim > 1 or np.isnan(array).any():
        raise ValueError(f"{name} must have one axis, and no NaN")
    return array.tobytes()


def _paired(first: ArrayLike, second: ArrayLike) -> tuple[bytes, bytes]:
    both = _packed(first, "first"), _packed(second, "second")
    if len(both[0]) != len(both[1]):
        raise ValueError(f"the two have {np.size(first)} and {np.size(second)} values")
    return both


def event_error(estimate: Alignment | ArrayLike, truth: ArrayLike) -> EventError:
    """Over the truth's events, the error in the recording's time. One off the map counts 0.5 s.

    Rows of an estimate are in the recording's order, or in its reverse. A new section starts
    wherever the score's time goes back.
    """
    sections = estimate.sections if isinstance(estimate, Alignment) else _sections(estimate)
    return EventError(*_native.event_error(native_map(sections), _truth(truth)))


def path_error(path: Alignment | ArrayLike, truth: ArrayLike) -> float:
    """Over the path's steps, the mean error in the score's time, clipped at 0.5 s.

    The program takes a pair's `warp` as the truth here.
    """
    steps = path.path if isinstance(path, Alignment) else _some_points(path, "path")
    return _native.path_error(native_map((steps,)), _truth(truth))


def first_rank(right: ArrayLike, wrong: ArrayLike) -> float:
    """The rank, from 1, of the best right answer, or NaN. Higher scores win, and ties lose."""
    return _native.first_rank(_packed(right, "right"), _packed(wrong, "wrong"))


def average_precision(right: ArrayLike, wrong: ArrayLike, relevant: int = 0) -> float:
    """Of scores as in `first_rank`. `relevant` counts the right answers, found or not."""
    scores = _packed(right, "right"), _packed(wrong, "wrong")
    return run(lambda _: _native.average_precision(*scores, whole(relevant, "relevant", 0)))


def auroc(positives: ArrayLike, negatives: ArrayLike) -> float:
    """The chance that a positive costs less than a negative, with ties counting half."""
    return _native.auroc(_packed(positives, "positives"), _packed(negatives, "negatives"))


def kendall_tau(first: ArrayLike, second: ArrayLike) -> float:
    """Kendall's tau-b, which corrects for ties."""
    return run(lambda _: _native.kendall_tau(*_paired(first, second)))


def paired_t_test(first: ArrayLike, second: ArrayLike) -> TTest:
    """Student's test of whether paired values, such as two designs' errors, differ."""
    return TTest(*_native.paired_t_test(*_paired(first, second)))


def bootstrap_mean(values: ArrayLike, seed: int = 1) -> Estimate:
    """The mean, with its percentile interval from 1,000 resamplings."""
    packed = _packed(values, "values")
    return Estimate(*run(lambda _: _native.bootstrap_mean(packed, seed_bits(seed))))
