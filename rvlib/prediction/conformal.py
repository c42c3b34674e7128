"""Adaptive conformal calibration, which adjusts intervals to their past misses (Gibbs and Candès 2021)."""

import numpy as np

from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.prediction.distributions import Distribution

_STEP = 0.005
_LEAST, _MOST = 0.002, 0.5


class Calibration:
    """Keeps, by symbol and level, the miss probability a at which intervals are issued. It starts at α = 1 − level.

    After each outcome, a moves by 0.005·(α − miss), where miss is 1 or 0. It stays within [0.002, 0.5], and
    that range is widened if needed to include α. The a of a higher level never exceeds that of a lower level,
    so the intervals stay nested.
    """

    def __init__(self, levels: Floats, n_symbols: int) -> None:
        self._order = np.argsort(levels)
        self._target = 1 - levels[self._order]
        self._current = np.tile(self._target, (n_symbols, 1))

    def advance(self, distribution: Distribution, outcome: Floats, symbol: Ints) -> Floats:
        """Return a[day, level] for the next days, learning from each day's log outcome where it is known."""
        point = outcome[:, None]
        at_most = np.where(np.isnan(outcome), np.nan, distribution.cdf(point)[:, 0])
        at_least = 1 - distribution.cdf(point, is_strict=True)[:, 0]
        issued = np.empty((len(outcome), len(self._target)))
        _adapt(np.minimum(at_most, at_least), symbol, self._target, self._current, issued)
        return issued[:, self._order.argsort()]


@kernel
def _adapt(tail: Floats, symbol: Ints, target: Floats, by_symbol: Floats, issued: Floats) -> None:
    """An outcome lies outside [Q(a/2), Q(1 − a/2)] when the tail that it cuts off is below a/2."""
    for day in range(len(tail)):
        current, ceiling = by_symbol[symbol[day]], 1.0
        for level in range(len(target)):
            issued[day, level] = current[level]
            if np.isnan(tail[day]):
                continue
            miss = 1.0 if tail[day] < current[level] / 2 else 0.0
            moved = max(current[level] + _STEP * (target[level] - miss), min(_LEAST, target[level]))
            ceiling = current[level] = min(moved, max(_MOST, target[level]), ceiling)
