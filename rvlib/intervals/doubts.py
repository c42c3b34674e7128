"""The conditions under which an interval is known to cover too little, and how they are recognised."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rvlib.intervals.results import Intervals
from rvlib.measures.flags import Reasons, describe
from rvlib.measures.sample import Sample, power_sums
from rvlib.measures.tuned import TunedKernels
from rvlib.measures.windows import FEWEST_NOISE_DAYS, as_kinds, window_means
from rvlib.numerics.arguments import as_levels, check_type, wrong
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

ROUNDED = "prices are rounded too coarsely for this grid, so the interval may be too high"
NOISY = "noise inflates the returns on this grid, so the interval may be too high"
_USE_TUNED = "so use rk_tuned"
_MOST_ROUNDING = 0.05
_MOST_TICK_NOISE = 0.07
_MOST_REVERSAL = 0.15
_FEWEST_BIAS_DAYS = 5


def rounding_doubts(sample: Sample) -> Reasons:
    """Rounding to steps of δ adds n·δ²/6 to RV. Where many returns are zero, the smallest of the others is δ."""
    added = sample.n * _moves(sample.returns, sample.offsets)[0] ** 2 / 6
    return {ROUNDED: (power_sums(sample).zeros > sample.n / 10) & (added > _MOST_ROUNDING * sample.rv)}


@np.errstate(all="ignore")
def is_noisy_grid(sample: Sample, noise_variance: Floats, kinds: Ints, is_wanted: Bools) -> Bools:
    """Whether noise inflates a grid's RV, for the wanted days.

    Ticks show that at once, by their `noise_variance`, which is NaN without them. Otherwise it takes weeks to see
    that the grid's returns reverse each other.
    """
    reversal = -2 * _moves(sample.returns, sample.offsets)[1] / sample.rv
    n_days, mean, is_clear = window_means(reversal[:, None], np.isfinite(reversal), kinds, is_wanted)
    is_lasting = (n_days >= FEWEST_NOISE_DAYS) & is_clear[:, 0] & (mean[:, 0] > _MOST_REVERSAL)
    return np.asarray(
        is_lasting | (2 * noise_variance > _MOST_TICK_NOISE * (sample.rv / sample.n)[is_wanted])
    )


@np.errstate(all="ignore")
def lasting_bias(estimate: Floats, tuned: TunedKernels, kinds: Ints, is_wanted: Bools) -> Floats:
    """By what share an estimate has exceeded the tuned kernel over the last 60 days, or 0 if that may be chance."""
    gap = np.nan_to_num(2 * (estimate - tuned.value) / (np.abs(estimate) + np.abs(tuned.value)))
    n_days, mean, is_clear = window_means(gap[:, None], tuned.n_days > 0, kinds, is_wanted)
    return np.where(is_clear[:, 0] & (n_days >= _FEWEST_BIAS_DAYS), mean[:, 0], 0.0)


class Comparison(NamedTuple):
    """A measure's `lasting_bias` on each day, and the figures of the tuned kernel. They are NaN without ticks."""

    lasting_bias: Floats
    tuned_value: Floats
    tuned_error_variance: Floats
    n_days: Floats
    unevenness: Floats


@np.errstate(all="ignore")
def judged(intervals: Intervals, levels: Floats, comparison: Comparison) -> Intervals:
    """Add the flags of `flag_tick_intervals`."""
    bias, value, error_variance, n_days, unevenness = (column[:, None] for column in comparison)
    error, tuned_error = (
        (intervals.upper - intervals.lower) / (2 * ndtri((1 + levels) / 2)),
        np.sqrt(error_variance),
    )
    is_young = n_days < FEWEST_NOISE_DAYS
    is_far = is_young & (np.abs(intervals.estimate[:, None] - value) > 2.5 * tuned_error)
    doubts = {
        f"noise or rounding biases this measure, {_USE_TUNED}": is_far | (np.abs(bias) * value > error / 2),
        f"too narrow for this noise, {_USE_TUNED}": ~is_young & (error < 0.75 * tuned_error),
        f"volatility came in bursts, {_USE_TUNED}": unevenness > 2,
    }
    return with_doubts(intervals, {words: applies & (error > 0) for words, applies in doubts.items()})


def with_doubts(intervals: Intervals, doubts: Reasons) -> Intervals:
    """Add the first of some flags that applies, by day and level, to those that the intervals have."""
    added = describe(intervals.flag.shape, doubts, {})[1]
    flag = intervals.flag.copy()
    has_both = np.not_equal(flag, None) & np.not_equal(added, None)  # type: ignore[call-overload]
    flag[has_both] += "; " + added[has_both]
    return replace(intervals, flag=np.where(np.equal(flag, None), added, flag))  # type: ignore[call-overload]


def flag_tick_intervals(
    intervals: Intervals, levels: ArrayLike, tuned: TunedKernels, kinds: ArrayLike | None = None
) -> Intervals:
    """Flag the days on which an interval from ticks is known to cover too little.

    Parameters
    ----------
    intervals : Intervals
        The intervals of one symbol's consecutive days, from `noise_interval_days` or `wald_intervals`.
    levels : float or list of float
        The levels that they were made for.
    tuned : TunedKernels
        The result of `tuned_kernel_days` on the same days.
    kinds : list, optional
        The labels that `tuned_kernel_days` was given.

    Returns
    -------
    Intervals
        The same figures, with more flags.

    Notes
    -----
    A day is flagged if the measure has differed from the tuned kernel by over half a standard error during the last
    60 days, if its interval is under 0.75 times as wide as the tuned kernel's, or if volatility came in bursts.

    Examples
    --------
    >>> from rvlib.intervals import flag_tick_intervals, noise_interval_days
    >>> from rvlib.measures import tuned_kernel_days
    >>> from rvlib.simulation import simulate_market
    >>> ticks = simulate_market("dependent", 30).days()
    >>> found = noise_interval_days("tsrv", "shifted_chi2", ticks, 0.95)["tsrv", "shifted_chi2"]
    >>> "biases this measure" in flag_tick_intervals(found, 0.95, tuned_kernel_days(ticks)).flag[-1, 0]
    True
    """
    check_type("intervals", intervals, Intervals, "Pass the Intervals of one measure and method.")
    check_type("tuned", tuned, TunedKernels, "Pass the result of tuned_kernel_days.")
    wanted, (n_days, n_levels) = as_levels(levels), intervals.lower.shape
    if len(wanted) != n_levels:
        raise wrong("levels", levels, f"Pass the {n_levels} levels that the intervals were made for.")
    if len(tuned.value) != n_days:
        raise wrong("tuned", tuned, f"Pass the tuned kernel of the same {n_days} days as the intervals.")
    bias = lasting_bias(intervals.estimate, tuned, as_kinds(kinds, n_days), np.ones(n_days, bool))
    figures = tuned.value, tuned.error_variance, tuned.n_days.astype(float), tuned.unevenness
    return judged(intervals, wanted, Comparison(bias, *figures))


@kernel
def _moves(returns: Floats, offsets: Ints) -> tuple[Floats, Floats]:
    """Each day's smallest return that is not zero, and its sum of the products of neighbouring returns."""
    smallest, products = np.full(len(offsets) - 1, np.inf), np.zeros(len(offsets) - 1)
    for day in range(len(offsets) - 1):
        for j in range(offsets[day], offsets[day + 1]):
            if returns[j] != 0:
                smallest[day] = min(smallest[day], abs(returns[j]))
            if j > offsets[day]:
                products[day] += returns[j] * returns[j - 1]
    return smallest, products
