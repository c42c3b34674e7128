"""From a day's step variances to the returns that are observed. Arrays have a day in each row."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from rvlib._arguments import (
    as_floats,
    as_table,
    check_generator,
    check_name,
    check_not_negative,
    check_number,
    check_whole,
    wrong,
)
from rvlib._arrays import Floats
from rvlib._jit import kernel
from rvlib.errors import SettingsError


class Integrals(NamedTuple):
    """∫σ², ∫σ⁴, ∫σ⁶ and ∫σ⁸ of each day, taking the day's length as 1."""

    iv: Floats
    i4: Floats
    i6: Floats
    i8: Floats


def integrals(variances: Floats) -> Integrals:
    variances = _as_variances(variances)
    n, squares = float(variances.shape[1]), variances * variances
    i6, i8 = n**2 * np.vecdot(squares, variances), n**3 * np.vecdot(squares, squares)
    return Integrals(variances.sum(axis=1), n * squares.sum(axis=1), i6, i8)


def u_shaped(variances: Floats) -> Floats:
    """Multiply volatility by 0.889 + 0.75·exp(−10t) + 0.25·exp(−10(1 − t)), whose mean square is 1."""
    variances = _as_variances(variances)
    t = (np.arange(variances.shape[1]) + 0.5) / variances.shape[1]
    return variances * (0.88929198 + 0.75 * np.exp(-10 * t) + 0.25 * np.exp(-10 * (1 - t))) ** 2


def at_random_times(rng: Generator, variances: Floats) -> Floats:
    """Give each step an exponential length, as between the events of a Poisson process."""
    check_generator(rng)
    variances = as_floats("variances", variances)
    check_not_negative("variances", variances)
    return variances * rng.standard_exponential(variances.shape)


def gaussian_returns(rng: Generator, variances: Floats, n: int | None = None) -> Floats:
    """n returns a day, by default one a step, with no drift and no leverage."""
    check_generator(rng)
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
    """Add noise to every log price. Its variance is one number, or one for each day.

    It is "gaussian", "skewed" (a centred exponential) or "ma1" (Gaussian, moving average with weight 0.3).
    """
    check_generator(rng)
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
    """The returns of a price that opens at `price` and is quoted in whole ticks."""
    check_number("price", price)
    check_number("tick", tick)
    path = np.pad(np.cumsum(as_table("returns", returns), axis=1), ((0, 0), (1, 0)))
    ticks = np.round(price / tick * np.exp(path))
    if np.any(ticks == 0):
        raise wrong("tick", tick, "That rounds a price to 0. Pass a smaller tick or a higher `price`.")
    return np.diff(np.log(ticks))
