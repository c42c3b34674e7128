"""What an interval method returns, and the rules that all methods share."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from rvlib.measures.flags import Reasons, describe
from rvlib.numerics.arguments import check_whole
from rvlib.numerics.arrays import Flags, Floats


@dataclass(frozen=True)
class Interval:
    """A confidence interval for one day's true variance. All figures are daily variances.

    Attributes
    ----------
    estimate : float
        The estimate around which the interval is built.
    lower, upper : float
        The ends of the two-sided interval. They are NaN if there is no interval.
    one_sided : float
        An upper bound on its own, at the same confidence level.
    flag : str or None
        Why the figure is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.intervals import variance_interval
    >>> variance_interval([0.0] * 78)
    Interval(estimate=0.0, lower=nan, upper=nan, one_sided=nan, flag='flat prices')
    """

    estimate: float
    lower: float
    upper: float
    one_sided: float
    flag: str | None


@dataclass(frozen=True)
class Intervals:
    """Confidence intervals for many days, at one or more levels. All figures are daily variances.

    Attributes
    ----------
    estimate : array of float, [day]
        The estimate around which each interval is built.
    lower, upper : array of float, [day, level]
        The ends of the two-sided interval. They are NaN if there is no interval.
    one_sided : array of float, [day, level]
        An upper bound on its own, at the same confidence level.
    flag : array of str or None, [day, level]
        Why an interval is missing or doubtful. It is None if all is well.

    Examples
    --------
    >>> from rvlib.intervals import wald_intervals
    >>> found = wald_intervals("normal", [10.0, 20.0, 30.0], [1.0, 1.0, 1.0], [0.9, 0.95])
    >>> found.upper.shape, round(found.at(day=0, level=1).upper, 2)
    ((3, 2), 11.96)
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    one_sided: Floats
    flag: Flags

    def at(self, day: int, level: int) -> Interval:
        """Take out one interval.

        Parameters
        ----------
        day, level : int
            The position of the day, and the position of the level in the list of levels. Both count from 0.

        Returns
        -------
        Interval
            That day's interval at that level.
        """
        n_days, n_levels = self.lower.shape
        check_whole("day", day, -n_days, n_days - 1)
        check_whole("level", level, -n_levels, n_levels - 1)
        lower, upper, one_sided = (end.item(day, level) for end in (self.lower, self.upper, self.one_sided))
        return Interval(self.estimate.item(day), lower, upper, one_sided, self.flag[day, level])


@dataclass(frozen=True)
class Bounds:
    """The ends as a formula gives them, by day and level. They may be negative."""

    lower: Floats
    upper: Floats
    one_sided: Floats
    doubts: Reasons = field(default_factory=dict)


def publishable(estimate: Floats, bounds: Bounds, fatal: Reasons, doubts: Reasons) -> Intervals:
    """Apply the rules that all intervals share, and flag the days on which they act.

    A negative end is raised to 0, and an empty or unbounded interval becomes NaN. `fatal` and `doubts` are the
    caller's own reasons, with an entry for each day.
    """
    fatal = {words: days[:, None] for words, days in fatal.items()} | {
        "interval is unbounded": ~np.isfinite(bounds.lower + bounds.upper + bounds.one_sided),
        "interval is empty": bounds.upper <= np.maximum(bounds.lower, 0),
    }
    doubts = {words: days[:, None] for words, days in doubts.items()} | bounds.doubts
    is_missing, flag = describe(
        bounds.lower.shape, fatal, doubts | {"lower end raised to 0": bounds.lower < 0}
    )
    lower, upper, one_sided = (
        np.where(is_missing, np.nan, np.maximum(end, 0))
        for end in (bounds.lower, bounds.upper, bounds.one_sided)
    )
    return Intervals(estimate, lower, upper, one_sided, flag)


def tail_probabilities(levels: Floats) -> Floats:
    """The rows 1 − α/2, α/2 and α, where α = 1 − level.

    A statistic's quantiles at these probabilities give the lower, the upper and the one-sided end.
    """
    return np.array([(1 + levels) / 2, (1 - levels) / 2, 1 - levels])
