"""Realized variance averaged over every offset of a coarse grid (Zhang, Mykland and Aït-Sahalia 2005)."""

from __future__ import annotations

import numpy as np

from rvlib.measures.sample import Estimates, Measure, Sample, log_prices
from rvlib.numerics.arguments import check_whole
from rvlib.numerics.arrays import Days, Floats, Ints
from rvlib.numerics.jit import kernel


@kernel
def _mean_powers(prices: Floats, first: Ints, n: Ints, step: int) -> Floats:
    """The mean square and mean fourth power of a coarse return, with equal weight on every offset."""
    out = np.zeros((2, len(n)))
    for day in range(len(n)):
        for offset in range(step):
            y = prices[first[day] + offset : first[day] + n[day] + 1 : step]
            squares = fourths = 0.0
            for j in range(len(y) - 1):
                square = (y[j + 1] - y[j]) ** 2
                squares += square
                fourths += square * square
            out[0, day] += squares / (step * (len(y) - 1))
            out[1, day] += fourths / (step * (len(y) - 1))
    return out


@Measure
def subsampled_variance(sample: Sample, step: int) -> Estimates:
    """Estimate one day's variance by averaging over every offset of a coarse grid (`rv_sub`).

    Parameters
    ----------
    returns : array of float
        One day's log returns on a fine grid, such as 1 minute.
    step : int
        How many fine returns make one coarse return. With 1-minute returns, 5 gives a 5-minute grid.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is the mean of the `step` realized variances that take every `step`-th price (Zhang, Mykland and
    Aït-Sahalia 2005). Each is scaled up for the part of the day that it misses. With N = n/step coarse returns
    whose realized quarticity is RQ, the error variance is (4/3 + 2/(3·step²))·RQ/N.

    Examples
    --------
    >>> from rvlib.measures.subsampled import subsampled_variance
    >>> round(subsampled_variance([0.01] * 12, 2).value, 6)  # 6 coarse returns of 0.02
    0.0024
    """
    check_whole("step", step, 1)
    squares, fourths = _mean_powers(log_prices(sample), sample.first_price, sample.n, int(step))
    coarse = sample.n / step
    error_variance = (4 / 3 + 2 / (3 * step**2)) * coarse * fourths / 3
    return sample.estimates(coarse * squares, error_variance, min_returns=2 * step - 1)


def subsampled_days(days: Days, step: int) -> Estimates:
    """Estimate the variance of many days by averaging over every offset of a coarse grid.

    Parameters
    ----------
    days : Days
        The log returns of each day on a fine grid, such as 1 minute.
    step : int
        How many fine returns make one coarse return. With 1-minute returns, 5 gives a 5-minute grid.

    Returns
    -------
    Estimates
        The arrays `value` (a daily variance), `error_variance`, `n_returns` and `flag`.

    Notes
    -----
    `subsampled_variance` in `rvlib.measures.subsampled` gives the formula and its source.

    Examples
    --------
    >>> from rvlib.measures import Days, subsampled_days
    >>> subsampled_days(Days.of([[0.01] * 12, [0.01] * 6]), 2).value.round(6).tolist()
    [0.0024, 0.0012]
    """
    return subsampled_variance.of_sample(Sample(days), step)
