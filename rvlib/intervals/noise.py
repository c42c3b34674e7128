"""Confidence intervals for a day's true variance from noisy ticks. See docs/methods/noise.md."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rvlib.errors import SettingsError
from rvlib.intervals.asymptotic import chi2_bounds
from rvlib.intervals.cornish_fisher import cornish_fisher_bounds
from rvlib.intervals.noise_summary import NoiseSummary, summarize_noise
from rvlib.intervals.results import Bounds, Interval, Intervals, publishable
from rvlib.measures.dependence import dependence_doubts
from rvlib.measures.flags import describe, stale_words, unusable_days
from rvlib.measures.noise_fit import MIN_RETURNS
from rvlib.measures.noise_theory import ErrorCumulants, VarianceTerms
from rvlib.measures.sample import FLAT, Sample
from rvlib.measures.two_scale import ROUNDED_SHARE, TUNERS
from rvlib.numerics.arguments import as_level, as_levels, as_names, check_name, check_switch
from rvlib.numerics.arrays import Days, Floats, one_day

_FEWEST_MEASURED = 78
_MOST_UNDERCOVERING = 390


def shifted_chi2(days: NoiseSummary, levels: Floats) -> tuple[Floats, Bounds]:
    """Treat (e + d)/(IV + d) as χ²/ν, where e is the unbiased estimate. Returns e and the bounds.

    ν = 8v/s² and d = 2v/s − IV match e's variance v and the slope s of that variance in IV.
    """
    terms, iv = VarianceTerms(days.quadratic, days.linear, days.constant), days.integrated_variance
    slope = (2 * terms.quadratic + terms.linear) / iv
    freedom, shift = 8 * terms.total / slope**2, 2 * terms.total / slope - iv
    return days.unbiased, chi2_bounds(days.unbiased, freedom, levels, shift)


def cornish_fisher(days: NoiseSummary, levels: Floats) -> tuple[Floats, Bounds]:
    """The paper's interval with estimated cumulants. Returns estimate − estimated bias, and the bounds."""
    cumulants = ErrorCumulants(days.bias, days.k2, days.k3, days.k4)
    return days.value - days.bias, cornish_fisher_bounds(days.value, cumulants, levels)


_METHODS: dict[str, Callable[[NoiseSummary, Floats], tuple[Floats, Bounds]]] = {
    "shifted_chi2": shifted_chi2,
    "cornish_fisher": cornish_fisher,
}

NOISE_INTERVALS = tuple(_METHODS)


def noise_interval_days(
    measures: Sequence[str],
    methods: Sequence[str],
    days: Days,
    levels: ArrayLike,
    *,
    guard: bool = True,
    sparse_returns: int | None = None,
) -> dict[tuple[str, str], Intervals]:
    """Make confidence intervals for the true variance of many days, from noisy ticks.

    Parameters
    ----------
    measures : str or list of str
        Any of "tsrv", "rv_avg" and "rv_opt".
    methods : str or list of str
        Names from `NOISE_INTERVALS`. `noise_interval` describes them.
    days : Days
        The log returns between the ticks of each day.
    levels : float or list of float
        The confidence levels as fractions, such as [0.9, 0.95].
    guard : bool
        Whether to thin the prices of a day whose noise is not independent.
    sparse_returns : int, optional
        How many returns `rv_opt` uses, capped at half of those that are left after thinning. By default it is
        chosen from the data.

    Returns
    -------
    dict of (measure, method) to Intervals
        `estimate` by day, and `lower`, `upper`, `one_sided` and `flag` by day and level. The figures are daily
        variances. `estimate` has the noise bias removed, so for `rv_avg` and `rv_opt` it differs from the
        measure's value.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.intervals import noise_interval_days
    >>> from rvlib.measures import Days
    >>> days = Days.of(np.random.default_rng(0).normal(0, 0.0001, (3, 1000)))
    >>> found = noise_interval_days(["tsrv"], ["shifted_chi2"], days, [0.9, 0.95])
    >>> found["tsrv", "shifted_chi2"].upper.shape
    (3, 2)
    """
    measures = as_names("measures", measures, "measure with a noise interval", TUNERS)
    methods = as_names("methods", methods, "noise interval method", _METHODS)
    check_switch("guard", guard)
    if sparse_returns is not None and "rv_opt" not in measures:
        raise SettingsError(
            f"`sparse_returns` is {sparse_returns}, but it applies only to the measure 'rv_opt'. Leave it out."
        )
    sample, wanted = Sample(days), as_levels(levels)
    intervals = {}
    for measure in measures:
        summary = summarize_noise(measure, sample, guard=guard, sparse_returns=sparse_returns)
        for method, found in intervals_from_summary(methods, summary, wanted).items():
            intervals[measure, method] = found
    return intervals


