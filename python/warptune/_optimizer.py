"""Bayesian optimization by ask and tell."""

import contextlib
import math
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from warptune import _native
from warptune._arguments import Parameters, seed_bits, whole
from warptune._errors import Error


@dataclass(frozen=True)
class Real:
    """Numbers from `low` to `high`, searched on a logarithmic scale if `log`."""

    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Integer:
    """Whole numbers from `low` to `high`, both included."""

    low: int
    high: int
    log: bool = False


@dataclass(frozen=True)
class Choice:
    """Two or more values that have no order."""

    options: Sequence[Any]


Dimension = Real | Integer | Choice


def describe(name: str, dimension: object) -> tuple[str, float, float, bool]:
    if isinstance(dimension, Choice):
        if isinstance(dimension.options, str | bytes) or len(dimension.options) < 2:
            raise ValueError(f"parameter {name} needs two options or more")
        return "category", 0, len(dimension.options) - 1, False
    if not isinstance(dimension, Real | Integer):
        raise TypeError(f"parameter {name} must be a Real, an Integer or a Choice")
    kind = "real" if isinstance(dimension, Real) else "integer"
    return kind, dimension.low, dimension.high, dimension.log


def coordinate_of(name: str, dimension: Dimension, value: Any) -> float:
    if not isinstance(dimension, Choice):
        return float(value)
    if value not in dimension.options:
        raise ValueError(f"parameter {name} is {value!r}, which is none of its options")
    return list(dimension.options).index(value)


def value_at(dimension: Dimension, coordinate: float) -> Any:
    if isinstance(dimension, Choice):
        return dimension.options[int(coordinate)]
    return int(coordinate) if isinstance(dimension, Integer) else coordinate


class Optimizer:
    """Minimizes a costly function of up to 64 parameters. Threads may share it.

    It can be pickled at any time, and then goes on as it would have.

    Args:
        space: The range of each parameter, by name.
        trials: About how many there will be. It sets the schedule, and is no limit.
        seed: The same seed and the same values give the same proposals.
        start: Parameters to try first and to search around.
    """

    def __init__(
        self,
        space: Mapping[str, Dimension],
        trials: int = 100,
        seed: int = 1,
        *,
        start: Parameters | None = None,
    ) -> None:
        self._space = dict(space)
        self._arguments = (self._space, trials, seed, None if start is None else dict(start))
        self._lock = threading.Lock()
        self._asks = [0]  # how many came before each tell, and since the last
        self._last_asked: list[float] | None = None
        self._told: list[tuple[dict[str, Any], float]] = []
        dimensions = [describe(*item) for item in self._space.items()]
        first = None if start is None else self._coordinates(start)
        with self._naming_parameters():
            self._optimizer = _native.Optimizer(
                _native.Call(), dimensions, whole(trials, "trials", 1), seed_bits(seed), first
            )

    def ask(self) -> dict[str, Any]:
        """Parameters that are new. Several trials may be under way at once.

        Raises:
            Error: Every point of the space has been tried.
        """
        with self._lock:
            point = self._last_asked = self._optimizer.ask()
            self._asks[-1] += point is not None
        if point is None:
            raise Error("every point of the space has been tried")
        return {
            name: value_at(dimension, coordinate)
            for (name, dimension), coordinate in zip(self._space.items(), point, strict=True)
        }

    def tell(self, parameters: Parameters, value: float) -> None:
        """Records a trial, asked for or not. Lower is better; one that is not finite failed."""
        with self._lock, self._naming_parameters():
            point = self._coordinates(parameters)
            self._optimizer.tell(_native.Call(), point, value)
            self._told.append((dict(parameters), float(value)))
            # An ask that is answered at once leaves no trace, and would be slow to replay.
            self._asks[-1] -= point == self._last_asked
            self._asks.append(0)
            self._last_asked = None

    @property
    def best(self) -> tuple[dict[str, Any], float]:
        """The parameters and the value of the best trial so far."""
        finished = [trial for trial in self._told if math.isfinite(trial[1])]
        if not finished:
            raise Error("no trial has a value yet")
        parameters, value = min(finished, key=lambda trial: trial[1])
        return dict(parameters), value

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock:
            return self._arguments, list(self._told), list(self._asks)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Replays the trials, on which alone the proposals depend."""
        (space, trials, seed, start), told, asks = state
        Optimizer.__init__(self, space, trials, seed, start=start)
        for count, trial in zip(asks, [*told, None], strict=True):
            for _ in range(count):
                self.ask()
            if trial is not None:
                self.tell(*trial)

    def _coordinates(self, parameters: Parameters) -> list[float]:
        if set(parameters) != set(self._space):
            raise ValueError(f"the parameters are {list(self._space)}, not {list(parameters)}")
        return [coordinate_of(name, each, parameters[name]) for name, each in self._space.items()]

    @contextlib.contextmanager
    def _naming_parameters(self) -> Iterator[None]:
        """The library knows them by number."""
        try:
            yield
        except Error as error:
            names = list(self._space)
            named = re.sub(r"(?<=^parameter )\d+", lambda n: names[int(n[0]) - 1], str(error))
            raise Error(named) from None
