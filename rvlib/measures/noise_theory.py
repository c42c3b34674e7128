"""The bias, cumulants and best tuning of realized variances under noise, when the parameters are known.

The noise ε is added to each log price, and is independent and identically distributed. The formulas are from
Zhang, Mykland and Aït-Sahalia (2009), with the corrections listed in docs/methods/noise.md. Every figure is a
number, or an array with an entry for each day.
"""

from __future__ import annotations

import numpy as np

from rvlib.measures.noise_parameters import (
    ErrorCumulants,
    Noise,
    NoisyDay,
    Values,
    VarianceTerms,
    as_above,
    as_sparse_returns,
    as_tuning,
    check_day,
)
from rvlib.numerics.arguments import as_values, check_broadcast, check_not_negative, check_switch


@np.errstate(all="ignore")
def best_sparse_returns(day: NoisyDay) -> Values:
    """Find the number of returns that gives sparse realized variance its least mean squared error.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.

    Returns
    -------
    float or array
        The number of returns, not rounded.

    Notes
    -----
    It is (j2/(4w²))^(1/3), but at most n (Zhang, Mykland and Aït-Sahalia 2009).

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, best_sparse_returns
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.0005))
    >>> round(best_sparse_returns(day))
    100
    """
    check_day(day)
    return np.fmin(_balance(day, 4), day.n)


@np.errstate(all="ignore")
def best_averaged_subgrids(day: NoisyDay) -> Values:
    """Find the number of subgrids that gives averaged realized variance its least mean squared error.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.

    Returns
    -------
    float or array
        The number of subgrids, not rounded.

    Notes
    -----
    It is n/(j2/(6w²))^(1/3), but at least 1 (Zhang, Mykland and Aït-Sahalia 2009).

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, best_averaged_subgrids
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.006))
    >>> round(best_averaged_subgrids(day))
    60
    """
    check_day(day)
    return day.n / np.fmin(_balance(day, 6), day.n)


@np.errstate(all="ignore")
def best_two_scale_subgrids(day: NoisyDay) -> Values:
    """Find the number of subgrids that gives the two-scale estimator its least variance.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.

    Returns
    -------
    float or array
        The number of subgrids, not rounded.

    Notes
    -----
    It is (12·w²·n²/j2)^(1/3), but at least 2 (Zhang, Mykland and Aït-Sahalia 2009).

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, best_two_scale_subgrids
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.012))
    >>> round(best_two_scale_subgrids(day))
    12
    """
    check_day(day)
    return np.fmax(day.n ** (2 / 3) / _balance(day, 12), 2)


@np.errstate(all="ignore")
def sparse_cumulants(day: NoisyDay, m: Values) -> ErrorCumulants:
    """Describe the error of realized variance from m evenly spaced returns.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.
    m : int or array
        How many returns are kept, at most n. With m = n this is realized variance from all returns.

    Returns
    -------
    ErrorCumulants
        `bias` is a daily variance. `k2`, `k3` and `k4` are the error's variance and higher cumulants.

    Notes
    -----
    The bias is 2·m·w, and the variance is 2·j2/m + 8·w·iv + 4·m·mu4 − 2·Var(ε²) (Zhang, Mykland and Aït-Sahalia
    2009). All four cumulants are exact for any distribution of the noise, if the m returns have equal
    variances.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, sparse_cumulants
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.001))
    >>> round(sparse_cumulants(day, 100).bias, 6)
    0.2
    """
    m = as_sparse_returns(day, m)
    w, mu4, v = day.noise.w, day.noise.mu4, day.noise.v
    j2, j3, j4 = day.j2 / m, day.j3 / m / m, day.j4 / m / m / m
    c3, c4 = _pure_noise(day.noise, m)
    return ErrorCumulants(
        bias=2 * m * w,
        k2=2 * j2 + 8 * w * day.iv + 4 * m * mu4 - 2 * v,
        k3=8 * j3 + 48 * w * j2 + (48 * mu4 - 24 * v / m) * day.iv + c3,
        k4=48 * j4 + 384 * w * j3 + (576 * mu4 - 288 * v / m) * j2 + 24 * c3 * day.iv / m + c4,
    )


