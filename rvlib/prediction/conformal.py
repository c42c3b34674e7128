"""Adaptive conformal calibration, which adjusts intervals to their past misses (Gibbs and Candès 2021)."""

import numpy as np

from rvlib._arrays import Floats
from rvlib._jit import kernel
from rvlib.prediction.distributions import Distribution

_STEP = 0.005
_LEAST, _MOST = 0.002, 0.5


class Calibration:
    """Keeps, for each level, the miss probability a at which intervals are issued. It starts at α = 1 − level.

    After each outcome, a moves by 0.005·(α − miss), where miss is 1 or 0. It stays within [0.002, 0.5], and
    that range is widened if needed to include α. The a of a higher level never exceeds that of a lower level,
    so the intervals stay nested.
    """

    def __init__(self, levels: Floats) -> None:
        self._order = np.argsort(levels)
        self._target = 1 - levels[self._order]
        self._current = self._target.copy()

    def advance(self, distribution: Distribution, outcome: Floats) -> Floats:
        """Return a[day, level] for the next days, learning from each day's log outcome where it is known."""
        point = outcome[:, None]
        at_most = np.where(np.isnan(outcome), np.nan, distribution.cdf(point)[:, 0])
        at_least = 1 - distribution.cdf(point, is_strict=True)[:, 0]
        issued = np.empty((len(outcome), len(self._target)))
        _adapt(np.minimum(at_most, at_least), self._target, self._current, issued)
        return issued[:, self._order.argsort()]


@kernel
def _adapt(tail: Floats, target: Floats, current: Floats, issued: Floats) -> None:
    """An outcome lies outside [Q(a/2), Q(1 − a/2)] when the tail that it cuts off is below a/2."""
    for day in range(len(tail)):
        ceiling = 1.0
        for level in range(len(target)):
            issued[day, level] = current[level]
            if np.isnan(tail[day]):
                continue
            miss = 1.0 if tail[day] < current[level] / 2 else 0.0
            moved = max(current[level] + _STEP * (target[level] - miss), min(_LEAST, target[level]))
            ceiling = current[level] = min(moved, max(_MOST, target[level]), ceiling)
