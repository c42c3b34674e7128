"""The inputs and results of the formulas in `noise_theory`, and the checks on their arguments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rvlib.numerics.arguments import (
    as_values,
    check_broadcast,
    check_not_negative,
    check_number,
    check_type,
    wrong,
)

Values = Any
"""A number, or an array with an entry for each day."""


@dataclass(frozen=True)
class Noise:
    """The distribution of the noise ε in a log price. `Noise.gaussian` builds the usual one.

    Parameters
    ----------
    w : float or array
        The variance of the noise, Eε², in squared log returns.
    mu3, mu4, mu5 : float or array
        The moments Eε³, Eε⁴ and Eε⁵.
    c3, c4 : float or array
        The third and fourth cumulants of ε².

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise
    >>> Noise.gaussian(2.0).mu4  # 3·w²
    12.0
    """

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
    def gaussian(cls, variance: Values) -> Noise:
        """Describe normally distributed noise.

        Parameters
        ----------
        variance : float or array
            The variance of the noise, in squared log returns.

        Returns
        -------
        Noise
            Its moments.
        """
        variance = as_values("variance", variance)
        check_not_negative("variance", variance)
        return cls(variance, 0.0, 3 * variance**2, 0.0, 8 * variance**3, 48 * variance**4)

    @property
    def v(self) -> Values:
        """The variance of ε²."""
        return self.mu4 - self.w**2


@dataclass(frozen=True)
class NoisyDay:
    """The true parameters of a day with noisy prices.

    Parameters
    ----------
    n : int or array
        The number of returns.
    iv : float or array
        The day's integrated variance, Σs, where s is the variance of each return without its noise.
    j2, j3, j4 : float or array
        n·Σs², n²·Σs³ and n³·Σs⁴. If volatility is constant, they are iv², iv³ and iv⁴.
    noise : Noise
        The distribution of the noise.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.001))
    >>> 2 * day.n * day.noise.w  # the bias of realized variance from all returns
    2.0
    """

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
    """The distribution of an estimator's error, which is the estimate less the integrated variance.

    Attributes
    ----------
    bias : float or array
        The mean of the error, as a daily variance.
    k2, k3, k4 : float or array
        Its variance, and its third and fourth cumulants.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> float(ErrorCumulants(bias=0.0, k2=4.0, k3=2.0, k4=0.0).skewness)
    0.25
    """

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
    """An error variance, split by how each part depends on the day's integrated variance IV.

    Attributes
    ----------
    quadratic, linear, constant : float or array
        The parts that grow with IV², that grow with IV, and that do not depend on IV. Each is in units of a
        daily variance squared.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import VarianceTerms
    >>> VarianceTerms(quadratic=4.0, linear=2.0, constant=1.0).total
    7.0
    """

    quadratic: Values
    linear: Values
    constant: Values

    @property
    def total(self) -> Values:
        """The whole error variance."""
        return self.quadratic + self.linear + self.constant


def check_day(day: NoisyDay) -> None:
    check_type("day", day, NoisyDay, "Pass a NoisyDay, which holds the day's true parameters.")


def as_above(name: str, values: Values, bound: int) -> Values:
    values = as_values(name, values)
    if np.count_nonzero(values <= bound):
        raise wrong(name, values, f"Pass numbers above {bound}.")
    return values


def as_tuning(day: NoisyDay, name: str, values: Values, bound: int) -> Values:
    """Check the day, and a tuning for it that must lie above `bound`."""
    check_day(day)
    values = as_above(name, values, bound)
    check_broadcast(day=day.n + day.iv, **{name: values})
    return values


def as_sparse_returns(day: NoisyDay, m: Values) -> Values:
    m = as_tuning(day, "m", m, 0)
    if np.count_nonzero(m > np.maximum(day.n, 1)):
        raise wrong("m", m, "Pass at most the day's number of returns.")
    return m
