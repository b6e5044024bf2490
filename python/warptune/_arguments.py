"""Checks of plain arguments, and their forms for the extension."""

import operator
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Records: TypeAlias = NDArray[np.void]
Parameters: TypeAlias = Mapping[str, Any]

MOST_THREADS = 1024


def encoded(text: Path) -> bytes:
    result = os.fsencode(text)
    if b"\0" in result:
        raise ValueError(f"{text!r} has a null character")
    return result


def existing(path: Path) -> bytes:
    """Raises Python's own error, such as FileNotFoundError, for a file that is not there."""
    os.stat(path)
    return encoded(path)


def whole(value: int, name: str, least: int, most: int = 2**31 - 1) -> int:
    number = operator.index(value)
    if not least <= number <= most:
        raise ValueError(f"{name} is {number}, but must be from {least} to {most}")
    return number


def thread_count(threads: int) -> int:
    return whole(threads, "threads", 0, MOST_THREADS)


def seed_bits(seed: int) -> int:
    """As the program reads its seed."""
    return whole(seed, "seed", -(2**63), 2**64 - 1) % 2**64


def assignments(parameters: Parameters | None) -> list[bytes]:
    """As the program's --set takes them."""
    return [
        encoded(f"{name}={str(value).lower() if isinstance(value, bool | np.bool_) else value}")
        for name, value in (parameters or {}).items()
    ]


def numbers(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def points(values: ArrayLike, name: str) -> Floats:
    """Rows of a time in the score and a time in the recording."""
    array = numbers(values, name)
    if array.size == 0:
        return np.empty((0, 2))
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(
            f"{name} must be rows of (score time, recording time), not of shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array
