"""Confidence intervals for a day's true variance, with and without microstructure noise.

Around RV and the measures on ticks, that is the day's quadratic variation, which includes any jumps.

For returns on a coarse grid, use `variance_interval` or `interval_days` with one of `GRID_INTERVALS`. For
returns between ticks, use `noise_interval` or `noise_interval_days` with one of `NOISE_INTERVALS`. For any
other measure, use `wald_intervals`. On real ticks, only its "chi2" interval around `tuned_kernel_days` holds
throughout, and `flag_tick_intervals` says when another fails. See docs/methods/intervals.md and docs/methods/noise.md.
"""

from rvlib.intervals.asymptotic import wald_intervals
from rvlib.intervals.doubts import flag_tick_intervals
from rvlib.intervals.grid import GRID_INTERVALS, interval_days, variance_interval
from rvlib.intervals.noise import NOISE_INTERVALS, noise_interval, noise_interval_days
from rvlib.intervals.results import Interval, Intervals

__all__ = [
    "GRID_INTERVALS",
    "NOISE_INTERVALS",
    "Interval",
    "Intervals",
    "flag_tick_intervals",
    "interval_days",
    "noise_interval",
    "noise_interval_days",
    "variance_interval",
    "wald_intervals",
]
