"""Bias, cumulants and best tuning of realized variances under i.i.d. noise, when the parameters are known.

From Zhang, Mykland and Aït-Sahalia (2009), with the corrections listed in docs/methods/noise.md. Every
argument is a number, or an array with an entry for each day.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rvlib._arguments import (
    as_values,
    check_broadcast,
    check_not_negative,
    check_number,
    check_switch,
    check_type,
    wrong,
)

Values = Any
"""A number, or an array with an entry for each day."""


@dataclass(frozen=True)
class Noise:
    """The moments w = Eε², Eε³, Eε⁴ and Eε⁵ of the noise, and the third and fourth cumulants of ε²."""

    w: Values
    mu3: Values
    mu4: Values
    mu5: Values
    c3: Values
    c4: Values

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            object.__setattr__(self, name, as_values(name, values))
        check_broadcast(**vars(self))
        check_not_negative("w", self.w)

    @classmethod
    def gaussian(cls, variance: Values) -> "Noise":
        variance = as_values("variance", variance)
        check_not_negative("variance", variance)
        return cls(variance, 0.0, 3 * variance**2, 0.0, 8 * variance**3, 48 * variance**4)

    @property
    def v(self) -> Values:
        """The variance of ε²."""
        return self.mu4 - self.w**2


@dataclass(frozen=True)
class NoisyDay:
    """n returns whose variances s have the sums IV = Σs, J2 = n·Σs², J3 = n²·Σs³ and J4 = n³·Σs⁴."""

    n: Values
    iv: Values
    j2: Values
    j3: Values
    j4: Values
    noise: Noise

    def __post_init__(self) -> None:
        check_type("noise", self.noise, Noise, "Pass a Noise, such as Noise.gaussian(variance).")
        figures = {name: as_values(name, getattr(self, name)) for name in ("n", "iv", "j2", "j3", "j4")}
        for name, values in figures.items():
            check_not_negative(name, values)
            object.__setattr__(self, name, values)
        check_broadcast(**figures, noise=self.noise.w)
        if np.ndim(self.n) == 0:  # a batch may hold empty days, but a single day may not be empty
            check_number("n", float(self.n))


class ErrorCumulants(NamedTuple):
    """The mean and the next three cumulants of estimate − IV."""

    bias: Values
    k2: Values
    k3: Values
    k4: Values

    @property
    @np.errstate(all="ignore")
    def skewness(self) -> Values:
        """k3/k2^1.5, which has no unit."""
        return np.divide(self.k3, self.k2**1.5)

    @property
    @np.errstate(all="ignore")
    def excess_kurtosis(self) -> Values:
        """k4/k2², which has no unit and is 0 for a normal error."""
        return np.divide(self.k4, self.k2**2)


class VarianceTerms(NamedTuple):
    """The parts of an error variance that grow with IV², grow with IV, and are free of IV."""

    quadratic: Values
    linear: Values
    constant: Values

    @property
    def total(self) -> Values:
        """The whole error variance."""
        return self.quadratic + self.linear + self.constant


@np.errstate(all="ignore")
def best_sparse_returns(day: NoisyDay) -> Values:
    """m* = (J2/(4w²))^(1/3), at most n."""
    _check_day(day)
    return np.fmin(_balance(day, 4), day.n)


@np.errstate(all="ignore")
def best_averaged_subgrids(day: NoisyDay) -> Values:
    """K = n/n̄*, where n̄* = (J2/(6w²))^(1/3) is at most n."""
    _check_day(day)
    return day.n / np.fmin(_balance(day, 6), day.n)


@np.errstate(all="ignore")
def best_two_scale_subgrids(day: NoisyDay) -> Values:
    """K* = (12·w²·n²/J2)^(1/3), at least 2."""
    _check_day(day)
    return np.fmax(day.n ** (2 / 3) / _balance(day, 12), 2)


@np.errstate(all="ignore")
def sparse_cumulants(day: NoisyDay, m: Values) -> ErrorCumulants:
    """RV from m returns; m = n is RV from all. Exact, for any noise law, if their variances are equal."""
    m = _as_sparse_returns(day, m)
    w, mu4, v = day.noise.w, day.noise.mu4, day.noise.v
    j2, j3, j4 = day.j2 / m, day.j3 / m / m, day.j4 / m / m / m
    c3, c4 = _pure_noise(day.noise, m)
    return ErrorCumulants(
        bias=2 * m * w,
        k2=2 * j2 + 8 * w * day.iv + 4 * m * mu4 - 2 * v,
        k3=8 * j3 + 48 * w * j2 + (48 * mu4 - 24 * v / m) * day.iv + c3,
        k4=48 * j4 + 384 * w * j3 + (576 * mu4 - 288 * v / m) * j2 + 24 * c3 * day.iv / m + c4,
    )


@np.errstate(all="ignore")
def averaged_cumulants(day: NoisyDay, subgrids: Values, *, closed: bool = True) -> ErrorCumulants:
    """RV averaged over K subgrids, up to end effects of relative order K/n."""
    subgrids = _as_tuning(day, "subgrids", subgrids, 0)
    n, w, mu4, u = day.n, day.noise.w, day.noise.mu4, 1 / subgrids
    size = n * u
    c3, c4 = _pure_noise(day.noise, size)
    check_switch("closed", closed)
    ends = 2 * day.noise.v if closed else -2 * day.noise.v * u
    return ErrorCumulants(
        bias=2 * subgrid_size(n, subgrids, closed) * w,
        k2=(4 + 2 * u**2) / 3 * day.j2 / size + 8 * w * day.iv * u + 4 * size * mu4 * u + ends,
        k3=(22 / 5 + 2 * u**2 + 8 / 5 * u**4) * day.j3 / size**2
        + 24 * (1 + u**2) * w * day.j2 / n
        + (48 * mu4 * day.iv + c3) * u**2,
        k4=(2416 / 105 + 32 / 3 * u**2 + 112 / 15 * u**4 + 48 / 7 * u**6) * day.j4 / size**3
        + 128 * (1 + u**2 + u**4) * w * day.j3 / (size * n)
        + ((768 + 960 * u**2) * w**2 + 192 * (mu4 - 3 * w**2) * (1 + u + u**2)) * day.j2 * u / n
        + (24 * c3 * day.iv / size + c4) * u**3,
    )


@np.errstate(all="ignore")
def two_scale_cumulants(day: NoisyDay, subgrids: Values) -> ErrorCumulants:
    """The closed two-scale estimator. The third and fourth cumulants hold the leading terms only."""
    subgrids = _as_tuning(day, "subgrids", subgrids, 1)
    n, w, size = day.n, day.noise.w, day.n / subgrids
    kept = 1 - subgrid_size(n, subgrids, True) / n
    k3 = 22 / 5 * day.j3 / size**2 + 24 * w * day.j2 / n + 48 * day.noise.mu4 * day.iv / subgrids**2
    k4 = 2416 / 105 * day.j4 / size**3 + 128 * w * day.j3 / (size * n) + 768 * w**2 * day.j2 / (n * subgrids)
    return ErrorCumulants(0 * w, two_scale_terms(day, subgrids).total, k3 / kept**3, k4 / kept**4)


@np.errstate(all="ignore")
def two_scale_terms(day: NoisyDay, subgrids: Values) -> VarianceTerms:
    """The error variance of the closed two-scale estimator."""
    subgrids = _as_tuning(day, "subgrids", subgrids, 1)
    w, lags = day.noise.w, subgrids - 1.0
    return VarianceTerms(
        quadratic=(2 + 2 * subgrids * (2 * subgrids - 1) / (3 * lags)) * day.j2 / day.n,
        linear=8 * w * day.iv / lags,
        constant=8 * day.n * (w / lags) ** 2 + 2 * day.noise.v,
    )


@np.errstate(all="ignore")
def unbiased_sparse_terms(day: NoisyDay, m: Values) -> VarianceTerms:
    """The error variance of (RV from m returns − f·RV)/(1 − f), where f = m/n."""
    m = _as_sparse_returns(day, m)
    w, f = day.noise.w, np.divide(m, day.n)
    return VarianceTerms(
        quadratic=2 * day.j2 * (1 - 2 * f**2 + f**3) / (m * (1 - f) ** 2),
        linear=8 * w * day.iv * (1 + f) / (1 - f),
        constant=4 * m * (day.noise.v * (1 - f) + w**2 * (1 + f)) / (1 - f) ** 2,
    )


def subgrid_size(n: Values, subgrids: Values, closed: bool) -> Values:
    """n̄, the mean number of returns in a subgrid. A closed one is tied to the first and last price."""
    n, subgrids = as_values("n", n), _as_above("subgrids", subgrids, 0)
    check_not_negative("n", n)
    check_broadcast(n=n, subgrids=subgrids)
    check_switch("closed", closed)
    return (n + subgrids - 1) / subgrids if closed else (n - subgrids + 1) / subgrids


def _check_day(day: NoisyDay) -> None:
    check_type("day", day, NoisyDay, "Pass a NoisyDay, which holds the day's true parameters.")


def _as_above(name: str, values: Values, bound: int) -> Values:
    values = as_values(name, values)
    if np.count_nonzero(values <= bound):
        raise wrong(name, values, f"Pass numbers above {bound}.")
    return values


def _as_tuning(day: NoisyDay, name: str, values: Values, bound: int) -> Values:
    _check_day(day)
    values = _as_above(name, values, bound)
    check_broadcast(day=day.n + day.iv, **{name: values})
    return values


def _as_sparse_returns(day: NoisyDay, m: Values) -> Values:
    m = _as_tuning(day, "m", m, 0)
    if np.count_nonzero(m > np.maximum(day.n, 1)):
        raise wrong("m", m, "Pass at most the day's number of returns.")
    return m


def _balance(day: NoisyDay, factor: int) -> Values:
    return np.cbrt(np.divide(day.j2, factor * day.noise.w**2))


def _pure_noise(noise: Noise, m: Values) -> tuple[Values, Values]:
    """The third and fourth cumulants of the sum of m squared differences of noise, exact for m ≥ 3."""
    w, mu3, mu4, v = noise.w, noise.mu3, noise.mu4, noise.v
    third = (m - 3 / 4) * noise.c3 - (7 * m - 6) * mu3**2 + 6 * (m - 1 / 2) * w * v
    fourth = (
        (m - 7 / 8) * noise.c4
        + m * (mu4**2 - 3 * w**4)
        + (m - 1) * v * (12 * mu4 - 6 * w**2)
        - (32 * m - 34) * mu3 * (noise.mu5 - w * mu3)
        + (24 * m - 42) * w * mu3**2
        + 12 * (m - 3 / 4) * w * noise.c3
    )
    return 8 * third, 16 * fourth
