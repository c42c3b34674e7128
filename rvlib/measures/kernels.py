"""Realized kernels and the multi-scale estimator, which remove noise by weighting autocovariances.

The automatic bandwidths of the flat-top kernel and of the multi-scale estimator assume independent noise, and
are far too narrow on real quotes. So a day that fails the test for independent noise is first thinned, unless
`guard` is off or the caller gives the bandwidth.
"""

from __future__ import annotations

import numpy as np

from rvlib.measures.autocovariance import error_variance, groups, weighted_sum
from rvlib.measures.dependence import screened
from rvlib.measures.paths import lagged_squares
from rvlib.measures.sample import Estimates, Measure, Sample, log_prices, shared, whole_within
from rvlib.numerics.arguments import check_switch
from rvlib.numerics.arrays import Floats, Ints

_MIN_RETURNS = 4


def tukey_hanning_weights(bandwidth: int) -> Floats:
    """w[h] = k((h − 1)/H), with k(x) = sin²((π/2)·(1 − x)²)."""
    return np.append(1.0, np.sin(np.pi / 2 * (1 - np.arange(bandwidth) / bandwidth) ** 2) ** 2)


def parzen_weights(bandwidth: int) -> Floats:
    """w[h] = k(h/(H + 1)), with k(x) = 1 − 6x² + 6x³ up to x = 1/2 and 2·(1 − x)³ beyond."""
    x = np.arange(bandwidth + 1) / (bandwidth + 1)
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)


def multi_scale_weights(scales: int) -> Floats:
    """w[h] = Σa[i]·max(0, 1 − h/i), summed in closed form."""
    h = np.arange(scales)
    return (scales - h) * (scales - h + 1) * (scales + 2 * h - 1) / (scales * (scales**2 - 1.0))


@Measure
def realized_kernel(sample: Sample, *, bandwidth: int | None = None, guard: bool = True) -> Estimates:
    """Estimate one day's variance from noisy ticks, with a flat-top realized kernel (`rk`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    bandwidth : int, optional
        H, the number of lags. By default it is chosen from the data.
    guard : bool
        Whether to thin the prices first if their noise is not independent. It has no effect if you give
        `bandwidth`.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let γ[h] = Σr[j]·r[j−h] over the n returns r, and k(x) = sin²((π/2)·(1 − x)²). The modified Tukey-Hanning
    kernel of Barndorff-Nielsen, Hansen, Lunde and Shephard (2008) is

        γ[0] + 2·Σk((h − 1)/H)·γ[h], summed over h = 1..H

    It can be negative. By default H = ceil(5.74·ξ·√n), where ξ² is the noise variance over the day's variance.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.kernels import realized_kernel
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> returns += np.diff(rng.normal(0, 0.0001, 40_001))  # noise, which would triple realized variance
    >>> round(realized_kernel(returns).value, 4)
    0.0004
    """
    check_switch("guard", guard)
    kept, doubts = screened(sample, guard and bandwidth is None)
    widths = flat_top_bandwidth(kept) if bandwidth is None else kept.tuning("bandwidth", bandwidth, 1)
    value = weighted_sum(kept, tukey_hanning_weights, widths)
    variance = error_variance(kept, value, tukey_hanning_weights, widths)
    return sample.estimates(value, variance, min_returns=_MIN_RETURNS, doubts=doubts, n_returns=kept.n)


@Measure
def parzen_kernel(sample: Sample, *, bandwidth: int | None = None) -> Estimates:
    """Estimate one day's variance from noisy ticks, with a kernel that tolerates dependent noise (`rk_parzen`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    bandwidth : int, optional
        H, the number of lags. By default it is chosen from the data.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let γ[h] = Σr[j]·r[j−h] over the n returns r, and let k be Parzen's weight function. The kernel of
    Barndorff-Nielsen, Hansen, Lunde and Shephard (2009) is

        γ[0] + 2·Σk(h/(H + 1))·γ[h], summed over h = 1..H

    It is never negative. By default H = ceil(3.5134·ξ^0.8·n^0.6), where ξ² is the noise variance over the day's
    variance.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.kernels import parzen_kernel
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> returns += np.diff(rng.normal(0, 0.0001, 40_001))  # noise, which would triple realized variance
    >>> round(parzen_kernel(returns).value, 4)
    0.0004
    """
    widths = parzen_bandwidth(sample) if bandwidth is None else sample.tuning("bandwidth", bandwidth, 1)
    value = weighted_sum(sample, parzen_weights, widths)
    return sample.estimates(
        value, error_variance(sample, value, parzen_weights, widths), min_returns=_MIN_RETURNS
    )


