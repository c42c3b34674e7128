"""Confidence intervals for a day's true (integrated) variance, with and without microstructure noise.

For returns on a coarse grid, use `variance_interval` or `interval_days` with one of `GRID_INTERVALS`. For
returns between ticks, use `noise_interval` or `noise_interval_days` with one of `NOISE_INTERVALS`. For any
other measure, use `wald_intervals`. See docs/methods/intervals.md and docs/methods/noise.md.
"""

from rvlib.intervals.asymptotic import wald_intervals
from rvlib.intervals.grid import GRID_INTERVALS, interval_days, variance_interval
from rvlib.intervals.noise import NOISE_INTERVALS, noise_interval, noise_interval_days
from rvlib.intervals.results import Interval, Intervals

__all__ = [
    "GRID_INTERVALS",
    "NOISE_INTERVALS",
    "Interval",
    "Intervals",
    "interval_days",
    "noise_interval",
    "noise_interval_days",
    "variance_interval",
    "wald_intervals",
]
