"""From a day's step variances to the returns that are observed. Arrays have a day in each row."""

from __future__ import annotations

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from rvlib.errors import SettingsError
from rvlib.numerics.arguments import (
    as_floats,
    as_generator,
    as_table,
    check_name,
    check_not_negative,
    check_number,
    check_whole,
    wrong,
)
from rvlib.numerics.arrays import Floats
from rvlib.numerics.jit import kernel


class Integrals(NamedTuple):
    """∫σ², ∫σ⁴, ∫σ⁶ and ∫σ⁸ of each day, taking the day's length as 1."""

    iv: Floats
    i4: Floats
    i6: Floats
    i8: Floats


def integrals(variances: Floats) -> Integrals:
    """Compute each simulated day's true variance, and the integrals of higher powers of its volatility σ.

    Parameters
    ----------
    variances : array of float, [day, step]
        The variance of the log return over each step.

    Returns
    -------
    Integrals
        The arrays `iv` = ∫σ², `i4` = ∫σ⁴, `i6` = ∫σ⁶ and `i8` = ∫σ⁸, where a day has the length 1. `iv` is the
        daily variance.

    Examples
    --------
    >>> from rvlib.simulation import integrals
    >>> truth = integrals([[1.0, 1.0]])  # σ² is 2 all day
    >>> truth.iv.tolist(), truth.i4.tolist()
    ([2.0], [4.0])
    """
    variances = _as_variances(variances)
    n, squares = float(variances.shape[1]), variances * variances
    i6, i8 = n**2 * np.vecdot(squares, variances), n**3 * np.vecdot(squares, squares)
    return Integrals(variances.sum(axis=1), n * squares.sum(axis=1), i6, i8)


def u_shaped(variances: Floats) -> Floats:
    """Make volatility higher near the open and the close, as it is in real markets.

    Parameters
    ----------
    variances : array of float, [day, step]
        The variance of the log return over each step.

    Returns
    -------
    array of float, [day, step]
        The variances with the daily pattern.

    Notes
    -----
    At the time t, from 0 at the open to 1 at the close, volatility is multiplied by 0.889 + 0.75·exp(−10t) +
    0.25·exp(−10(1 − t)). The mean square of that factor is 1.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import u_shaped
    >>> shaped = u_shaped(np.ones((1, 390)))[0]
    >>> round(float(shaped.mean()), 2), bool(shaped[0] > shaped[-1] > shaped[195])
    (1.0, True)
    """
    variances = _as_variances(variances)
    t = (np.arange(variances.shape[1]) + 0.5) / variances.shape[1]
    return variances * (0.88929198 + 0.75 * np.exp(-10 * t) + 0.25 * np.exp(-10 * (1 - t))) ** 2


def at_random_times(rng: Generator, variances: Floats) -> Floats:
    """Give each step a random length, as if prices were seen at the events of a Poisson process.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    variances : array of float, [day, step]
        The variance of the log return over each step.

    Returns
    -------
    array of float, [day, step]
        Each variance times an independent exponential number whose mean is 1.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import at_random_times
    >>> round(float(at_random_times(np.random.default_rng(0), np.ones((1, 10_000))).mean()), 1)
    1.0
    """
    rng = as_generator(rng)
    variances = as_floats("variances", variances)
    check_not_negative("variances", variances)
    return variances * rng.standard_exponential(variances.shape)


def gaussian_returns(rng: Generator, variances: Floats, n: int | None = None) -> Floats:
    """Draw normal returns with the given variances. They have no drift and no leverage.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    variances : array of float, [day, step]
        The variance of the log return over each step.
    n : int, optional
        How many returns each day has. It must divide the number of steps, which is the default.

    Returns
    -------
    array of float, [day, return]
        The log returns.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import gaussian_returns
    >>> gaussian_returns(np.random.default_rng(0), np.full((2, 390), 1e-6), n=78).shape
    (2, 78)
    """
    rng = as_generator(rng)
    variances = _as_variances(variances)
    days, steps = variances.shape
    if n is not None:
        check_whole("n", n, 1)
    if n is not None and n != steps:
        if steps % n:
            raise SettingsError(f"`n` is {n}. Pass a number that divides the {steps} steps.")
        variances = variances.reshape(days, n, steps // n).sum(axis=2)
    return np.sqrt(variances) * _normals(rng, *variances.shape)


def _as_variances(variances: Floats) -> Floats:
    table = as_table("variances", variances)
    check_not_negative("variances", table)
    return table


@kernel
def _normals(rng: Generator, rows: int, columns: int) -> Floats:
    """Compiled, because that draws about twice as fast as numpy does."""
    return rng.standard_normal((rows, columns))


def _moving_average(rng: Generator, rows: int, columns: int) -> Floats:
    shocks = _normals(rng, rows, columns + 1)
    return (shocks[:, 1:] + 0.3 * shocks[:, :-1]) / sqrt(1.09)


_NOISES: dict[str, Callable[[Generator, int, int], Floats]] = {
    "gaussian": _normals,
    "skewed": lambda rng, rows, columns: rng.standard_exponential((rows, columns)) - 1,
    "ma1": _moving_average,
}


def with_noise(rng: Generator, returns: Floats, variance: ArrayLike, kind: str = "gaussian") -> Floats:
    """Add microstructure noise to every log price.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of random numbers.
    returns : array of float, [day, return]
        The log returns without noise.
    variance : float or array of float
        The variance of the noise in squared log returns. Give one number, or one for each day.
    kind : {"gaussian", "skewed", "ma1"}
        Independent normal noise, independent centred exponential noise, or normal noise that is a moving
        average with the weight 0.3.

    Returns
    -------
    array of float, [day, return]
        The log returns of the noisy prices.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.simulation import with_noise
    >>> noisy = with_noise(np.random.default_rng(0), np.zeros((1, 100_000)), variance=0.5)
    >>> round(float(noisy.var()), 1)  # a return holds the noise of two prices
    1.0
    """
    rng = as_generator(rng)
    check_name("kind", kind, "kind of noise", _NOISES)
    returns, variance = as_table("returns", returns), as_floats("variance", variance)
    check_not_negative("variance", variance)
    if variance.size not in (1, len(returns)):
        raise wrong("variance", variance, f"Pass one number, or one for each of the {len(returns)} days.")
    observed = np.diff(_NOISES[kind](rng, len(returns), returns.shape[1] + 1))
    observed *= np.sqrt(np.reshape(variance, (-1, 1)))
    observed += returns
    return observed


def with_rounding(returns: Floats, price: float = 30.0, tick: float = 0.01) -> Floats:
    """Round every price to a whole number of ticks.

    Parameters
    ----------
    returns : array of float, [day, return]
        The log returns without rounding.
    price, tick : float
        The price at which each day opens, and the smallest step of a price, in the same currency.

    Returns
    -------
    array of float, [day, return]
        The log returns of the rounded prices.

    Examples
    --------
    >>> from rvlib.simulation import with_rounding
    >>> with_rounding([[0.004, 0.004]], price=1.0, tick=0.01).round(5).tolist()  # 1.00, 1.00, 1.01
    [[0.0, 0.00995]]
    """
    check_number("price", price)
    check_number("tick", tick)
    path = np.pad(np.cumsum(as_table("returns", returns), axis=1), ((0, 0), (1, 0)))
    ticks = np.round(price / tick * np.exp(path))
    if np.any(ticks == 0):
        raise wrong("tick", tick, "That rounds a price to 0. Pass a smaller tick or a higher `price`.")
    return np.diff(np.log(ticks))
