"""Normal, log and chi-square intervals, from an estimate and its standard error."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from rvlib.intervals.results import Bounds, Intervals, publishable, tail_probabilities
from rvlib.numerics.arguments import as_daily, as_floats, as_levels, as_series, check_name
from rvlib.numerics.arrays import Floats


def normal_bounds(estimate: Floats, error: Floats, levels: Floats) -> Bounds:
    """estimate ± z·error (Barndorff-Nielsen and Shephard 2002)."""
    return Bounds(*(estimate[:, None] - error[:, None] * z for z in ndtri(tail_probabilities(levels))))


def log_bounds(estimate: Floats, error: Floats, levels: Floats) -> Bounds:
    """estimate·exp(± z·error/estimate): the normal interval for the logarithm."""
    relative = (error / estimate)[:, None]
    return Bounds(*(estimate[:, None] * np.exp(-relative * z) for z in ndtri(tail_probabilities(levels))))


def chi2_bounds(estimate: Floats, freedom: Floats, levels: Floats, shift: Floats | None = None) -> Bounds:
    """Treat (estimate + shift)/(IV + shift) as χ²/ν, with ν degrees of `freedom`."""
    d = 0.0 if shift is None else shift[:, None]
    quantiles = chi2_quantile(freedom[:, None], tail_probabilities(levels)[:, None, :])
    return Bounds(*((estimate[:, None] + d) * freedom[:, None] / quantiles - d))


def chi2_quantile(freedom: Floats, probability: Floats) -> Floats:
    return 2 * gammaincinv(freedom / 2, probability)


_WALD: dict[str, Callable[[Floats, Floats, Floats], Bounds]] = {
    "normal": normal_bounds,
    "log": log_bounds,
    "chi2": lambda estimate, error, levels: chi2_bounds(estimate, 2 * (estimate / error) ** 2, levels),
}


@np.errstate(all="ignore")
def wald_intervals(method: str, value: ArrayLike, error_variance: ArrayLike, levels: ArrayLike) -> Intervals:
    """Make confidence intervals for any measure from its error variance.

    The measure's true value must be positive, which holds for all measures but `rskew`.

    Parameters
    ----------
    method : {"normal", "log", "chi2"}
        Whether the measure is taken to be normal, log-normal or a scaled chi-square.
    value, error_variance : float or array of float
        The measure on each day, and the variance of its error, as `measure_days` gives them.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].

    Returns
    -------
    Intervals
        `estimate` by day, and `lower`, `upper`, `one_sided` and `flag` by day and level. The figures have the
        unit of `value`.

    Notes
    -----
    Let se be the square root of the error variance and z the normal quantile. The "normal" interval is value ±
    z·se, and the "log" interval is value·exp(± z·se/value) (Barndorff-Nielsen and Shephard 2002). The
    "chi2" interval has 2·(value/se)² degrees of freedom.

    Examples
    --------
    >>> from rvlib.intervals import wald_intervals
    >>> found = wald_intervals("normal", 10.0, 1.0, 0.95).at(0, 0)
    >>> round(found.lower, 2), round(found.upper, 2)
    (8.04, 11.96)
    """
    check_name("method", method, "interval from an error variance", _WALD)
    estimate = as_series("value", np.atleast_1d(as_floats("value", value)), "the measure of each day")
    variance = as_daily(
        "error_variance", np.atleast_1d(as_floats("error_variance", error_variance)), len(estimate)
    )
    fatal = {
        "no estimate": ~np.isfinite(estimate),
        "estimate is not positive": estimate <= 0,
        "no error variance": ~(variance > 0),
    }
    return publishable(estimate, _WALD[method](estimate, np.sqrt(variance), as_levels(levels)), fatal, {})