@np.errstate(all="ignore")
def averaged_cumulants(day: NoisyDay, subgrids: Values, *, closed: bool = True) -> ErrorCumulants:
    """Describe the error of realized variance averaged over K subgrids.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.
    subgrids : int or array
        K, the number of subgrids.
    closed : bool
        Whether every subgrid also includes the day's first and last price.

    Returns
    -------
    ErrorCumulants
        `bias` is a daily variance. `k2`, `k3` and `k4` are the error's variance and higher cumulants.

    Notes
    -----
    The bias is 2·w times `subgrid_size`. The cumulants are those of Zhang, Mykland and Aït-Sahalia (2009),
    corrected. They leave out effects at the ends of the day, whose relative size is of the order K/n.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, averaged_cumulants
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.001))
    >>> round(averaged_cumulants(day, 10).bias, 6)  # 2 × 0.001 × 100.9
    0.2018
    """
    subgrids = as_tuning(day, "subgrids", subgrids, 0)
    n, w, mu4, u = day.n, day.noise.w, day.noise.mu4, 1 / subgrids
    size = n * u
    c3, c4 = _pure_noise(day.noise, size)
    check_switch("closed", closed)
    ends = 2 * day.noise.v if closed else -2 * day.noise.v * u
    return ErrorCumulants(
        bias=2 * subgrid_size(n, subgrids, closed) * w,
        k2=(4 + 2 * u**2) / 3 * day.j2 / size + 8 * w * day.iv * u + 4 * size * mu4 * u + ends,
        k3=(22 / 5 + 2 * u**2 + 8 / 5 * u**4) * day.j3 / size**2
        + 24 * (1 + u**2) * w * day.j2 / n
        + (48 * mu4 * day.iv + c3) * u**2,
        k4=(2416 / 105 + 32 / 3 * u**2 + 112 / 15 * u**4 + 48 / 7 * u**6) * day.j4 / size**3
        + 128 * (1 + u**2 + u**4) * w * day.j3 / (size * n)
        + ((768 + 960 * u**2) * w**2 + 192 * (mu4 - 3 * w**2) * (1 + u + u**2)) * day.j2 * u / n
        + (24 * c3 * day.iv / size + c4) * u**3,
    )


@np.errstate(all="ignore")
def two_scale_cumulants(day: NoisyDay, subgrids: Values) -> ErrorCumulants:
    """Describe the error of the two-scale estimator with closed subgrids.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.
    subgrids : int or array
        The number of subgrids, above 1.

    Returns
    -------
    ErrorCumulants
        `bias` is 0. `k2`, `k3` and `k4` are the error's variance and higher cumulants.

    Notes
    -----
    The variance is the total of `two_scale_terms`. The third and fourth cumulants hold only the leading terms
    of Zhang, Mykland and Aït-Sahalia (2009), corrected.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, two_scale_cumulants
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.0))
    >>> round(two_scale_cumulants(day, 2).k2, 6)  # 6·j2/n without noise
    0.006
    """
    subgrids = as_tuning(day, "subgrids", subgrids, 1)
    n, w, size = day.n, day.noise.w, day.n / subgrids
    kept = 1 - subgrid_size(n, subgrids, True) / n
    k3 = 22 / 5 * day.j3 / size**2 + 24 * w * day.j2 / n + 48 * day.noise.mu4 * day.iv / subgrids**2
    k4 = 2416 / 105 * day.j4 / size**3 + 128 * w * day.j3 / (size * n) + 768 * w**2 * day.j2 / (n * subgrids)
    return ErrorCumulants(0 * w, two_scale_terms(day, subgrids).total, k3 / kept**3, k4 / kept**4)


