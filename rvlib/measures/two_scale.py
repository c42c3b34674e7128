"""The sparse, averaged and two-scale estimators of Zhang, Mykland and Aït-Sahalia (2005).

If the caller gives no tuning, each day is first thinned until its noise looks independent, and is then tuned
from its own prices. A tuning that the caller gives applies to the returns as they are.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rvlib.measures import noise_theory as theory
from rvlib.measures.flags import Reasons
from rvlib.measures.noise_fit import (
    MIN_RETURNS,
    NoiseFit,
    fit_noise,
    subgrid_average,
    two_scales,
    without_bias,
)
from rvlib.measures.sample import Estimates, Measure, Sample, whole_within
from rvlib.numerics.arguments import check_switch
from rvlib.numerics.arrays import Floats, Ints

ROUNDED_SHARE = 0.6
"""With a larger share of zero returns, the noise is mostly rounding, which two scales do not remove."""


@dataclass(frozen=True)
class Tuned:
    """An estimator as published, and its unbiased version, on which an interval is centred."""

    value: Floats
    cumulants: theory.ErrorCumulants
    unbiased: Floats
    unbiased_variance: theory.VarianceTerms
    n_returns: Ints


def tune_sparse(fit: NoiseFit, m: Ints | None = None) -> Tuned:
    sample = fit.sample
    if m is None:
        m = whole_within(theory.best_sparse_returns(fit.day), 4, sample.n // 2)
    m = np.maximum(np.minimum(m, sample.n), 1)  # changes only days that are too thin to have a figure
    value = sample.thinned(m).rv
    unbiased = without_bias(value, sample.rv, m / sample.n)
    return Tuned(
        value, theory.sparse_cumulants(fit.day, m), unbiased, theory.unbiased_sparse_terms(fit.day, m), m
    )


def tune_averaged(fit: NoiseFit, subgrids: Ints | None = None, closed: bool = True) -> Tuned:
    sample = fit.sample
    if subgrids is None:
        subgrids = whole_within(theory.best_averaged_subgrids(fit.day), 2, sample.n // 4)
    value = subgrid_average(sample, subgrids, closed)
    unbiased = without_bias(value, sample.rv, theory.subgrid_size(sample.n, subgrids, closed) / sample.n)
    cumulants = theory.averaged_cumulants(fit.day, subgrids, closed=closed)
    terms = theory.two_scale_terms(fit.day, np.maximum(subgrids, 2))  # K = 1 has no unbiased version
    return Tuned(value, cumulants, unbiased, terms, sample.n)


def tune_two_scale(fit: NoiseFit, subgrids: Ints | None = None, closed: bool = True) -> Tuned:
    subgrids = fit.subgrids if subgrids is None else subgrids
    value = two_scales(fit.sample, subgrids, closed)
    cumulants = theory.two_scale_cumulants(fit.day, subgrids)
    return Tuned(value, cumulants, value, theory.two_scale_terms(fit.day, subgrids), fit.sample.n)


TUNERS: dict[str, Callable[[NoiseFit], Tuned]] = {
    "rv_opt": tune_sparse,
    "rv_avg": tune_averaged,
    "tsrv": tune_two_scale,
}


def automatically_tuned(fit: NoiseFit, tuner: Callable[[NoiseFit], Tuned]) -> Tuned:
    """Run one of `TUNERS` once for each sample, so that a measure and its intervals share the result."""
    memo = fit.sample.memo
    if tuner not in memo:
        memo[tuner] = tuner(fit)
    return memo[tuner]


@Measure
def sparse_variance(sample: Sample, *, n_returns: int | None = None) -> Estimates:
    """Estimate one day's variance from noisy ticks, by keeping only some of the prices (`rv_opt`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    n_returns : int, optional
        m, how many returns to keep. By default the prices are thinned if their noise is not independent, and m
        is then chosen from the data.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is the realized variance of m evenly spaced returns. With noise of variance w it is too high by
    2·m·w. By default m = (J2/(4w²))^(1/3), where J2 = ∫σ⁴ (Zhang, Mykland and Aït-Sahalia 2005).

    Examples
    --------
    >>> from rvlib.measures.two_scale import sparse_variance
    >>> round(sparse_variance([0.01] * 12, n_returns=4).value, 6)  # 4 returns of 0.03
    0.0036
    """
    fit, m = _fit(sample, "n_returns", n_returns, 1)
    tuned = automatically_tuned(fit, tune_sparse) if m is None else tune_sparse(fit, m)
    return _estimates(sample, tuned, fit.doubts)


@Measure
def averaged_variance(sample: Sample, *, subgrids: int | None = None, closed: bool = True) -> Estimates:
    """Estimate one day's variance from noisy ticks, by averaging over sparse subgrids (`rv_avg`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    subgrids : int, optional
        K, the number of subgrids, each of which takes every K-th price. By default the prices are thinned if
        their noise is not independent, and K is then chosen from the data.
    closed : bool
        Whether every subgrid also includes the day's first and last price.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    The value is the mean of the K realized variances (Zhang, Mykland and Aït-Sahalia 2005). If a subgrid has n̄
    returns on average and the noise has variance w, it is too high by 2·n̄·w. For n returns, the default is K =
    n/(J2/(6w²))^(1/3), where J2 = ∫σ⁴. The paper's open subgrids (`closed=False`) miss the ends of the day, and
    with them a share (K − 1)/n of its variance.

    Examples
    --------
    >>> from rvlib.measures.two_scale import averaged_variance
    >>> round(averaged_variance([0.01] * 12, subgrids=2).value, 6)  # the mean of 0.0024 and 0.0022
    0.0023
    """
    check_switch("closed", closed)
    fit, k = _fit(sample, "subgrids", subgrids, 1)
    tuned = automatically_tuned(fit, tune_averaged) if k is None and closed else tune_averaged(fit, k, closed)
    return _estimates(sample, tuned, fit.doubts)


@Measure
def two_scale_variance(sample: Sample, *, subgrids: int | None = None, closed: bool = True) -> Estimates:
    """Estimate one day's variance from noisy ticks, with the bias from the noise removed (`tsrv`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    subgrids : int, optional
        K, the number of sparse subgrids to average, at least 2. By default the prices are thinned if their
        noise is not independent, and K is then chosen to give the least error variance.
    closed : bool
        Whether every subgrid also includes the day's first and last price.

    Returns
    -------
    Estimate
        `value` is a daily variance, `error_variance` is the variance of its error, `n_returns` counts the
        returns used, and `flag` says why the figure is missing or doubtful.

    Notes
    -----
    Let RV be the realized variance of all n returns, A the mean realized variance of the K subgrids, and f the
    mean number of returns in a subgrid divided by n. The two-scale estimator of Zhang, Mykland and Aït-Sahalia
    (2005) is (A − f·RV)/(1 − f). It can be negative, and `flag` then says so.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.two_scale import two_scale_variance
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> returns += np.diff(rng.normal(0, 0.0001, 40_001))  # noise, which would triple realized variance
    >>> round(two_scale_variance(returns).value, 4)
    0.0004
    """
    check_switch("closed", closed)
    fit, k = _fit(sample, "subgrids", subgrids, 2)
    is_automatic = k is None and closed
    tuned = automatically_tuned(fit, tune_two_scale) if is_automatic else tune_two_scale(fit, k, closed)
    return _estimates(sample, tuned, fit.doubts | sample.stale(ROUNDED_SHARE))


def _fit(sample: Sample, name: str, tuning: int | None, lowest: int) -> tuple[NoiseFit, Ints | None]:
    if tuning is None:
        return fit_noise(sample, guard=True), None
    return fit_noise(sample, guard=False), sample.tuning(name, tuning, lowest)


def _estimates(sample: Sample, tuned: Tuned, doubts: Reasons) -> Estimates:
    return sample.estimates(
        tuned.value, tuned.cumulants.k2, min_returns=MIN_RETURNS, doubts=doubts, n_returns=tuned.n_returns
    )
