"""The running estimate of a group's correlations: exponential smoothing, shrunk towards their mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rvlib.covariance.matrices import correlation_of, is_present
from rvlib.numerics.arrays import Bools, Floats

_DECAY = 0.9
_LEAST_PIVOT = 1e-5  # its square is the share of a symbol's variance that the others leave unexplained


@dataclass(frozen=True)
class Smoothed:
    """All that the next forecast needs of the days so far."""

    total: Floats
    """The discounted sum of their correlation matrices."""
    weight: float = 0.0
    """The sum of the discounts."""
    noise: float = 0.0
    """The sum of each squared discount over its day's number of returns."""

    @classmethod
    def start(cls, n_symbols: int) -> "Smoothed":
        return cls(np.zeros((n_symbols, n_symbols)))

    @cached_property
    def shrunk(self) -> tuple[Floats, float]:
        """The forecast of the correlations, and the weight that it gives to their mean."""
        size = len(self.total)
        if not self.weight:
            return np.eye(size), 0.0
        own = correlation_of(self.total)
        pairs = own[~np.tri(size, dtype=bool)]
        mean = pairs.mean()
        spread = self.weight**2 / self.noise * ((pairs - mean) ** 2).sum()
        shrinkage = min(1.0, float(((1 - pairs**2) ** 2).sum() / spread)) if spread > 1e-24 else 0.0
        forecast = (1 - shrinkage) * own + shrinkage * mean
        np.fill_diagonal(forecast, 1.0)
        return forecast, shrinkage

    def after(self, returns: Floats) -> tuple["Smoothed", bool]:
        """Take in a day's returns, [step, symbol]. Also says whether filling in absent symbols met duplicates."""
        present = is_present(returns)
        seen = returns[:, present]
        today, is_singular = correlation_of(seen.T @ seen), False
        if not present.all():
            today, is_singular = _filled_in(today, present, self.shrunk[0])
        total, weight = _DECAY * self.total + today, _DECAY * self.weight + 1
        return Smoothed(total, weight, _DECAY**2 * self.noise + 1 / len(returns)), is_singular


def cholesky_factor(correlation: Floats) -> Floats | None:
    """None if the matrix is singular, as far as rounding lets one tell."""
    try:
        factor = np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(factor, np.float64) if factor.diagonal().min() > _LEAST_PIVOT else None


def _filled_in(seen: Floats, present: Bools, expected: Floats) -> tuple[Floats, bool]:
    """Regress the absent symbols on the present ones, as the forecast would. The result is positive semi-definite."""
    here, away = np.flatnonzero(present), np.flatnonzero(~present)
    among, between = expected[np.ix_(here, here)], expected[np.ix_(here, away)]
    is_singular = cholesky_factor(among) is None
    if is_singular:
        slopes = np.linalg.pinv(among, _LEAST_PIVOT**2, hermitian=True) @ between
    else:
        slopes = np.linalg.solve(among, between)
    whole, implied = np.empty_like(expected), seen @ slopes
    whole[np.ix_(here, here)], whole[np.ix_(here, away)], whole[np.ix_(away, here)] = seen, implied, implied.T
    surprise = slopes.T @ (seen - among) @ slopes
    whole[np.ix_(away, away)] = expected[np.ix_(away, away)] + (surprise + surprise.T) / 2
    return whole, is_singular
