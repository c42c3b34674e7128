"""Edgeworth and Cornish-Fisher expansions of an estimator's error under noise.

They are from Zhang, Mykland and Aït-Sahalia (2009), and describe t = (estimate − true variance − bias)/√k2,
where k2 is the error variance. g1 is the skewness of t, g2 its excess kurtosis, and Hk the Hermite polynomial
of degree k. The arguments broadcast against each other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import eval_hermitenorm as hermite
from scipy.special import ndtr, ndtri

from rvlib.intervals.asymptotic import chi2_quantile
from rvlib.intervals.edgeworth import normal_density
from rvlib.intervals.results import Bounds, tail_probabilities
from rvlib.measures.noise_theory import ErrorCumulants
from rvlib.numerics.arguments import (
    as_floats,
    as_levels,
    as_probabilities,
    as_series,
    as_values,
    check_broadcast,
    check_number,
    check_type,
)
from rvlib.numerics.arrays import Bools, Floats


class Approximation(NamedTuple):
    """The value of an expansion, and where it broke down.

    Attributes
    ----------
    value : array of float
        A density, a probability or a quantile of the standardized error.
    is_repaired : array of bool
        Where the expansion gave an impossible value, which was replaced.

    Examples
    --------
    >>> from rvlib.intervals.cornish_fisher import edgeworth_cdf
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> found = edgeworth_cdf(-3.0, ErrorCumulants(bias=0.0, k2=1.0, k3=0.5, k4=0.0))
    >>> float(found.value), bool(found.is_repaired)
    (0.0, True)
    """

    value: Floats
    is_repaired: Bools


@np.errstate(all="ignore")
def edgeworth_density(t: ArrayLike, cumulants: ErrorCumulants) -> Approximation:
    """Approximate the density of an estimator's standardized error.

    Parameters
    ----------
    t : float or array of float
        Values of (estimate − true variance − bias)/√k2.
    cumulants : ErrorCumulants
        The cumulants of the estimator's error, from `rvlib.measures.noise_theory`.

    Returns
    -------
    Approximation
        `value` is the density of t. Divide it by √k2 for the density of the estimate. `is_repaired` marks where
        a negative value was raised to 0.

    Notes
    -----
    With skewness g1, excess kurtosis g2, the normal density φ and the Hermite polynomials Hk, it is φ(t)·(1 +
    g1·H3/6 + g2·H4/24 + g1²·H6/72) (Zhang, Mykland and Aït-Sahalia 2009).

    Examples
    --------
    >>> from rvlib.intervals.cornish_fisher import edgeworth_density
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> normal = ErrorCumulants(bias=0.0, k2=1.0, k3=0.0, k4=0.0)
    >>> round(float(edgeworth_density(0.0, normal).value), 4)
    0.3989
    """
    x = as_floats("t", t)
    cumulants = _as_cumulants(cumulants, t=x)
    density = normal_density(x) * (1 + _correction(x, cumulants, 3))
    return Approximation(np.maximum(density, 0), density < 0)


@np.errstate(all="ignore")
def edgeworth_cdf(t: ArrayLike, cumulants: ErrorCumulants) -> Approximation:
    """Approximate the probability that an estimator's standardized error is at most t.

    Parameters
    ----------
    t : float or array of float
        Values of (estimate − true variance − bias)/√k2.
    cumulants : ErrorCumulants
        The cumulants of the estimator's error, from `rvlib.measures.noise_theory`.

    Returns
    -------
    Approximation
        `value` is the probability. `is_repaired` marks where it had to be clipped to [0, 1].

    Notes
    -----
    With skewness g1, excess kurtosis g2, the normal distribution Φ and density φ, and the Hermite polynomials
    Hk, it is Φ(t) − φ(t)·(g1·H2/6 + g2·H3/24 + g1²·H5/72) (Zhang, Mykland and Aït-Sahalia 2009).

    Examples
    --------
    >>> from rvlib.intervals.cornish_fisher import edgeworth_cdf
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> skewed = ErrorCumulants(bias=0.0, k2=1.0, k3=0.6, k4=0.0)
    >>> round(float(edgeworth_cdf(0.0, skewed).value), 4)  # 0.5 + φ(0)·0.6/6
    0.5399
    """
    x = as_floats("t", t)
    cumulants = _as_cumulants(cumulants, t=x)
    cdf = ndtr(x) - normal_density(x) * _correction(x, cumulants, 2)
    return Approximation(np.clip(cdf, 0, 1), (cdf < 0) | (cdf > 1))


@np.errstate(all="ignore")
def cornish_fisher_quantile(
    probability: ArrayLike, cumulants: ErrorCumulants, reach: float = 0
) -> Approximation:
    """Approximate a quantile of an estimator's standardized error.

    Parameters
    ----------
    probability : float or array of float
        The probability below the quantile, between 0 and 1.
    cumulants : ErrorCumulants
        The cumulants of the estimator's error, from `rvlib.measures.noise_theory`.
    reach : float
        The expansion must also rise between the normal quantiles −`reach` and `reach`.

    Returns
    -------
    Approximation
        `value` is the quantile of (estimate − true variance − bias)/√k2. `is_repaired` marks where a chi-square
        of the same skewness was used instead.

    Notes
    -----
    With skewness g1, excess kurtosis g2 and the normal quantile z, Zhang, Mykland and Aït-Sahalia (2009) give

        z + g1·(z² − 1)/6 + g2·(z³ − 3z)/24 − g1²·(2z³ − 5z)/36

    The chi-square is used where this does not rise all the way from −z to z.

    Examples
    --------
    >>> from rvlib.intervals.cornish_fisher import cornish_fisher_quantile
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> skewed = ErrorCumulants(bias=0.0, k2=1.0, k3=0.6, k4=0.0)
    >>> round(float(cornish_fisher_quantile(0.5, skewed).value), 6)  # −g1/6
    -0.1
    """
    probability = as_probabilities("probability", probability)
    cumulants = _as_cumulants(cumulants, probability=probability)
    check_number("reach", reach, may_be_zero=True)
    p, g1, g2 = np.broadcast_arrays(probability, cumulants.skewness, cumulants.excess_kurtosis)
    z = ndtri(p)
    quantile = np.array(z + g1 * (z**2 - 1) / 6 + g2 * (z**3 - 3 * z) / 24 - g1**2 * (2 * z**3 - 5 * z) / 36)
    falls = _least_slope(np.maximum(np.abs(z), reach), g1, g2) <= 0
    freedom = 8 / g1[falls] ** 2
    skewed = (chi2_quantile(freedom, p[falls]) - freedom) / np.sqrt(2 * freedom)
    quantile[falls] = np.where(g1[falls] > 0, skewed, z[falls])
    return Approximation(quantile, falls)


@np.errstate(all="ignore")
def cornish_fisher_bounds(estimate: Floats, cumulants: ErrorCumulants, levels: Floats) -> Bounds:
    """Make confidence intervals for the true variance from the cumulants of an estimator's error.

    Parameters
    ----------
    estimate : float or array of float
        The estimator's value on each day, as a daily variance.
    cumulants : ErrorCumulants
        The cumulants of the estimator's error, from `rvlib.measures.noise_theory`.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].

    Returns
    -------
    Bounds
        `lower`, `upper` and `one_sided` are daily variances by day and level, and may be negative. `doubts`
        maps the text of a flag to where a chi-square replaced the expansion.

    Notes
    -----
    Each end is estimate − bias − √k2·q, where q is from `cornish_fisher_quantile`. All levels up to 99% switch
    to the chi-square together, because otherwise a higher level could give a narrower interval.

    Examples
    --------
    >>> from rvlib.intervals.cornish_fisher import cornish_fisher_bounds
    >>> from rvlib.measures.noise_theory import ErrorCumulants
    >>> normal = ErrorCumulants(bias=2.0, k2=1.0, k3=0.0, k4=0.0)
    >>> cornish_fisher_bounds(12.0, normal, [0.95]).upper.round(2).tolist()
    [[11.96]]
    """
    estimate = as_series(
        "estimate", np.atleast_1d(as_floats("estimate", estimate)), "the measure of each day"
    )
    cumulants = _as_cumulants(cumulants, estimate=estimate)
    probabilities = tail_probabilities(as_levels(levels))[..., None]
    quantile, is_repaired = cornish_fisher_quantile(probabilities, cumulants, reach=ndtri(0.995))
    ends = estimate - cumulants.bias - np.sqrt(cumulants.k2) * quantile
    lower, upper, one_sided = ends.swapaxes(1, 2)
    return Bounds(
        lower, upper, one_sided, {"expansion fails, chi-square used": np.logical_or.reduce(is_repaired).T}
    )


def _as_cumulants(cumulants: ErrorCumulants, **beside: Floats) -> ErrorCumulants:
    """Check the cumulants, and that they can be combined with the argument `beside` them."""
    check_type("cumulants", cumulants, ErrorCumulants, "Pass an ErrorCumulants, as sparse_cumulants returns.")
    fields = {f"cumulants.{name}": values for name, values in cumulants._asdict().items()}
    fields = {name: as_values(name, values) for name, values in fields.items()}
    check_broadcast(**beside, **fields)
    return ErrorCumulants(*fields.values())


def _correction(x: Floats, cumulants: ErrorCumulants, degree: int) -> Floats:
    g1, g2 = cumulants.skewness, cumulants.excess_kurtosis
    return (
        g1 * hermite(degree, x) / 6 + g2 * hermite(degree + 1, x) / 24 + g1**2 * hermite(degree + 3, x) / 72
    )


def _least_slope(reach: Floats, g1: Floats, g2: Floats) -> Floats:
    """The slope in z is a parabola, so it is least at an end of the range or at its vertex."""
    curvature = g2 / 8 - g1**2 / 6
    y = np.array([-reach, reach, np.clip(-g1 / (6 * curvature), -reach, reach)])
    return np.fmin.reduce(1 + g1 * y / 3 + g2 * (y**2 - 1) / 8 - g1**2 * (6 * y**2 - 5) / 36)
