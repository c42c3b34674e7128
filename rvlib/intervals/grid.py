"""Intervals for quadratic variation around RV, on a grid coarse enough to ignore noise."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rvlib.intervals.asymptotic import chi2_bounds, log_bounds, normal_bounds
from rvlib.intervals.bootstrap import iid_bootstrap_bounds, local_bootstrap_bounds
from rvlib.intervals.doubts import rounding_doubts
from rvlib.intervals.edgeworth import Shape, edgeworth_bounds, estimated_shape, studentized
from rvlib.intervals.results import Bounds, Interval, Intervals, publishable
from rvlib.measures.autocovariance import groups
from rvlib.measures.sample import FLAT, Sample, power_sums
from rvlib.numerics.arguments import as_level, as_levels, as_names, check_name, check_whole
from rvlib.numerics.arrays import Days, Floats, Ints, one_day

_MIN_RETURNS = 6
_SAFE_RETURNS = 12
_BLOCK_RETURNS = 250_000


@dataclass(frozen=True)
class _Block:
    """Days of equal length. Their squared returns are divided by RV, so that no power overflows or vanishes."""

    shares: Floats
    levels: Floats
    seed: int
    draws: int

    @property
    def rv(self) -> Floats:
        return np.ones(len(self.shares))

    @cached_property
    def shape(self) -> Shape:
        return estimated_shape(self.shares)

    @property
    def freedom(self) -> Floats:
        """ν = min(n, 3·RV²/Σr⁴ − 2)."""
        return np.minimum(self.shape.n, 2 / self.shape.error**2 - 2)


_METHODS: dict[str, Callable[[_Block], Bounds]] = {
    "local_bootstrap": lambda b: local_bootstrap_bounds(b.shares, b.levels, b.seed, b.draws),
    "edgeworth": lambda b: edgeworth_bounds(b.rv, b.shape.error, studentized(b.shape), b.levels),
    "normal": lambda b: normal_bounds(b.rv, b.shape.error, b.levels),
    "log": lambda b: log_bounds(b.rv, b.shape.error, b.levels),
    "chi2": lambda b: chi2_bounds(b.rv, b.freedom, b.levels),
    "iid_bootstrap": lambda b: iid_bootstrap_bounds(b.shares, b.levels, b.seed, b.draws),
}

GRID_INTERVALS = tuple(_METHODS)


@np.errstate(all="ignore")
def interval_days(
    methods: Sequence[str], days: Days, levels: ArrayLike, *, seed: int, draws: int = 9999
) -> dict[str, Intervals]:
    """Make confidence intervals for the true variance of many days, around their realized variance.

    Parameters
    ----------
    methods : str or list of str
        Names from `GRID_INTERVALS`. `variance_interval` describes them.
    days : Days
        The log returns of each day, on a grid coarse enough to ignore noise, such as 5 minutes.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].
    seed, draws : int
        The random seed and the number of draws of the bootstrap methods. A day's interval does not depend on
        the other days of the batch.

    Returns
    -------
    dict of str to Intervals
        For each method, `estimate` by day, and `lower`, `upper`, `one_sided` and `flag` by day and level. The
        figures are daily variances. A thin, flat or empty day gets NaN and a flag.

    Examples
    --------
    >>> from rvlib.intervals import interval_days
    >>> from rvlib.measures import Days
    >>> days = Days.of([[0.001, -0.001] * 39, [0.001]])
    >>> interval_days(["chi2"], days, [0.9, 0.95], seed=0)["chi2"].flag.tolist()
    [[None, None], ['fewer than 6 returns', 'fewer than 6 returns']]
    """
    methods = as_names("methods", methods, "interval method", _METHODS)
    check_whole("seed", seed, 0)
    check_whole("draws", draws, 2)
    sample, wanted = Sample(days), as_levels(levels)
    size = (len(days), len(wanted))
    bounds = {method: Bounds(*np.full((3, *size), np.nan)) for method in methods}
    for rows, shares in _equal_days(sample):
        block = _Block(shares, wanted, seed, draws)
        for method, whole in bounds.items():
            _place(whole, rows, _METHODS[method](block), sample.rv[rows, None])
    fatal = sample.unusable(_MIN_RETURNS) | {FLAT: sample.rv == 0}
    doubts = {
        f"fewer than {_SAFE_RETURNS} returns": sample.n < _SAFE_RETURNS,
        "stale prices": sample.n - power_sums(sample).zeros < _MIN_RETURNS,
        **rounding_doubts(sample),
    }
    estimate = np.where((sample.n > 0) & np.isfinite(sample.rv), sample.rv, np.nan)
    return {method: publishable(estimate, whole, fatal, doubts) for method, whole in bounds.items()}


def variance_interval(
    returns: ArrayLike,
    method: str = "local_bootstrap",
    level: float = 0.95,
    *,
    seed: int = 0,
    draws: int = 9999,
) -> Interval:
    """Make a confidence interval for one day's true variance, around its realized variance.

    Parameters
    ----------
    returns : array of float
        One day's log returns, on a grid coarse enough to ignore noise, such as 5 minutes.
    method : str
        One of `GRID_INTERVALS`. The default stays nearest its level when volatility moves within the day.
        "chi2" is the best of those that need no random numbers.
    level : float
        The confidence level as a fraction, such as 0.95.
    seed, draws : int
        The random seed and the number of draws of the bootstrap methods.

    Returns
    -------
    Interval
        `estimate` is the realized variance, `lower` and `upper` are the ends, and `one_sided` is an upper bound
        on its own. All are daily variances. `flag` says why the interval is missing or doubtful.

    Notes
    -----
    Let RV = Σr² and se = √((2/3)·Σr⁴) over the returns r, and let z be the normal quantile. "normal" is RV ±
    z·se and "log" is RV·exp(± z·se/RV) (Barndorff-Nielsen and Shephard 2002). "edgeworth" corrects z in the
    first (Gonçalves and Meddahi 2006), and "iid_bootstrap" replaces it by resampling the returns (Gonçalves and
    Meddahi 2005). "local_bootstrap" replaces z in the second by redrawing each return from a normal
    distribution with its local variance. "chi2" treats RV as a scaled chi-square. The last two are our own.
    docs/methods/intervals.md has all the formulas.

    Examples
    --------
    >>> from rvlib.intervals import variance_interval
    >>> found = variance_interval([0.01, -0.01] * 48, "normal")  # RV = 0.0096 and se = 0.0008
    >>> round(found.lower, 5), round(found.upper, 5)
    (0.00803, 0.01117)
    """
    check_name("method", method, "interval method", _METHODS)
    return interval_days([method], one_day(returns), as_level(level), seed=seed, draws=draws)[method].at(0, 0)


def _equal_days(sample: Sample) -> Iterator[tuple[Ints, Floats]]:
    """Blocks of usable days of one length: their rows, and their squared returns over RV."""
    is_usable = (sample.n >= _MIN_RETURNS) & np.isfinite(sample.rv) & (sample.rv > 0)
    for n, days in groups(np.where(is_usable, sample.n, 0)):
        if n:
            step = max(_BLOCK_RETURNS // n, 64)
            for rows in np.split(days, range(step, len(days), step)):
                returns = np.lib.stride_tricks.sliding_window_view(sample.returns, n)[sample.offsets[rows]]
                yield rows, returns**2 / sample.rv[rows, None]


def _place(whole: Bounds, rows: Ints, part: Bounds, unit: Floats) -> None:
    whole.lower[rows] = unit * part.lower
    whole.upper[rows] = unit * part.upper
    whole.one_sided[rows] = unit * part.one_sided
    for words, applies in part.doubts.items():
        whole.doubts.setdefault(words, np.zeros(whole.lower.shape, dtype=bool))[rows] = applies
