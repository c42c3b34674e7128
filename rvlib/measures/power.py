"""Measures from powers of single returns. All of them include jumps, and none is robust to noise.

In the formulas, r stands for each of a day's n log returns.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rvlib.measures.sample import Estimates, Measure, Sample, enumerate_parts, power_sums
from rvlib.numerics.arguments import check_whole
from rvlib.numerics.arrays import Days, Floats


@Measure
def realized_variance(sample: Sample) -> Estimates:
    """Estimate one day's variance, jumps included, as the sum of its squared returns (`rv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    RV = Σr² over the n returns r. Its error variance is (2/3)·Σr⁴ (Barndorff-Nielsen and Shephard 2002).

    Examples
    --------
    >>> from rvlib.measures.power import realized_variance
    >>> round(realized_variance([0.03, -0.04]).value, 6)  # 0.0009 + 0.0016
    0.0025
    """
    return sample.estimates(sample.rv, 2 / 3 * power_sums(sample).fourths)


@Measure
def downside_semivariance(sample: Sample) -> Estimates:
    """Estimate the part of one day's variance that comes from falling prices (`rs_down`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is Σr² over the returns r < 0. Its error variance is (1.25/3)·Σr⁴ over all returns
    (Barndorff-Nielsen, Kinnebrock and Shephard 2010).

    Examples
    --------
    >>> from rvlib.measures.power import downside_semivariance
    >>> round(downside_semivariance([0.03, -0.04]).value, 6)
    0.0016
    """
    return _semivariance(sample, power_sums(sample).falls)


@Measure
def upside_semivariance(sample: Sample) -> Estimates:
    """Estimate the part of one day's variance that comes from rising prices (`rs_up`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is Σr² over the returns r > 0. Its error variance is (1.25/3)·Σr⁴ over all returns
    (Barndorff-Nielsen, Kinnebrock and Shephard 2010).

    Examples
    --------
    >>> from rvlib.measures.power import upside_semivariance
    >>> round(upside_semivariance([0.03, -0.04]).value, 6)
    0.0009
    """
    return _semivariance(sample, power_sums(sample).rises)


@Measure
def realized_quarticity(sample: Sample) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴, which decides how precise realized variance is (`rq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    RQ = (n/3)·Σr⁴ over the n returns r. Its error variance is (32/3)·RQ²/n (Barndorff-Nielsen and Shephard
    2002).

    Examples
    --------
    >>> from rvlib.measures.power import realized_quarticity
    >>> round(realized_quarticity([0.1, -0.1, 0.1]).value, 6)
    0.0003
    """
    value = sample.n / 3 * power_sums(sample).fourths
    return sample.estimates(value, 32 / 3 * value**2 / sample.n)


@Measure
def block_quarticity(sample: Sample, *, block: int = 12) -> Estimates:
    """Estimate one day's quarticity ∫σ⁴ from the realized variances of short blocks (`bq`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.
    block : int
        How many returns a block has. The last block also takes those that are left over.

    Returns
    -------
    Estimate
        `value` is a quarticity (in units of a daily variance squared), `error_variance` is the variance of its
        error, `n_returns` counts the returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    With n returns in all, BQ = n·Σ(the block's realized variance)²/(the block's size + 2). For blocks of m
    returns its error variance is 8·(m + 3)/(m + 2)·BQ²/n (Ghysels, Mykland and Renault 2010, equation 3.24).

    Examples
    --------
    >>> from rvlib.measures.power import block_quarticity
    >>> round(block_quarticity([0.1, -0.1, 0.1, 0.1], block=2).value, 6)  # 4 × 2 × 0.02²/4
    0.0008
    """
    check_whole("block", block, 1)
    day, place = enumerate_parts(np.maximum(sample.n // block, 1))
    blocks = Sample(Days(sample.returns, np.append(sample.offsets[day] + place * block, sample.offsets[-1])))
    value = np.bincount(day, blocks.rv**2 / (blocks.n + 2)).astype(float) * sample.n
    return sample.estimates(value, 8 * (block + 3) / (block + 2) * value**2 / sample.n, min_returns=block)


@Measure
def realized_skewness(sample: Sample) -> Estimates:
    """Measure whether one day's large returns were rises or falls (`rskew`).

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a ratio with no unit, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is √n·Σr³/(Σr²)^1.5 over the n returns r (Amaya, Christoffersen, Jacobs and Vasquez 2015). The
    error variance, about 15/n, is exact when volatility is constant.

    Examples
    --------
    >>> from rvlib.measures.power import realized_skewness
    >>> round(realized_skewness([0.0, -0.01, 0.0, 0.0]).value, 6)  # one fall gives −√n
    -2.0
    """
    n = sample.n
    return _ratio(sample, np.sqrt(n) * power_sums(sample).cubes / sample.rv**1.5, 15 * n / (n + 2) / (n + 4))


@Measure
def realized_kurtosis(sample: Sample) -> Estimates:
    """Measure how far a few large returns dominate one day (`rkurt`). Normal returns give about 3.

    Parameters
    ----------
    returns : array of float
        One day's log returns, in order of time.

    Returns
    -------
    Estimate
        `value` is a ratio with no unit, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is n·Σr⁴/(Σr²)² over the n returns r, with no 3 subtracted (Amaya, Christoffersen, Jacobs and
    Vasquez 2015). The error variance, about 24/n, is exact when volatility is constant.

    Examples
    --------
    >>> from rvlib.measures.power import realized_kurtosis
    >>> round(realized_kurtosis([0.0, -0.01, 0.0, 0.0]).value, 6)  # one move gives n
    4.0
    """
    n = sample.n
    error_variance = 24 * (n / (n + 2)) ** 2 * (n - 1) / (n + 4) / (n + 6)
    return _ratio(sample, n * power_sums(sample).fourths / sample.rv**2, error_variance)


def _semivariance(sample: Sample, value: Floats) -> Estimates:
    return sample.estimates(value, 1.25 / 3 * power_sums(sample).fourths, may_vanish=True)


def _ratio(sample: Sample, value: Floats, error_variance: Floats) -> Estimates:
    """A ratio to RV is missing on a flat day, where the other measures are 0."""
    estimates = sample.estimates(value, error_variance, min_returns=2, may_vanish=True)
    return replace(estimates, value=np.where(sample.rv == 0, np.nan, estimates.value))
