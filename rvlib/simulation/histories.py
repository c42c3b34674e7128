"""Stochastic volatility over many consecutive days, with the true daily variance. Time is in days."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rvlib.errors import SettingsError
from rvlib.numerics.arguments import as_table, check_name, check_whole, wrong
from rvlib.numerics.arrays import Days, Floats
from rvlib.numerics.jit import kernel

_SQUARE_ROOT, _MILSTEIN_ROOT, _GARCH, _LOG_NORMAL = range(4)
_BURN_IN_DAYS, _BURN_IN_STEPS = 1000, 48


class _Factor(NamedTuple):
    """dx = speed·(mean − x)dt + shock·g(x)·dB, where g is √x, x, or 1 if x is the log of the variance."""

    kind: int
    speed: float
    mean: float
    shock: float


class _Model(NamedTuple):
    """dp = (drift + premium·σ²)dt + σ·dW, where σ² sums the factors and W is correlated with the first."""

    factors: tuple[_Factor, ...]
    correlation: float = 0.0
    drift: float = 0.0
    premium: float = 0.0


_LOG_FACTOR = _Factor(_LOG_NORMAL, 0.014, -0.838, 0.115)
_MODELS = {
    # Andersen, Bollerslev and Meddahi (2002)
    "garch": _Model((_Factor(_GARCH, 0.035, 0.636, 0.144),)),
    "two_factor": _Model(
        (_Factor(_SQUARE_ROOT, 0.5708, 0.3257, 0.2286), _Factor(_SQUARE_ROOT, 0.0757, 0.1786, 0.1096))
    ),
    "square_root": _Model((_Factor(_SQUARE_ROOT, 0.035, 0.636, 0.144),)),
    "log_normal": _Model((_LOG_FACTOR,)),
    "log_normal_leverage": _Model((_LOG_FACTOR,), correlation=-0.576, drift=0.031),
    # Corradi, Distaso and Swanson (2010)
    "fast_heston": _Model(
        (_Factor(_MILSTEIN_ROOT, 5, 0.04, 0.5),), correlation=-0.5, drift=0.05, premium=-0.5
    ),
    # Ghysels, Mykland and Renault (2010), Table 3
    "slow_heston": _Model((_Factor(_SQUARE_ROOT, 0.6901 / 252, 0.0096 / 252, 0.0615 / 252),), -0.0183),
    # Ours: the mean daily covariation of price and variance is −0.12
    "leverage": _Model((_Factor(_SQUARE_ROOT, 0.035, 1.0, 0.2),), correlation=-0.6),
}
HISTORY_MODELS = tuple(_MODELS)


@dataclass(frozen=True)
class SimulatedHistory:
    """Consecutive simulated days, with the true figures that real data hides. σ is the spot volatility.

    Attributes
    ----------
    returns : array of float, [day, return]
        The log returns, in the units of the model.
    variance, quarticity : array of float
        Each day's true variance ∫σ² and quarticity ∫σ⁴.
    closing_variance : array of float
        The spot variance σ² at each day's close, per day.

    Examples
    --------
    >>> from rvlib.simulation import simulate_history
    >>> path = simulate_history("garch", n_days=3, n_returns=48)
    >>> path.days(n_returns=12).n_returns.tolist()
    [12, 12, 12]
    """

    returns: Floats
    variance: Floats
    quarticity: Floats
    closing_variance: Floats

    def days(self, n_returns: int | None = None, noise: Floats | None = None) -> Days:
        """Turn the returns into the input of `measure_days`.

        Parameters
        ----------
        n_returns : int, optional
            How many returns a day to keep, by summing neighbours. It must divide the simulated number, which is
            the default.
        noise : array of float, [day, price], optional
            Noise to add to each day's `n_returns` + 1 log prices.

        Returns
        -------
        Days
            The log returns of each day.
        """
        n_days, finest = self.returns.shape
        n_returns = finest if n_returns is None else n_returns
        _check_divides(n_returns, finest, "simulated returns")
        step = finest // n_returns
        returns = np.einsum("drs->dr", self.returns.reshape(n_days, n_returns, step))
        if noise is not None:
            noise = as_table("noise", noise)
            if noise.shape not in ((n_days, n_returns + 1), (1, n_returns + 1)):
                raise wrong(
                    "noise", noise, f"Pass {n_days} rows, each with a number for all {n_returns + 1} prices."
                )
            returns = returns + np.diff(noise, axis=1)
        return Days(returns.ravel(), np.arange(n_days + 1, dtype=np.int64) * n_returns)


def simulate_history(
    model: str, n_days: int, n_returns: int, *, seed: int | np.random.Generator = 0, steps: int = 1440
) -> SimulatedHistory:
    """Simulate consecutive days of returns with stochastic volatility, together with their true variance.

    Parameters
    ----------
    model : str
        One of `HISTORY_MODELS`. "garch", "two_factor", "square_root", "log_normal" and "log_normal_leverage"
        are from Andersen, Bollerslev and Meddahi (2002), and their returns are in percent. "fast_heston" is
        from Corradi, Distaso and Swanson (2010), "slow_heston" is from Ghysels, Mykland and Renault (2010), and
        "leverage" is our own.
    n_days, n_returns : int
        How many days to simulate, and how many returns each has. `n_returns` must divide `steps`.
    seed : int or numpy.random.Generator
        The random seed, or the source of random numbers.
    steps : int
        How many time steps a day the variance is simulated on.

    Returns
    -------
    SimulatedHistory
        `returns` by day and return, and each day's true `variance`, `quarticity` and `closing_variance`.

    Notes
    -----
    The variance moves by Euler steps, or by Milstein steps for "fast_heston". A negative variance counts as 0
    in the drift and the diffusion. The path starts after 1,000 days of burn-in on a coarser grid. The part of a
    return that is independent of volatility is drawn exactly, in one piece.

    Examples
    --------
    >>> from rvlib.simulation import simulate_history
    >>> path = simulate_history("garch", n_days=100, n_returns=288)
    >>> round(float((path.returns**2).sum() / path.variance.sum()), 1)  # realized over true variance
    1.0
    """
    check_name("model", model, "model", HISTORY_MODELS)
    check_whole("n_days", n_days, 0)
    check_whole("steps", steps, 1)
    _check_divides(n_returns, steps, "steps")
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise wrong("seed", seed, "Pass a whole number of at least 0, or a numpy Generator.") from error
    factors, correlation, drift, premium = _MODELS[model]
    parameters = np.array(factors, dtype=np.float64)
    state = parameters[:, 2].copy()
    _advance(generator, parameters, state, _BURN_IN_STEPS, *_buffers(_BURN_IN_DAYS, 1))
    variance, driven, quarticity, closing = buffers = _buffers(n_days, n_returns)
    _advance(generator, parameters, state, steps, *buffers)
    returns = np.sqrt((1 - correlation**2) * variance) * generator.standard_normal(variance.shape)
    if correlation or drift or premium:
        returns += correlation * driven + drift / n_returns + premium * variance
    return SimulatedHistory(returns, variance.sum(axis=1), quarticity, closing)


def _check_divides(n_returns: int, finest: int, what: str) -> None:
    check_whole("n_returns", n_returns, 1)
    if finest % n_returns:
        raise SettingsError(
            f"`n_returns` is {n_returns}. Pass a number that divides the {finest} {what} a day."
        )


def _buffers(n_days: int, n_returns: int) -> tuple[Floats, Floats, Floats, Floats]:
    return np.empty((n_days, n_returns)), np.empty((n_days, n_returns)), np.empty(n_days), np.empty(n_days)


@kernel
def _advance(
    generator: np.random.Generator,
    factors: Floats,
    state: Floats,
    steps: int,
    variance: Floats,
    driven: Floats,
    quarticity: Floats,
    closing: Floats,
) -> None:
    """Fill ∫σ² and ∫σ·dB for each return, B being the first factor's shock, and move `state` on."""
    n_days, n_returns = variance.shape
    spot, moves, each = np.empty(steps), np.empty(steps), steps // n_returns
    for day in range(n_days):
        spot[:] = 0.0
        for i in range(len(state) - 1, -1, -1):
            for step in range(steps):
                moves[step] = generator.standard_normal() * math.sqrt(1 / steps)
            state[i] = _add_factor(factors[i], state[i], moves, spot)
        squares = 0.0
        for slot in range(n_returns):
            total, along = 0.0, 0.0
            for step in range(slot * each, (slot + 1) * each):
                total += spot[step]
                squares += spot[step] * spot[step]
                along += math.sqrt(spot[step]) * moves[step]
            variance[day, slot], driven[day, slot] = total / steps, along
        quarticity[day], closing[day] = squares / steps, spot[steps - 1]


@kernel
def _add_factor(factor: Floats, state: float, moves: Floats, spot: Floats) -> float:
    """Add one day of a factor's path to `spot`, and return its state at the close."""
    dt = 1 / len(moves)
    kind, pull, mean, shock = factor[0], factor[1] * dt, factor[2], factor[3]
    if kind == _LOG_NORMAL:
        for step in range(len(moves)):
            spot[step] += math.exp(state)
            state += pull * (mean - state) + shock * moves[step]
    elif kind == _GARCH:
        for step in range(len(moves)):
            level = max(state, 0.0)
            spot[step] += level
            state += pull * mean + level * (shock * moves[step] - pull)
    else:
        curvature = shock * shock / 4 if kind == _MILSTEIN_ROOT else 0.0
        for step in range(len(moves)):
            level, move = max(state, 0.0), moves[step]
            spot[step] += level
            state = (
                state
                + pull * (mean - level)
                + curvature * (move * move - dt)
                + shock * move * math.sqrt(level)
            )
    return state
