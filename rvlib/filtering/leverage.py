"""Leverage: how a day's log price and its variance move together.

The estimator is from Ghysels, Mykland and Renault (2010), equations 5.1 to 5.5.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rvlib.filtering.weights import SCHEMES, Scheme, Terms
from rvlib.filtering.windows import MIN_DAYS, NO_ERROR_VARIANCE, NO_FIT, Windows, pass_over
from rvlib.history.panel import Panel, ValidDays, rows_between
from rvlib.history.symbol import History, check_history, is_positive
from rvlib.measures.sample import Sample
from rvlib.numerics.arguments import check_name, check_whole
from rvlib.numerics.arrays import Days, Flags, Floats, Ints
from rvlib.numerics.jit import kernel

_SCHEMES = {"mean": Scheme(lambda terms: np.ones_like(terms.error), slope=0.0), **SCHEMES}
LEVERAGE_FILTERS = tuple(_SCHEMES)


@dataclass(frozen=True)
class Leverage:
    """Each day's own estimate of its leverage. It is almost pure noise until it is filtered.

    Attributes
    ----------
    value : array of float
        The covariation of log price and variance, in units of a log return times a daily variance. It is
        negative if variance rises as the price falls.
    error_variance : array of float
        The estimated variance of the error in `value`.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.filtering import leverage_days
    >>> from rvlib.measures import Days
    >>> leverage_days(Days.of([[0.01], [0.0] * 78])).flag.tolist()
    ['too few returns for two blocks', 'flat prices']
    """

    value: Floats
    error_variance: Floats
    flag: Flags


@dataclass(frozen=True)
class FilteredLeverage:
    """The filtered leverage of each day.

    Attributes
    ----------
    value : array of float
        The covariation of log price and variance, in units of a log return times a daily variance.
    standard_error : array of float
        It covers measurement error alone, and not the bias that comes from using other days.
    flag : array of str or None
        Why a day was not filtered. It is None if it was.

    Examples
    --------
    >>> from rvlib.filtering import History, filter_leverage
    >>> found = filter_leverage(History.of([-0.5], [4.0]))
    >>> found.value.tolist(), found.standard_error.tolist(), found.flag.tolist()
    ([-0.5], [2.0], ['not filtered: fewer than 30 earlier days'])
    """

    value: Floats
    standard_error: Floats
    flag: Flags


def leverage_days(days: Days, *, block_size: int | None = None) -> Leverage:
    """Estimate for each day how its log price and its variance moved together.

    Parameters
    ----------
    days : Days
        The log returns of each day. Build it with `Days.of`.
    block_size : int, optional
        M, the number of returns in a block, at least 2. By default it is the whole number nearest the square
        root of the day's number of returns. Returns after the last whole block are dropped.

    Returns
    -------
    Leverage
        The arrays `value` (a log return times a daily variance), `error_variance` and `flag`.

    Notes
    -----
    The day is cut into J blocks, with n = J·M returns r in all. Let d[i] be the sum of the returns in block i,
    and s[i] = n/(M − 1)·Σ(r − d[i]/M)² its spot variance. Following Ghysels, Mykland and Renault (2010),

        value = 2·J/(J − 1)·Σ(s[i] − s[i−1])·d[i]
        error variance = 16·J/(J − 1)·(M − 1)/((M + 1)·(M + 3))·mean(s[i]³)

    Examples
    --------
    >>> from rvlib.filtering import leverage_days
    >>> from rvlib.measures import Days
    >>> days = Days.of([[0.0, 0.0, -0.1, 0.0]])  # s rises from 0 to 0.02 as the price falls by 0.1
    >>> leverage_days(days, block_size=2).value.round(6).tolist()
    [-0.008]
    """
    sample = Sample(days)
    if block_size is None:
        sizes = np.maximum(np.rint(np.sqrt(sample.n)), 2).astype(np.int64)
    else:
        check_whole("block_size", block_size, 2)
        sizes = np.full(len(days), block_size, dtype=np.int64)
    value, error_variance = np.full((2, len(days)), np.nan)
    _estimate(sample.returns, sample.offsets, sizes, value, error_variance)
    flag = np.full(len(days), None, dtype=object)
    flag[~np.isfinite(error_variance)] = "a return is not finite"
    flag[error_variance == 0] = "flat prices"
    flag[sample.n < 2 * sizes] = "too few returns for two blocks"
    is_missing = ~is_positive(error_variance)
    value[is_missing] = error_variance[is_missing] = np.nan
    return Leverage(value, error_variance, flag)


def filter_leverage(
    history: History, *, window: int = 500, method: str = "mean", start: int = 0, stop: int | None = None
) -> FilteredLeverage:
    """Smooth daily estimates of leverage with earlier days. No later day is used.

    Parameters
    ----------
    history : History
        The `value` and `error_variance` from `leverage_days`. Here a value may have either sign.
    window : int
        How many earlier valid days to use, at least 30.
    method : str
        One of `LEVERAGE_FILTERS`. "mean" is the mean of the window alone. The others are as in `filter_days`.
    start, stop : int
        Compute only the rows `start:stop` of the history, by default all. Earlier rows still serve as the past.

    Returns
    -------
    FilteredLeverage
        The arrays `value` and `standard_error`, in the unit of the history, and a `flag` on the days that were
        not filtered.

    Notes
    -----
    Let v be a day's error variance and v̄ its mean over the W days of the window. "mean" has the standard error
    √(v̄/W). For a filter with the weight ω, whose prediction has the coefficient φ on yesterday, the error
    variance is (1 − ω)²·v[t] + ω²·(φ²·v[t−1] + (1 − φ)²·v̄/W).

    Examples
    --------
    >>> from rvlib.filtering import History, filter_leverage
    >>> found = filter_leverage(History.of([-3.0, 1.0] * 50, [9.0] * 100), window=36)
    >>> round(float(found.value[-1]), 6), round(float(found.standard_error[-1]), 6)
    (-1.0, 0.5)
    """
    check_history(history)
    check_name("method", method, "leverage filter", LEVERAGE_FILTERS)
    check_whole("window", window, MIN_DAYS)
    return filter_leverage_panel(method, Panel.of(history), rows_between(history, start, stop), window)


@np.errstate(all="ignore")
def filter_leverage_panel(method: str, panel: Panel, wanted: Ints, window: int) -> FilteredLeverage:
    """`filter_leverage` for many symbols."""
    history = panel.history
    is_known = np.isfinite(history.value) & is_positive(history.error_variance)
    days = ValidDays.select(panel, is_known & ~history.is_short, wanted, window)
    windows = Windows.before(history, days)
    scheme, terms = _SCHEMES[method], Terms.of(windows)
    filtered, weight, _ = scheme.apply(windows, terms)
    slope, size = scheme.slope_in(terms), windows.last - windows.first
    past_error = slope**2 * terms.last_error + (1 - slope) ** 2 * terms.mean_error / size
    error = (1 - weight) ** 2 * terms.error + weight**2 * past_error

    value, variance = np.where(is_known, [history.value, history.error_variance], np.nan)[:, wanted]
    flag = np.full(len(value), None, dtype=object)
    flag[history.is_short[wanted]] = "shortened trading day"
    flag[~is_known[wanted]] = NO_ERROR_VARIANCE
    flag[~np.isfinite(history.value[wanted])] = "estimate missing"
    is_left, has_fit = pass_over(history, days, windows, MIN_DAYS, flag), np.isfinite(filtered)
    flag[days.result_rows[is_left & ~has_fit]] = NO_FIT
    is_used = is_left & has_fit
    value[days.result_rows[is_used]], variance[days.result_rows[is_used]] = filtered[is_used], error[is_used]
    return FilteredLeverage(value, np.sqrt(variance), flag)


@kernel
def _estimate(returns: Floats, offsets: Ints, sizes: Ints, value: Floats, error_variance: Floats) -> None:
    for day in range(len(sizes)):
        size = sizes[day]
        blocks = (offsets[day + 1] - offsets[day]) // size
        if blocks < 2:
            continue
        covariation, cubes, last_spot = 0.0, 0.0, 0.0
        for block in range(blocks):
            inside = returns[offsets[day] + block * size : offsets[day] + (block + 1) * size]
            move, squares = 0.0, 0.0
            for j in range(size):
                move += inside[j]
            for j in range(size):
                squares += (inside[j] - move / size) ** 2
            spot = squares * blocks * size / (size - 1)
            if block:
                covariation += (spot - last_spot) * move
            cubes += spot**3
            last_spot = spot
        value[day] = 2 * covariation * blocks / (blocks - 1)
        error_variance[day] = 16 * cubes * (size - 1) / ((blocks - 1) * (size + 1) * (size + 3))
