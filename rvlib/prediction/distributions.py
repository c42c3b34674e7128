"""Distributions of tomorrow's log variance, for many days at once. Arguments and results are [day, point]."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))
ROUGHNESS = float(1 / (2 * np.sqrt(np.pi)))
"""∫K², for the Gaussian kernel K."""

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Distribution(ABC):
    """An estimated probability P has variance P·(1 − P)·`variance_factor`; NaN where that is not known."""

    n_effective: Floats
    variance_factor: Floats

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, point: Floats, *, is_strict: bool = False) -> Floats:
        """P(Y ≤ point), or P(Y < point) if strict."""

    @abstractmethod
    def density(self, point: Floats) -> tuple[Floats, Floats]:
        """The density at evenly spaced, rising points, and its sampling error, which leaves out smoothing bias."""

    @abstractmethod
    def support(self) -> Floats:
        """Two points that enclose nearly all of the density."""

    def probability(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """P(low ≤ Y ≤ high) and its standard error."""
        chance = self.cdf(high) - self.cdf(low, is_strict=True)
        return chance, np.sqrt(chance * (1 - chance) * self.variance_factor[:, None])


@dataclass(frozen=True)
class Normal(Distribution):
    mean: Floats
    deviation: Floats

    def quantile(self, probability: Floats) -> Floats:
        return self.mean[:, None] + self.deviation[:, None] * ndtri(probability)

    def cdf(self, point: Floats, *, is_strict: bool = False) -> Floats:
        return ndtr(self._standardise(point))

    def density(self, point: Floats) -> tuple[Floats, Floats]:
        """The error is the delta method's, for an estimated mean and variance."""
        square = self._standardise(point) ** 2
        density = np.exp(-square / 2) / (ROOT_TWO_PI * self.deviation[:, None])
        return density, density * np.sqrt((square + (square - 1) ** 2 / 2) * self.variance_factor[:, None])

    def support(self) -> Floats:
        return self.quantile(ndtr(np.array([-4.0, 4.0])))

    def _standardise(self, point: Floats) -> Floats:
        return (point - self.mean[:, None]) / self.deviation[:, None]


@dataclass(frozen=True)
class _Sample(Distribution):
    """Each day's `count` possible outcomes in rising order, padded with infinity."""

    outcomes: Floats
    count: Ints

    @abstractmethod
    def _weights(self) -> Floats: ...

    def density(self, point: Floats) -> tuple[Floats, Floats]:
        """f(u) = Σ w·K((Y − u)/h)/h with Silverman's h, and se = √(R·f/h·variance_factor)."""
        width, bumps = self._smoothing(), np.zeros(point.shape)
        _add_bumps(self.outcomes, self._weights(), self.count, point, width, bumps)
        density = np.maximum(bumps, 0) / (ROOT_TWO_PI * width)
        return density, np.sqrt(ROUGHNESS * self.variance_factor[:, None] * density / width)

    def support(self) -> Floats:
        ends = self._outcome_at(self.count[:, None] * np.array([0, 1]))
        return ends + self._smoothing() * np.array([-3, 3])

    def _smoothing(self) -> Floats:
        deviation = sample_deviation(self.outcomes, np.isfinite(self.outcomes), self.count)
        return (deviation * silverman_factor(self.count, 1))[:, None]

    def _outcome_at(self, rank: Ints) -> Floats:
        return _take(self.outcomes, np.minimum(np.maximum(rank, 0), self.count[:, None] - 1))


@dataclass(frozen=True)
class Interpolated(_Sample):
    """Quantile a lies at position a·(N + 1) among the N outcomes, by linear interpolation."""

    def quantile(self, probability: Floats) -> Floats:
        position = probability * (self.count[:, None] + 1)
        rank = position.astype(np.int64)
        below = self._outcome_at(rank - 1)
        return below + (position - rank) * (self._outcome_at(rank) - below)

    def cdf(self, point: Floats, *, is_strict: bool = False) -> Floats:
        rank, count = _rank(self.outcomes, point, is_strict), self.count[:, None]
        below, above = self._outcome_at(rank - 1), self._outcome_at(rank)
        return np.where(above > below, (rank + (point - below) / (above - below)) / (count + 1), rank > 0)

    def _weights(self) -> Floats:
        return np.isfinite(self.outcomes) / self.count[:, None]


