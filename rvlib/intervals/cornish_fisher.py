"""Edgeworth and Cornish-Fisher expansions of t = (estimate − IV − bias)/√k2 under noise.

From Zhang, Mykland and Aït-Sahalia (2009). g1 is the skewness of t, g2 its excess kurtosis, and H(k) the
Hermite polynomial of degree k. Arguments broadcast against each other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import eval_hermitenorm as hermite
from scipy.special import ndtr, ndtri

from rvlib._arguments import (
    as_floats,
    as_levels,
    as_probabilities,
    as_series,
    as_values,
    check_broadcast,
    check_number,
    check_type,
)
from rvlib._arrays import Bools, Floats
from rvlib.intervals.asymptotic import chi2_quantile
from rvlib.intervals.edgeworth import normal_density
from rvlib.intervals.results import Bounds, tail_probabilities
from rvlib.measures.noise_theory import ErrorCumulants


class Approximation(NamedTuple):
    """An expansion's value, and where it broke down and had to be repaired."""

    value: Floats
    is_repaired: Bools


@np.errstate(all="ignore")
def edgeworth_density(t: ArrayLike, cumulants: ErrorCumulants) -> Approximation:
    """φ(t)·(1 + g1·H3/6 + g2·H4/24 + g1²·H6/72), clipped at 0. Divide by √k2 for the estimate's density."""
    x = as_floats("t", t)
    cumulants = _as_cumulants(cumulants, t=x)
    density = normal_density(x) * (1 + _correction(x, cumulants, 3))
    return Approximation(np.maximum(density, 0), density < 0)


@np.errstate(all="ignore")
def edgeworth_cdf(t: ArrayLike, cumulants: ErrorCumulants) -> Approximation:
    """Φ(t) − φ(t)·(g1·H2/6 + g2·H3/24 + g1²·H5/72), clipped to [0, 1]."""
    x = as_floats("t", t)
    cumulants = _as_cumulants(cumulants, t=x)
    cdf = ndtr(x) - normal_density(x) * _correction(x, cumulants, 2)
    return Approximation(np.clip(cdf, 0, 1), (cdf < 0) | (cdf > 1))


@np.errstate(all="ignore")
def cornish_fisher_quantile(
    probability: ArrayLike, cumulants: ErrorCumulants, reach: float = 0
) -> Approximation:
    """z + g1·(z² − 1)/6 + g2·(z³ − 3z)/24 − g1²·(2z³ − 5z)/36, where z is the normal quantile.

    Where that does not rise all the way from −z to z, and from −`reach` to `reach`, a chi-square with the
    same skewness stands in.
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
    """estimate − bias − √k2·quantile, by day and level.

    All levels up to 99% switch to the chi-square together. Otherwise a wider level could give a narrower end.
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
