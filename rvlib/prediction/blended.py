"""The distribution of `ridge_har`: the quantiles of past errors, blended with those of a typical series."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rvlib.history.symbol import add_flag, is_positive
from rvlib.numerics.arrays import Flags, Floats, Ints
from rvlib.numerics.jit import kernel
from rvlib.prediction.distributions import Distribution, Interpolated
from rvlib.prediction.ridge import WINDOW, Fit, RidgeDesign

_FEWEST_ROWS, _SAFE_ROWS = 10, 30
_NO_ORIGIN = "no forecast: a thin trading day, and the regular day before it has no figure"
_DAYS_A_BATCH = 256
_WIDEST, _SECANT_STEPS = 9.0, 20
_DENSITY_GRID = (np.arange(500) + 0.5) / 500


@dataclass(frozen=True)
class Blended(Distribution):
    """Q(a) = centre + spread·z(a), where z weighs N past errors against `prior_weight` typical ones."""

    centre: Floats
    spread: Floats
    errors: Interpolated
    prior_weight: float
    skew: float

    @classmethod
    def of(cls, fit: Fit, rows: RidgeDesign, days: Ints, centre: Floats, spread: Floats) -> "Blended":
        errors = past_sample(fit.standard_errors, rows, days, fit.horizon)
        return cls(
            errors.n_effective, errors.variance_factor, centre, spread, errors, 500 * fit.horizon, fit.skew
        )

    def quantile(self, probability: Floats) -> Floats:
        q, g = ndtri(probability), self.skew
        typical = 0.93 * np.expm1(g * q) / g * np.exp(0.02 * q * q) - g / 2
        blended = blend(self.errors, probability, typical, self.prior_weight)
        return self.centre[:, None] + self.spread[:, None] * blended

    def cdf(self, point: Floats, *, is_strict: bool = False) -> Floats:
        z = (point - self.centre[:, None]) / self.spread[:, None]
        return _invert(z, self.errors.outcomes, self.errors.count, float(self.prior_weight), self.skew)

    def density(self, point: Floats) -> tuple[Floats, Floats]:
        return self._as_sample().density(point)

    def support(self) -> Floats:
        return self._as_sample().support()

    def _as_sample(self) -> Interpolated:
        count = np.full(len(self.centre), len(_DENSITY_GRID))
        return Interpolated(self.n_effective, self.variance_factor, self.quantile(_DENSITY_GRID), count)


def past_sample(values: Floats, rows: RidgeDesign, days: Ints, lag: int) -> Interpolated:
    """For some days of the history, the known values of the window that ends `lag` rows before their origin."""
    last = rows.origin[days] - lag + 1
    first = np.maximum(last - WINDOW, rows.opening[days])
    windows, count = (
        np.full((len(days), (last - first).max(initial=1)), np.inf),
        np.zeros(len(days), np.int64),
    )
    _copy_known(values, first, last, windows, count)
    windows.sort(axis=1)
    size = np.maximum(count, 1).astype(np.float64)
    return Interpolated(size, 1 / size, windows, count)


def blend(sample: Interpolated, probability: Floats, typical: Floats, prior_weight: float) -> Floats:
    count = sample.count[:, None]
    own = np.where(count > 0, sample.quantile(probability), 0.0)
    return np.asarray((count * own + prior_weight * typical) / (count + prior_weight))


def issuing_days(rows: RidgeDesign, wanted: Ints, flag: Flags) -> list[Ints]:
    """Which of the wanted days get a forecast, as positions in batches. `flag` gets the remarks on all of them."""
    origin = rows.origin[wanted]
    n_earlier = origin - rows.opening[wanted]
    flag[is_positive(rows.history.value[wanted])] = None
    has_origin = origin >= 0
    add_flag(flag, np.flatnonzero(~has_origin & np.equal(flag, None)), _NO_ORIGIN)  # type: ignore[call-overload]
    is_issued = n_earlier >= _FEWEST_ROWS - 1
    add_flag(
        flag, np.flatnonzero(has_origin & ~is_issued), f"no forecast: fewer than {_FEWEST_ROWS} regular days"
    )
    is_early = is_issued & (n_earlier < _SAFE_ROWS - 1)
    add_flag(
        flag, np.flatnonzero(is_early), f"fewer than {_SAFE_ROWS} regular days, so it rests on typical values"
    )
    issued = np.flatnonzero(is_issued)
    return [issued[at : at + _DAYS_A_BATCH] for at in range(0, len(issued), _DAYS_A_BATCH)]


def next_day(rows: RidgeDesign, wanted: Ints, flag: Flags) -> Iterator[tuple[Ints, Blended]]:
    """The distributions of the next trading day's log variance, each batch with its positions in `wanted`."""
    for own in issuing_days(rows, wanted, flag):
        days, fit = wanted[own], rows.fit()
        origin, is_half = rows.origin[days], rows.is_before_half_holiday[days]
        centre, spread = fit.centre[origin], fit.spread[origin]
        if is_half.any():
            centre = np.where(is_half, rows.half_holiday_centres[days], centre)
            spread = spread * (1 + 0.2 * is_half)
        yield own, Blended.of(fit, rows, days, centre, spread)


@kernel
def _copy_known(values: Floats, first: Ints, last: Ints, windows: Floats, count: Ints) -> None:
    for day in range(len(first)):
        source, window, known = values[first[day] : max(last[day], first[day])], windows[day], 0
        for s in range(len(source)):
            window[s] = source[s] if source[s] < np.inf else np.inf
            known += source[s] < np.inf
        count[day] = known


@kernel
def _invert(z: Floats, errors: Floats, count: Ints, prior_weight: float, g: float) -> Floats:
    """The probability at which the blended quantile is z.

    Its normal quantile q is found by secant steps, or by bisection where those would leave the bracket or stall.
    """
    out = np.empty(z.shape)
    for day in range(len(z)):
        n = count[day]
        for column in range(z.shape[1]):
            low, high, wanted = -_WIDEST, _WIDEST, z[day, column] * (n + prior_weight)
            q, before, excess_before = z[day, column] if abs(z[day, column]) < 3 else 0.0, 0.0, np.nan
            for step in range(_SECANT_STEPS + 50):
                total = prior_weight * (0.93 * math.expm1(g * q) / g * math.exp(0.02 * q * q) - g / 2)
                if n:
                    position = min(max(math.erfc(-q / math.sqrt(2)) / 2 * (n + 1), 1.0), n) - 1
                    below, above = errors[day, int(position)], errors[day, min(int(position) + 1, n - 1)]
                    total += n * (below + (position - int(position)) * (above - below))
                excess = total - wanted
                low, high = (q, high) if excess <= 0 else (low, q)
                move = excess * (q - before) / (excess_before - excess)
                if abs(move) < 1e-15 and abs(q - before) < 1e-3:
                    low = q
                    break
                before, excess_before = q, excess
                move = move if step else -excess / (n + prior_weight)  # the slope is about 1
                q = q + move if low < q + move < high and step < _SECANT_STEPS else (low + high) / 2
            probability = 0.0 if low == -_WIDEST else math.erfc(-low / math.sqrt(2)) / 2
            out[day, column] = np.nan if np.isnan(wanted) else probability
    return out
