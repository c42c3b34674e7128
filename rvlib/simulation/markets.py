"""Simulated trades with the features of real markets: rounding, bounce, bursts, jumps and stale spells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import fftconvolve, lfilter

from rvlib.numerics.arguments import check_name, check_whole
from rvlib.numerics.arrays import Days, Floats, Ints

_CELLS = 4680
_DAY_SECONDS = 23_400
_EDGES = np.arange(_CELLS + 1) / _CELLS
_T = (_EDGES[:-1] + _EDGES[1:]) / 2
_U_SHAPE = (0.89 + 0.75 * np.exp(-10 * _T) + 0.25 * np.exp(-10 * (1 - _T))) ** 2
_SHARP_OPEN = 1 + 12 * np.exp(-39 * _T) + 2 * np.exp(-6 * _T) + 1.5 * np.exp(-30 * (1 - _T))
_ROUGH_WEIGHTS = (np.arange(_CELLS) + 0.5) ** -0.4
_NEWS_TIME = 270 / 390


@dataclass(frozen=True)
class _Design:
    price: float = 100
    trades: float = 5000
    features: tuple[str, ...] = ()


_DESIGNS = {
    "clean": _Design(features=("unrounded",)),
    "cent100": _Design(),
    **{name: _Design(features=(name,)) for name in ("jumps", "voljump", "open", "news", "rough")},
    "cent20": _Design(20),
    "cent5": _Design(5),
    "bounce": _Design(20, features=("bounce",)),
    **{name: _Design(features=(name,)) for name in ("dependent", "lagged", "stale")},
    "illiquid": _Design(20, 100, ("bounce",)),
    "all": _Design(20, features=("bounce", "jumps", "open", "news")),
}
MARKETS = tuple(_DESIGNS)


@dataclass(frozen=True)
class SimulatedMarket:
    """The trades of consecutive days of 6.5 hours, with each day's true variance.

    Attributes
    ----------
    seconds, price : array of float
        Each trade's time since the day's open, and its price in dollars, one day after another.
    offsets : array of int
        Where each day starts in those arrays, and then where the last one ends.
    integrated_variance, quadratic_variation : array of float
        Each day's true variance of log returns, without and with its squared jumps.

    Examples
    --------
    >>> from rvlib.simulation import simulate_market
    >>> simulate_market("cent5", 2).days(300).n_returns.tolist()
    [78, 78]
    """

    seconds: Floats
    price: Floats
    offsets: Ints
    integrated_variance: Floats
    quadratic_variation: Floats

    def days(self, step_seconds: int | None = None) -> Days:
        """Take each day's log returns.

        Parameters
        ----------
        step_seconds : int, optional
            The step of a grid, each of whose points takes the last trade. By default every trade is used.

        Returns
        -------
        Days
            The returns.
        """
        logs = np.split(np.log(self.price), self.offsets[1:-1])
        if step_seconds is not None:
            check_whole("step_seconds", step_seconds, 1, _DAY_SECONDS)
            grid = np.append(np.arange(0, _DAY_SECONDS, step_seconds), _DAY_SECONDS)
            times = np.split(self.seconds, self.offsets[1:-1])
            logs = [day[own.searchsorted(grid, "right") - 1] for day, own in zip(logs, times, strict=True)]
        return Days.of(map(np.diff, logs))

    @property
    def durations(self) -> Floats:
        """The seconds that each return between two trades spans."""
        return np.delete(np.diff(self.seconds), self.offsets[1:-1] - 1)


def simulate_market(name: str, n_days: int, seed: int = 0) -> SimulatedMarket:
    """Simulate the trades of a stock whose volatility moves both within and between days.

    Parameters
    ----------
    name : str
        One of `MARKETS`. "cent100" is a stock at $100 with about 5,000 trades a day, rounded to cents. Each of
        the others changes that in one way, except "all". docs/methods/robust.md describes them.
    n_days : int
        How many consecutive days to simulate.
    seed : int
        The random seed.

    Returns
    -------
    SimulatedMarket
        The trades, and each day's true variance, which is about 0.00025.

    Examples
    --------
    >>> from rvlib.simulation import simulate_market
    >>> market = simulate_market("jumps", 20)
    >>> bool((market.quadratic_variation > market.integrated_variance).any())
    True
    """
    check_name("name", name, "market", MARKETS)
    check_whole("n_days", n_days, 1)
    check_whole("seed", seed, 0)
    rng = np.random.default_rng([seed, MARKETS.index(name)])
    levels = _autoregression(rng, n_days, 0.95) * 0.22 / np.sqrt(1 - 0.95**2)
    times, prices, integrated, quadratic = zip(*(_day(_DESIGNS[name], rng, h) for h in levels), strict=True)
    return SimulatedMarket(
        np.concatenate(times) * _DAY_SECONDS,
        np.concatenate(prices),
        np.cumsum([0, *map(len, times)]),
        np.array(integrated),
        np.array(quadratic),
    )


def _autoregression(rng: Generator, size: int, coefficient: float) -> Floats:
    """A stationary AR(1) series of variance 1."""
    shocks = rng.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - coefficient**2)
    return np.asarray(lfilter([1], [1, -coefficient], shocks))


def _day(design: _Design, rng: Generator, log_level: float) -> tuple[Floats, Floats, float, float]:
    variance, features = 0.00025 * np.exp(log_level), design.features
    shape = _SHARP_OPEN if "open" in features else _U_SHAPE
    spot = variance * shape / shape.mean() * _fluctuation(features, rng)
    integrated = np.append(0, np.cumsum(spot)) / _CELLS
    activity = np.append(0, np.cumsum(np.sqrt(shape)))
    draws = np.sort(rng.random(rng.poisson(design.trades * np.exp(0.3 * log_level))))
    times = np.concatenate([[0], np.interp(draws * activity[-1], activity, _EDGES), [1]])
    returns = np.sqrt(np.diff(np.interp(times, _EDGES, integrated))) * rng.standard_normal(len(times) - 1)
    jumps = rng.normal(0, np.sqrt(variance / 4), rng.poisson(0.5) if "jumps" in features else 0)
    np.add.at(returns, times.searchsorted(rng.random(len(jumps)), "right") - 1, jumps)
    prices = _observed(design, rng, np.append(0, np.cumsum(returns)), variance)
    if "stale" in features:
        is_live = (np.sort(rng.random(rng.poisson(78))).searchsorted(times) + rng.integers(2)) % 2 == 0
        prices = prices[np.maximum.accumulate(np.arange(len(times)) * (is_live | (times == 1)))]
    return times, prices, integrated[-1], integrated[-1] + jumps @ jumps


def _fluctuation(features: tuple[str, ...], rng: Generator) -> Floats:
    """The random factor on each cell's variance."""
    if "rough" in features:
        x = fftconvolve(rng.standard_normal(2 * _CELLS - 1), _ROUGH_WEIGHTS, "valid")
        return np.asarray(np.exp(x / np.linalg.norm(_ROUGH_WEIGHTS) - 0.5))
    factor = np.exp(0.5 * _autoregression(rng, _CELLS, np.exp(-5 / _CELLS)) - 0.125)
    bursts = [(rng.random(), rng.exponential(4), 10) for _ in range(rng.poisson(1) * ("voljump" in features))]
    if "news" in features and rng.random() < 0.25:
        bursts.append((_NEWS_TIME, 30, 78))
    for start, size, decay in bursts:
        factor *= 1 + size * np.exp(-decay * np.abs(_T - start)) * (start < _T)
    return factor


def _observed(design: _Design, rng: Generator, logs: Floats, variance: float) -> Floats:
    features = design.features
    if "dependent" in features:
        logs = logs + 0.02 * np.sqrt(variance) * _autoregression(rng, len(logs), 0.9)
    if "lagged" in features:
        logs = lfilter([0.3], [1, -0.7], logs)
    cents = (100 * design.price + rng.random()) * np.exp(logs)
    if "bounce" in features:
        return (np.floor(cents) + rng.integers(2, size=len(cents))) / 100
    return (cents if "unrounded" in features else np.round(cents)) / 100
