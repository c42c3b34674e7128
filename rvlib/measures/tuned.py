"""The tuned kernel: a realized kernel whose bandwidth is chosen from the last 60 days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rvlib.measures.flags import describe, unusable_days
from rvlib.measures.ladder import RUNGS, Ladder, ladder_of, rung_in_use
from rvlib.measures.sample import FLAT, Estimates, Measure, Sample
from rvlib.measures.windows import FEWEST_NOISE_DAYS, MIN_RETURNS, as_kinds, window_means
from rvlib.numerics.arguments import as_series, check_not_negative, wrong
from rvlib.numerics.arrays import Days, Flags, Floats, Ints

_DAY_SECONDS = 23_400
_SLOW_SECONDS = 25 * 60
_VERY_UNEVEN = 6  # so heavy a tail is underestimated from one day
_SMOOTH_RUNG = 6  # a bandwidth of 8, which evens out the random waits between trades
_HIGHER = np.minimum(np.arange(len(RUNGS))[:, None] + np.arange(1, 7), len(RUNGS) - 1)
"""The six rungs above each."""


@dataclass(frozen=True)
class TunedKernels:
    """The tuned kernel on consecutive days of one symbol. Each field has an entry for each day.

    Attributes
    ----------
    value : array of float
        The estimate of the day's quadratic variation, as a daily variance. It is NaN if it cannot be computed.
    error_variance : array of float
        The variance of its error. `wald_intervals("chi2", value, error_variance, levels)` gives the interval.
    n_returns, bandwidth : array of int
        How many returns the day has, and over how many of them the kernel reaches.
    n_days : array of int
        How many days the bandwidth was chosen from. With fewer than 20, a wide one is used to be safe.
    unevenness : array of float
        About 1 if the variance was spread evenly over the day's returns, and more after bursts or stale spells.
    flag : array of str or None
        Why a day's figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.measures import Days, tuned_kernel_days
    >>> tuned_kernel_days(Days.of([[0.01], [0.0] * 390])).flag.tolist()
    ['fewer than 8 returns', 'flat prices']
    """

    value: Floats
    error_variance: Floats
    n_returns: Ints
    bandwidth: Ints
    n_days: Ints
    unevenness: Floats
    flag: Flags


def tuned_kernel_days(
    days: Days, durations: ArrayLike | None = None, kinds: ArrayLike | None = None
) -> TunedKernels:
    """Estimate each day's variance from ticks or 1-minute bars, with a kernel tuned on earlier days (`rk_tuned`).

    Parameters
    ----------
    days : Days
        The log returns of one symbol's days, in order of time, with the zero returns kept.
    durations : array of float, optional
        The seconds that each of `days.returns` spans. By default a day's returns divide 6.5 hours evenly.
    kinds : list, optional
        A label for each day, such as "quotes" or "1min bars". A day is tuned only on days with its own label.

    Returns
    -------
    TunedKernels
        `value` is a daily variance that includes jumps, and `error_variance` the variance of its error. A day's
        figures use that day and earlier days only.

    Notes
    -----
    One day cannot reveal a bias of one standard error, but 60 can. The kernel of `realized_kernel` is computed at a
    ladder of bandwidths. Those whose mean over the last 60 days differs from that of wider ones are ruled out, and
    the most precise of the rest is used. docs/methods/robust.md has the formulas, which are our own.

    Examples
    --------
    Rounding to cents makes the realized variance of a $5 stock's trades far too large.

    >>> import numpy as np
    >>> from rvlib.measures import tuned_kernel_days
    >>> from rvlib.simulation import simulate_market
    >>> market = simulate_market("cent5", 100)
    >>> found = tuned_kernel_days(market.days(), market.durations)
    >>> round(float(np.mean(found.value / market.quadratic_variation)), 1)
    1.0
    """
    sample = Sample(days)
    if durations is None:
        waits = np.zeros(len(sample.returns))
        waits[sample.offsets[0] : sample.offsets[-1]] = np.repeat(_DAY_SECONDS / sample.n.clip(1), sample.n)
    else:
        waits = np.ascontiguousarray(as_series("durations", durations, "the seconds that each return spans"))
        if waits.shape != sample.returns.shape or not np.isfinite(waits).all():
            raise wrong("durations", waits, f"Pass a number for each of the {len(sample.returns)} returns.")
        check_not_negative("durations", waits)
    return tune(ladder_of(sample, waits), as_kinds(kinds, len(days)))


@Measure
def tuned_kernel(sample: Sample) -> Estimates:
    """Estimate one day's variance with the tuned kernel, as on a symbol's first day (`rk_tuned`).

    Parameters
    ----------
    returns : array of float
        One day's log returns between ticks, in order of time.

    Returns
    -------
    Estimate
        `value` is a daily variance. With no earlier days the bandwidth is a wide one, so prefer `tuned_kernel_days`.

    Examples
    --------
    >>> import numpy as np
    >>> from rvlib.measures.tuned import tuned_kernel
    >>> round(tuned_kernel(np.random.default_rng(0).normal(0, 0.0001, 10_000)).value, 4)
    0.0001
    """
    found = tuned_kernel_days(Days(sample.returns, sample.offsets), kinds=np.arange(len(sample.n)))
    return Estimates(found.value, found.error_variance, found.n_returns, found.flag)


@np.errstate(all="ignore")
def tune(ladder: Ladder, kinds: Ints) -> TunedKernels:
    rv, variances, n = ladder.value[:, :1], ladder.error_variance, ladder.n_returns
    gaps = ((ladder.value[:, _HIGHER] - ladder.value[..., None]) / rv[..., None]).reshape(-1, _HIGHER.size)
    is_full, rows = ladder.is_full, np.arange(len(n))
    n_days, means, is_clear = window_means(np.hstack([gaps, variances / rv**2]), is_full, kinds, rows >= 0)
    first_unbiased = is_clear[:, : _HIGHER.size].reshape(-1, *_HIGHER.shape).any(axis=2).argmin(axis=1)
    is_young = n_days < FEWEST_NOISE_DAYS
    floor = np.where(is_young, RUNGS.searchsorted(n / 40), first_unbiased + (first_unbiased > 0))
    is_allowed = np.arange(len(RUNGS)) >= np.minimum(floor, len(RUNGS) - 1)[:, None]
    rung = np.where(is_allowed, means[:, _HIGHER.size :], np.inf).argmin(axis=1)

    value, unevenness = ladder.value[rows, rung], ladder.unevenness[rows, rung]
    caution = np.where(is_young | (first_unbiased >= 2), 1.1, 1) * np.where(
        unevenness > _VERY_UNEVEN, 1.15, 1
    )
    freedom = degrees_of_freedom(value, caution * variances[rows, rung], unevenness, ladder.lone_variance)
    bandwidth = RUNGS[rung_in_use(n)[rows, rung]]
    doubts = {
        "estimate is not positive": value <= 0,
        "prices revert slowly": ~is_young & (bandwidth * ladder.seconds > _SLOW_SECONDS * n),
    }
    is_flat = rv[:, 0] == 0
    is_missing, flag = describe(
        n.shape, unusable_days(n, is_full | is_flat, MIN_RETURNS) | {FLAT: is_flat}, doubts
    )
    value = np.where(is_missing, np.where(flag == FLAT, 0.0, np.nan), value)
    error_variance = np.where(value > 0, 2 * value**2 / freedom, np.nan)
    return TunedKernels(value, error_variance, n, bandwidth, n_days, ladder.unevenness[:, _SMOOTH_RUNG], flag)


def degrees_of_freedom(value: Floats, variance: Floats, unevenness: Floats, lone_variance: Floats) -> Floats:
    """ν of the chi-square that the kernel is taken to follow. A lone move is seen with hardly any error."""
    even = 2 * value**2 / (variance * (1 - np.minimum(0.9, lone_variance / value) ** 2))
    return np.maximum(1, np.fmin(even, (even + 2) / unevenness**1.15 - 2))
