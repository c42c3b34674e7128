"""What an interval method returns, and the rules that all methods share."""

from dataclasses import dataclass, field

import numpy as np

from rvlib._arguments import check_whole
from rvlib._arrays import Flags, Floats
from rvlib.measures.flags import Reasons, describe


@dataclass(frozen=True)
class Interval:
    """One day's two-sided interval and one-sided upper bound. NaN, with a `flag`, if there is none."""

    estimate: float
    lower: float
    upper: float
    one_sided: float
    flag: str | None


@dataclass(frozen=True)
class Intervals:
    """The fields of `Interval`: `estimate` by day, the others by day and level."""

    estimate: Floats
    lower: Floats
    upper: Floats
    one_sided: Floats
    flag: Flags

    def at(self, day: int, level: int) -> Interval:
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
    """Raise negative ends to 0, blank what is no interval, and say so. The reasons given are by day."""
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
    """Rows 1 − α/2, α/2 and α: a pivot's quantiles there give the lower, upper and one-sided ends."""
    return np.array([(1 + levels) / 2, (1 - levels) / 2, 1 - levels])