@Measure
def multi_scale_variance(sample: Sample, *, scales: int | None = None, guard: bool = True) -> Estimates:
    """Estimate one day's variance from noisy ticks, by combining many time scales (`msrv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    scales : int, optional
        τ, the number of time scales, at least 2. By default it is chosen from the data.
    guard : bool
        Whether to thin the prices first if their noise is not independent. It has no effect if you give
        `scales`.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let p be the log prices and RV the realized variance of all n returns. For each scale i = 1..τ, let L[i] =
    Σ(p[j+i] − p[j])²/i and a[i] = 12·(i/τ²)·(i/τ − 1/2 − 1/(2τ))/(1 − 1/τ²). Following Zhang (2006),

        MSRV = n/(n − τ + 1)·(Σa[i]·L[i] + RV/n)

    By default τ = ceil(3.68·ξ·√n), where ξ² is the noise variance over the day's variance.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.kernels import multi_scale_variance
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> returns += np.diff(rng.normal(0, 0.0001, 40_001))  # noise, which would triple realized variance
    >>> round(multi_scale_variance(returns).value, 4)
    0.0004
    """
    check_switch("guard", guard)
    kept, doubts = screened(sample, guard and scales is None)
    widths = multi_scale_bandwidth(kept) if scales is None else kept.tuning("scales", scales, 2)
    combined = weighted_sum(kept, multi_scale_weights, widths) - _multi_scale_ends(kept, widths)
    value = (kept.n * combined + kept.rv) / (kept.n - widths + 1)
    variance = error_variance(kept, value, multi_scale_weights, widths)
    return sample.estimates(value, variance, min_returns=_MIN_RETURNS, doubts=doubts, n_returns=kept.n)


def flat_top_bandwidth(sample: Sample) -> Ints:
    return whole_within(np.ceil(5.74 * _noise_scale(sample)), 1, _widest(sample))


def multi_scale_bandwidth(sample: Sample) -> Ints:
    return whole_within(np.ceil(3.68 * _noise_scale(sample)), 2, _widest(sample))


def parzen_bandwidth(sample: Sample) -> Ints:
    """H = ceil(3.5134·ξ^0.8·n^0.6), where ξ² is the noise variance ω² over the day's variance IV.

    ω² is half the mean square of about 195 returns a day (2 minutes in New York), which overstates it on
    purpose. IV comes from about 19.5 returns a day (20 minutes).
    """
    step = whole_within(sample.n / 195, 1, sample.n)
    noise = _pilot(sample, step) * step / (2 * sample.n)
    ratio = noise / _pilot(sample, whole_within(sample.n / 19.5, 1, sample.n))
    return whole_within(np.ceil(3.5134 * ratio**0.4 * sample.n**0.6), 1, _widest(sample))


@shared
def _noise_scale(sample: Sample) -> Floats:
    """ξ·√n, where ξ² is RV/(2n) over a pilot estimate from about 39 returns a day."""
    return np.sqrt(sample.rv / 2 / _pilot(sample, whole_within(sample.n / 39, 1, sample.n)))


def _pilot(sample: Sample, step: Ints) -> Floats:
    """Realized variance from every overlapping return of `step` ticks."""
    inner = lagged_squares(log_prices(sample), sample.first_price, sample.n, step)[0]
    return inner / step * sample.n / (sample.n - step + 1)


def _widest(sample: Sample) -> Ints:
    """The largest bandwidth allowed, n/2. It is 0 on a day that has no estimate, which saves the work."""
    return np.where(np.isfinite(sample.rv) & (sample.rv > 0), sample.n // 2, 0)


def _multi_scale_ends(sample: Sample, scales: Ints) -> Floats:
    """The terms near the open and the close by which Σa[i]·L[i] falls short of a sum of autocovariances."""
    prices, ends = log_prices(sample), np.empty(len(scales))
    for tau, days in groups(scales):
        first, n = sample.first_price[days, None], sample.n[days, None]
        j = np.minimum(np.arange(1, tau), n)
        squares = prices[first + j] ** 2 + (prices[first + n] - prices[first + n - j]) ** 2
        ends[days] = (squares * 6 * j * (tau - j)).sum(axis=1) / (tau * (tau**2 - 1.0))  # Σa[i]/i over i > j
    return ends