def noise_interval(
    returns: ArrayLike,
    measure: str = "tsrv",
    method: str = "shifted_chi2",
    level: float = 0.95,
    *,
    guard: bool = True,
    sparse_returns: int | None = None,
) -> Interval:
    """Make a confidence interval for one day's true variance, from noisy ticks.

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.
    measure : {"tsrv", "rv_avg", "rv_opt"}
        The estimator around which the interval is built.
    method : {"shifted_chi2", "cornish_fisher"}
        How the estimator's error is approximated. The second tends to cover too little on short or rough days.
    level : float
        The confidence level as a fraction, such as 0.95.
    guard : bool
        Whether to thin the prices of a day whose noise is not independent.
    sparse_returns : int, optional
        How many returns `rv_opt` uses, capped at half of those that are left after thinning. By default it is
        chosen from the data.

    Returns
    -------
    Interval
        `estimate` is the measure with its noise bias removed, `lower` and `upper` are the ends, and `one_sided`
        is an upper bound on its own. All are daily variances. `flag` says why the interval is missing or
        doubtful.

    Notes
    -----
    "shifted_chi2" is our own. It treats (estimate + d)/(true variance + d) as a chi-square divided by its
    degrees of freedom, and chooses those and the shift d to match the error variance. "cornish_fisher" is the
    interval of Zhang, Mykland and Aït-Sahalia (2009), with estimated cumulants. docs/methods/noise.md has the
    formulas.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.intervals import noise_interval
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(0, 0.0001, 40_000)  # a daily variance of 0.0004
    >>> found = noise_interval(returns + np.diff(rng.normal(0, 0.0001, 40_001)))
    >>> round(found.lower, 4), round(found.upper, 4)
    (0.0004, 0.0004)
    """
    check_name("measure", measure, "measure with a noise interval", TUNERS)
    check_name("method", method, "noise interval method", _METHODS)
    day = one_day(returns)
    intervals = noise_interval_days(
        [measure], [method], day, as_level(level), guard=guard, sparse_returns=sparse_returns
    )
    return intervals[measure, method].at(0, 0)


@np.errstate(all="ignore")
def intervals_from_summary(
    methods: Sequence[str], summary: NoiseSummary, levels: ArrayLike
) -> dict[str, Intervals]:
    """Each method's intervals for one measure, made from its summary alone, without the prices."""
    wanted = as_levels(levels)
    return {method: _flagged(summary, *_METHODS[method](summary, wanted)) for method in methods}


def _flagged(days: NoiseSummary, centre: Floats, bounds: Bounds) -> Intervals:
    n, unusable = days.n_kept, unusable_days(days.n_returns, days.is_finite, MIN_RETURNS)
    doubts = dependence_doubts(days.is_dependent, days.thinning) | {
        "estimate is not positive": centre <= 0,
        "no noise detected": days.noise_variance == 0,
        f"fewer than {_FEWEST_MEASURED} returns": n < _FEWEST_MEASURED,
        "few returns, may undercover": (n >= _FEWEST_MEASURED) & (n <= _MOST_UNDERCOVERING),
        stale_words(ROUNDED_SHARE): days.is_rounded,
    }
    is_missing, _ = describe(n.shape, unusable, {})
    estimate = np.where(is_missing, np.nan, np.where(days.is_flat, 0.0, centre))
    return publishable(estimate, bounds, unusable | {FLAT: days.is_flat}, doubts)
