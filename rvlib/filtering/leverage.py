"""The daily covariation of log price and variance: Ghysels, Mykland and Renault (2010), (5.1)–(5.5)."""

from dataclasses import dataclass

import numpy as np

from rvlib._arguments import check_name, check_whole
from rvlib._arrays import Days, Flags, Floats, Ints
from rvlib._history import History, ValidDays, check_history, is_positive
from rvlib._jit import kernel
from rvlib.filtering.weights import SCHEMES, Scheme, Terms
from rvlib.filtering.windows import MIN_DAYS, NO_ERROR_VARIANCE, NO_FIT, Windows, pass_over
from rvlib.measures.sample import Sample

_SCHEMES = {"mean": Scheme(lambda terms: np.ones_like(terms.error), slope=0.0), **SCHEMES}
LEVERAGE_FILTERS = tuple(_SCHEMES)


@dataclass(frozen=True)
class Leverage:
    """Each day's own estimate. It is almost pure noise until it is filtered."""

    value: Floats
    error_variance: Floats
    flag: Flags


@dataclass(frozen=True)
class FilteredLeverage:
    """The standard error covers measurement error alone, not the bias of leaning on other days."""

    value: Floats
    standard_error: Floats
    flag: Flags


def leverage_days(days: Days, *, block_size: int | None = None) -> Leverage:
    """Estimate each day's leverage from J blocks of M returns; M is by default the integer nearest √n.

    With d_i a block's sum and s_i = n/(M−1)·Σ(r − d_i/M)² its spot variance,
    L = 2·J/(J−1)·Σ(s_i − s_(i−1))·d_i and v = 16·J/(J−1)·(M−1)/((M+1)(M+3))·mean(s_i³).
    Returns after the last whole block are dropped.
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


@np.errstate(all="ignore")
def filter_leverage(
    history: History, *, window: int = 500, method: str = "mean", start: int = 0, stop: int | None = None
) -> FilteredLeverage:
    """Filter daily leverage estimates, which have either sign, with the last `window` valid days before each.

    `mean` is the window's mean alone, with standard error √(v̄/W). In general, with φ the prediction's
    coefficient on yesterday, the error variance is (1−ω)²·v_t + ω²·(φ²·v_(t−1) + (1−φ)²·v̄/W).
    """
    check_history(history)
    check_name("method", method, "leverage filter", LEVERAGE_FILTERS)
    check_whole("window", window, MIN_DAYS)
    span = history.span(start, stop)
    is_known = np.isfinite(history.value) & is_positive(history.error_variance)
    days = ValidDays.select(is_known & ~history.is_short, span, window)
    windows = Windows.before(history, days, window)
    scheme, terms = _SCHEMES[method], Terms.of(windows)
    filtered, weight, _ = scheme.apply(windows, terms)
    slope, size = scheme.slope_in(terms), windows.last - windows.first
    past_error = slope**2 * terms.last_error + (1 - slope) ** 2 * terms.mean_error / size
    error = (1 - weight) ** 2 * terms.error + weight**2 * past_error

    value, variance = np.where(is_known, [history.value, history.error_variance], np.nan)[:, span]
    flag = np.full(len(value), None, dtype=object)
    flag[history.is_short[span]] = "shortened trading day"
    flag[~is_known[span]] = NO_ERROR_VARIANCE
    flag[~np.isfinite(history.value[span])] = "estimate missing"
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
