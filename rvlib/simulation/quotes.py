"""A market of dirty quotes whose true daily variances and betas are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rvlib.numerics.arrays import Floats, Ints

_VENUES = np.array(["N", "P", "Z"])
_VENUE_SHARES = (0.8, 0.12, 0.08)
_MILLISECOND = 10**6


@dataclass(frozen=True)
class Quotes:
    time_ns: Ints
    venue: np.ndarray
    bid: Floats
    ask: Floats
    day: Ints
    variance: Floats
    """Each day's integrated variance."""


class Stock(NamedTuple):
    price: float
    volatility: float
    """Of its own moves, which are independent of the benchmark's, over a year on average."""
    beta: float = 0


def simulate_quotes(
    opens_ns: Ints, closes_ns: Ints, stocks: Sequence[Stock], *, per_day: int, seed: int
) -> list[Quotes]:
    """Quotes in cents for a benchmark, which comes first, and stocks that move with it by their betas.

    All are quoted at the same random times, on three venues. Each one's own log variance has a slow and a fast
    daily factor and a U shape within the day. Mids carry noise. About one quote in 300 has a zero side, one in 300
    is crossed, and one in 1,000 is a spike of 2% to 5%.
    """
    random, n_days = np.random.default_rng(seed), len(opens_ns)
    length = closes_ns - opens_ns
    clock = np.sort(random.random((n_days, per_day)), axis=1)
    shape = 0.7 + 1.6 * np.exp(-9 * clock) + 0.9 * np.exp(-9 * (1 - clock))
    shares = shape * np.diff(clock, axis=1, prepend=clock[:, :1])
    time_ns = opens_ns[:, None] + (clock * (length // _MILLISECOND)[:, None]).astype(np.int64) * _MILLISECOND
    venue, day = random.choice(_VENUES, clock.size, p=_VENUE_SHARES), np.repeat(np.arange(n_days), per_day)
    market, market_variance, found = np.zeros(clock.shape), np.zeros(n_days), list[Quotes]()
    for stock in stocks:
        slow, fast = (_autoregression(random, n_days, *factor) for factor in ((0.985, 0.55), (0.6, 0.3)))
        level = stock.volatility**2 / 252 * np.exp(slow + fast - 0.2) * length / length.max()
        own = np.sqrt(level[:, None] * shares) * random.standard_normal(clock.shape)
        own[:, 0] = 0.4 * np.sqrt(level) * random.standard_normal(n_days)  # overnight
        returns, variance = (
            stock.beta * market + own,
            stock.beta**2 * market_variance + level * shares.sum(axis=1),
        )
        if not found:
            market, market_variance = returns, variance
        mid = stock.price * np.exp(np.cumsum(returns) + 4e-5 * random.standard_normal(clock.size))
        found.append(Quotes(time_ns.ravel(), venue, *_dirty_quotes(random, mid), day, variance))
    return found


def _dirty_quotes(random: np.random.Generator, mid: Floats) -> tuple[Floats, Floats]:
    dirt = random.random(len(mid))
    is_spike = dirt < 0.001
    mid[is_spike] *= 1 + random.choice([-1, 1], is_spike.sum()) * random.uniform(0.02, 0.05, is_spike.sum())
    half_spread = 0.005 * random.integers(1, 5, len(mid)).astype(np.float64)
    bid = np.round(mid - half_spread, 2)
    ask = np.round(bid + 2 * half_spread, 2)
    is_crossed = dirt > 1 - 1 / 300
    bid[is_crossed], ask[is_crossed] = ask[is_crossed], bid[is_crossed]
    bid[abs(dirt - 0.5) < 1 / 600] = 0
    return bid, ask


def _autoregression(random: np.random.Generator, n: int, persistence: float, deviation: float) -> Floats:
    values = deviation * random.standard_normal(n)
    for day in range(1, n):
        values[day] = persistence * values[day - 1] + np.sqrt(1 - persistence**2) * values[day]
    return values