@np.errstate(all="ignore")
def two_scale_terms(day: NoisyDay, subgrids: Values) -> VarianceTerms:
    """Compute the error variance of the two-scale estimator with closed subgrids.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.
    subgrids : int or array
        K, the number of subgrids, above 1.

    Returns
    -------
    VarianceTerms
        The parts `quadratic`, `linear` and `constant`, and their `total`, in units of a daily variance squared.

    Notes
    -----
    The parts are (2 + 2K·(2K − 1)/(3·(K − 1)))·j2/n, then 8·w·iv/(K − 1), and 8·n·w²/(K − 1)² + 2·Var(ε²). This
    corrects the variance printed by Zhang, Mykland and Aït-Sahalia (2009).

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, two_scale_terms
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.001))
    >>> round(two_scale_terms(day, 9).linear, 6)
    0.001
    """
    subgrids = as_tuning(day, "subgrids", subgrids, 1)
    w, lags = day.noise.w, subgrids - 1.0
    return VarianceTerms(
        quadratic=(2 + 2 * subgrids * (2 * subgrids - 1) / (3 * lags)) * day.j2 / day.n,
        linear=8 * w * day.iv / lags,
        constant=8 * day.n * (w / lags) ** 2 + 2 * day.noise.v,
    )


@np.errstate(all="ignore")
def unbiased_sparse_terms(day: NoisyDay, m: Values) -> VarianceTerms:
    """Compute the error variance of sparse realized variance once its noise bias is removed.

    Parameters
    ----------
    day : NoisyDay
        The true parameters of the day, or of many days.
    m : int or array
        How many returns are kept. It must be below n for the variance to be finite.

    Returns
    -------
    VarianceTerms
        The parts `quadratic`, `linear` and `constant`, and their `total`, in units of a daily variance squared.

    Notes
    -----
    With f = m/n, the estimator is (realized variance from m returns − f × that from all n)/(1 − f). It is our
    own addition, on which the intervals for `rv_opt` are centred.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import Noise, NoisyDay, unbiased_sparse_terms
    >>> day = NoisyDay(n=1000, iv=1.0, j2=1.0, j3=1.0, j4=1.0, noise=Noise.gaussian(0.001))
    >>> round(float(unbiased_sparse_terms(day, 500).linear), 6)  # 8·w·iv·(1 + f)/(1 − f)
    0.024
    """
    m = as_sparse_returns(day, m)
    w, f = day.noise.w, np.divide(m, day.n)
    return VarianceTerms(
        quadratic=2 * day.j2 * (1 - 2 * f**2 + f**3) / (m * (1 - f) ** 2),
        linear=8 * w * day.iv * (1 + f) / (1 - f),
        constant=4 * m * (day.noise.v * (1 - f) + w**2 * (1 + f)) / (1 - f) ** 2,
    )


def subgrid_size(n: Values, subgrids: Values, closed: bool) -> Values:
    """Compute the mean number of returns in a subgrid that takes every K-th price.

    Parameters
    ----------
    n : int or array
        The day's number of returns.
    subgrids : int or array
        K, the number of subgrids.
    closed : bool
        Whether every subgrid also includes the day's first and last price.

    Returns
    -------
    float or array
        (n + K − 1)/K for closed subgrids, and (n − K + 1)/K for open ones.

    Examples
    --------
    >>> from rvlib.measures.noise_theory import subgrid_size
    >>> subgrid_size(12, 2, closed=True), subgrid_size(12, 2, closed=False)
    (6.5, 5.5)
    """
    n, subgrids = as_values("n", n), as_above("subgrids", subgrids, 0)
    check_not_negative("n", n)
    check_broadcast(n=n, subgrids=subgrids)
    check_switch("closed", closed)
    return (n + subgrids - 1) / subgrids if closed else (n - subgrids + 1) / subgrids


def _balance(day: NoisyDay, factor: int) -> Values:
    return np.cbrt(np.divide(day.j2, factor * day.noise.w**2))


def _pure_noise(noise: Noise, m: Values) -> tuple[Values, Values]:
    """The third and fourth cumulants of the sum of m squared differences of noise, exact for m ≥ 3."""
    w, mu3, mu4, v = noise.w, noise.mu3, noise.mu4, noise.v
    third = (m - 3 / 4) * noise.c3 - (7 * m - 6) * mu3**2 + 6 * (m - 1 / 2) * w * v
    fourth = (
        (m - 7 / 8) * noise.c4
        + m * (mu4**2 - 3 * w**4)
        + (m - 1) * v * (12 * mu4 - 6 * w**2)
        - (32 * m - 34) * mu3 * (noise.mu5 - w * mu3)
        + (24 * m - 42) * w * mu3**2
        + 12 * (m - 3 / 4) * w * noise.c3
    )
    return 8 * third, 16 * fourth
