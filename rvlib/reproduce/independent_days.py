"""What the tables on independent days share: simulating the days in chunks, and judging intervals."""

import zlib
from collections.abc import Callable, Hashable, Mapping
from math import sqrt
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rvlib.intervals.results import Bounds, Intervals
from rvlib.numerics.arrays import Bools, Days, Floats
from rvlib.reproduce.monte_carlo import on_threads
from rvlib.simulation import garch_variances, two_factor_variances

K = TypeVar("K", bound=Hashable)

LEVEL = np.array([0.95])
MODELS: dict[str, Callable[[Generator, int, int], Floats]] = {
    "GARCH": garch_variances,
    "two-factor": two_factor_variances,
}
_STEPS_A_CHUNK = 600_000


def simulate(
    chunk: Callable[[Generator, int], Mapping[K, NDArray[Any]]], days: int, steps: int, seed: int, name: str
) -> dict[K, NDArray[Any]]:
    """Call `chunk(rng, days)` until there are enough days, and join its arrays, which have a row a day.

    Each chunk has its own stream, from the seed and the design's name, so threads do not affect the result.
    """
    size = max(_STEPS_A_CHUNK // steps, 1)

    def run(start: int) -> Mapping[K, NDArray[Any]]:
        return chunk(np.random.default_rng([seed, zlib.crc32(name.encode()), start]), min(size, days - start))

    parts = on_threads(run, range(0, days, size))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def cumulant(order: int) -> Callable[[Floats], float]:
    """The function that gives a sample's first, second, third or fourth cumulant."""

    def of(values: Floats) -> float:
        centred = values - values.mean()
        moment = values.mean() if order == 1 else np.mean(centred**order)
        return float(moment - 3 * centred.var() ** 2 if order == 4 else moment)

    return of


def coverage_tolerance(percent: float, their_days: int, our_days: int) -> float:
    """Four standard errors of the gap between two simulated percentages, and at least 0.1."""
    return max(4 * sqrt(percent * (100 - percent) * (1 / their_days + 1 / our_days)), 0.1)


def covers(interval: Bounds | Intervals, iv: Floats) -> dict[str, Bools]:
    """Whether the interval at the first level holds the truth. A day with no interval is a miss."""
    return {
        "two-sided": (interval.lower[:, 0] <= iv) & (iv <= interval.upper[:, 0]),
        "one-sided": iv <= interval.one_sided[:, 0],
    }


def relative_length(interval: Intervals, iv: Floats) -> Floats:
    return (interval.upper[:, 0] - interval.lower[:, 0]) / iv


def as_days(returns: Floats) -> Days:
    """From a matrix with a day in each row."""
    return Days(returns.ravel(), np.arange(len(returns) + 1) * returns.shape[1])


def new_seed(rng: Generator) -> int:
    """A batch shares its bootstrap draws. Each chunk takes its own, so that their error averages out."""
    return int(rng.integers(2**32))
