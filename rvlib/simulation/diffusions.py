"""The papers' volatility models, for independent days. Each row is a day and each column a time step.

A variance is that of the log return over one Euler step, so a row sums to the day's integrated variance.
"""

from __future__ import annotations

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rvlib.numerics.arguments import as_generator, check_switch, check_whole
from rvlib.numerics.arrays import Floats
from rvlib.numerics.jit import kernel

GARCH_MEAN = 0.636
_GARCH_SPEED, _GARCH_SHOCK = 0.035, 0.144
_SPLINE_KNOT = log(1.5)


class HestonDays(NamedTuple):
    """The returns come with their variances because the two are correlated."""

    variances: Floats
    returns: Floats


def garch_variances(rng: Generator, days: int, steps: int, *, stationary: bool = True) -> Floats:
    """Simulate the variance of independent days from a GARCH diffusion, in which it moves slowly.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    days, steps : int
        How many days to simulate, and how many time steps each day has.
    stationary : bool
        Whether each day starts from the model's stationary distribution, an inverse gamma. Otherwise it starts
        at the mean, 0.636.

    Returns
    -------
    array of float, [day, step]
        The variance of the return over each step, in percent squared. A row sums to the day's true variance.

    Notes
    -----
    With time in days, the spot variance v follows dv = 0.035·(0.636 − v)dt + 0.144·v·dW (Gonçalves and Meddahi
    2006).

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import garch_variances
    >>> garch_variances(np.random.default_rng(0), 2, 1, stationary=False).tolist()
    [[0.636], [0.636]]
    """
    rng = as_generator(rng)
    check_switch("stationary", stationary)
    variances = _empty(days, steps)
    ratio = 2 * _GARCH_SPEED / _GARCH_SHOCK**2
    start = ratio * GARCH_MEAN / rng.gamma(1 + ratio, size=days) if stationary else np.full(days, GARCH_MEAN)
    _garch(rng, start, variances)
    return variances


def two_factor_variances(rng: Generator, days: int, steps: int) -> Floats:
    """Simulate the variance of independent days from a two-factor model, in which it moves a lot within a day.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    days, steps : int
        How many days to simulate, and how many time steps each day has.

    Returns
    -------
    array of float, [day, step]
        The variance of the return over each step, in percent squared. A row sums to the day's true variance.

    Notes
    -----
    With time in days, the spot volatility is s-exp(−1.2 + 0.04·f₁ + 1.5·f₂) (Chernov, Gallant, Ghysels and
    Tauchen 2003). s-exp is the exponential up to ln 1.5, and beyond that a spline that grows linearly. The slow
    factor, df₁ = −0.00137·f₁·dt + dW₁, starts from its stationary distribution. The fast factor, df₂ =
    −1.386·f₂·dt + (1 + 0.25·f₂)dW₂, is first run for five days.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import two_factor_variances
    >>> two_factor_variances(np.random.default_rng(0), days=2, steps=78).shape
    (2, 78)
    """
    rng = as_generator(rng)
    variances = _empty(days, steps)
    _two_factor(rng, variances)
    return variances


def heston_days(rng: Generator, days: int, steps: int) -> HestonDays:
    """Simulate independent days from the Heston model, in which variance tends to rise as the price falls.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    days, steps : int
        How many days to simulate, and how many time steps each day has.

    Returns
    -------
    HestonDays
        Two arrays by day and step. `returns` holds the log returns, and `variances` the variance of each.

    Notes
    -----
    With time in years, the log price follows dX = (0.05 − σ²/2)dt + σ·dB and its variance follows dσ² = 5·(0.04
    − σ²)dt + 0.5·σ·dW. B and W have the correlation −0.5 (Zhang, Mykland and Aït-Sahalia 2009). A day is 1/252
    of a year, and starts from the stationary gamma distribution. A negative variance counts as 0.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import heston_days
    >>> variances, returns = heston_days(np.random.default_rng(0), days=2000, steps=10)
    >>> round(252 * float(variances.sum(axis=1).mean()), 2)  # the mean variance of a year
    0.04
    """
    rng = as_generator(rng)
    paths = HestonDays(_empty(days, steps), _empty(days, steps))
    _heston(rng, rng.gamma(1.6, 0.025, size=days), *paths)
    return paths


def _empty(days: int, steps: int) -> Floats:
    check_whole("days", days, 1)
    check_whole("steps", steps, 1)
    return np.empty((days, steps))


@kernel
def _garch(rng: Generator, start: Floats, variances: Floats) -> None:
    dt = 1 / variances.shape[1]
    for day in range(len(variances)):
        v = start[day]
        for step in range(variances.shape[1]):
            variances[day, step] = v * dt
            v += _GARCH_SPEED * (GARCH_MEAN - v) * dt + _GARCH_SHOCK * v * sqrt(dt) * rng.standard_normal()


@kernel
def _fast_factor_step(fast: float, dt: float, shock: float) -> float:
    return fast - 1.386 * fast * dt + (1 + 0.25 * fast) * sqrt(dt) * shock


@kernel
def _two_factor(rng: Generator, variances: Floats) -> None:
    dt = 1 / variances.shape[1]
    for day in range(len(variances)):
        slow, fast = rng.standard_normal() / sqrt(2 * 0.00137), 0.0
        for _ in range(500):
            fast = _fast_factor_step(fast, 0.01, rng.standard_normal())
        for step in range(variances.shape[1]):
            x = -1.2 + 0.04 * slow + 1.5 * fast
            v2 = exp(2 * x) if x <= _SPLINE_KNOT else 2.25 * (1 - _SPLINE_KNOT + x * x / _SPLINE_KNOT)
            variances[day, step] = v2 * dt
            slow += -0.00137 * slow * dt + sqrt(dt) * rng.standard_normal()
            fast = _fast_factor_step(fast, dt, rng.standard_normal())


@kernel
def _heston(rng: Generator, start: Floats, variances: Floats, returns: Floats) -> None:
    dt = 1 / (252 * variances.shape[1])
    for day in range(len(variances)):
        v = start[day]
        for step in range(variances.shape[1]):
            variance = max(v, 0.0) * dt
            deviation, shock, own = sqrt(variance), rng.standard_normal(), rng.standard_normal()
            variances[day, step] = variance
            returns[day, step] = 0.05 * dt - variance / 2 + deviation * (sqrt(0.75) * own - 0.5 * shock)
            v += 5 * (0.04 * dt - variance) + 0.5 * deviation * shock