@dataclass(frozen=True)
class Weighted(_Sample):
    """A step function: `cumulative[:, j]` is the probability of the j smallest outcomes."""

    weights: Floats
    cumulative: Floats

    @classmethod
    def of(
        cls, outcomes: Floats, weights: Floats, n_effective: Floats, variance_factor: Floats
    ) -> "Weighted":
        """Weights may be negative: their running sum, ties together, is kept rising and in [0, 1]."""
        order = outcomes.argsort(axis=1)
        outcomes, weights = _take(outcomes, order), _take(weights, order)
        total = weights.cumsum(axis=1)
        cumulative = np.zeros((len(outcomes), outcomes.shape[1] + 1))
        cumulative[:, 1:] = np.clip(total / total[:, -1:], 0.0, 1.0)
        cumulative[:, 1:-1] *= outcomes[:, 1:] != outcomes[:, :-1]
        cumulative = np.maximum.accumulate(cumulative, axis=1)
        count = np.isfinite(outcomes).sum(axis=1)
        return cls(n_effective, variance_factor, outcomes, count, weights, cumulative)

    def quantile(self, probability: Floats) -> Floats:
        return self._outcome_at(_rank(self.cumulative, probability - _ROUNDING, is_strict=True) - 1)

    def cdf(self, point: Floats, *, is_strict: bool = False) -> Floats:
        return _take(self.cumulative, _rank(self.outcomes, point, is_strict))

    def _weights(self) -> Floats:
        return self.weights


def silverman_factor(count: Ints, dimensions: int) -> Floats:
    """Silverman's (1986) bandwidth, in standard deviations."""
    constant = 1.06 if dimensions == 1 else (4 / (dimensions + 2)) ** (1 / (dimensions + 4))
    return constant * count ** (-1 / (dimensions + 4))


def sample_deviation(values: Floats, is_used: Bools, count: Ints) -> Floats:
    """Along the last axis, with divisor N − 1. Exactly 0 for a constant."""
    shifted = np.where(is_used, values - values[..., :1], 0.0)
    centred = (shifted - (shifted.sum(axis=-1) / count)[..., None]) * is_used
    return np.sqrt((centred * centred).sum(axis=-1) / (count - 1))


def _take(table: Floats, columns: Ints) -> Floats:
    return table.take(columns + np.arange(0, table.size, table.shape[1])[:, None])


def _rank(table: Floats, points: Floats, is_strict: bool) -> Ints:
    """How many entries of each sorted row are at most, or if strict below, each of its points."""
    queries = np.empty((len(table), points.shape[-1]))
    queries[:] = points
    ranks = np.empty(queries.shape, dtype=np.int64)
    _walk_rows(table, queries, is_strict, ranks)
    return ranks


@kernel
def _walk_rows(table: Floats, points: Floats, is_strict: bool, ranks: Ints) -> None:
    """Each search resumes from the last, since the points mostly rise."""
    for row in range(len(table)):
        rank, last_point = 0, -np.inf
        for column in range(points.shape[1]):
            point = points[row, column]
            if not point >= last_point:
                rank = 0
            while rank < table.shape[1] and (
                table[row, rank] < point or (table[row, rank] == point and not is_strict)
            ):
                rank += 1
            ranks[row, column], last_point = rank, point


@kernel
def _add_bumps(
    outcomes: Floats, weights: Floats, count: Ints, points: Floats, width: Floats, bumps: Floats
) -> None:
    """Add w·exp(−z²/2) for each outcome, where z is a point's distance from it in bandwidths.

    From one point to the next, z grows by a fixed step d, and the bump shrinks by the ratio exp(−z·d − d²/2), which
    itself shrinks by exp(−d²). So going outwards from the nearest point takes two products a point, and no exponential.
    """
    size = points.shape[1]
    for day in range(len(count)):
        row = bumps[day]
        step = (points[day, -1] - points[day, 0]) / (size - 1) / width[day, 0] if size > 1 else 1.0
        shrinkage = np.exp(-step * step)
        for s in range(count[day]):
            place = (outcomes[day, s] - points[day, 0]) / width[day, 0] / step
            nearest = int(min(place + 0.5, size - 1) if place > 0 else 0.0)
            z = (points[day, nearest] - outcomes[day, s]) / width[day, 0]
            peak = weights[day, s] * np.exp(-z * z / 2)
            row[nearest] += peak
            for way, end in ((1, size), (-1, -1)):
                bump, ratio = peak, np.exp(-way * z * step - step * step / 2)
                for j in range(nearest + way, end, way):
                    bump, ratio = bump * ratio, ratio * shrinkage
                    row[j] += bump
