"""The window of earlier valid days behind each day that is filtered, and the result of a filter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rvlib.history.panel import ValidDays
from rvlib.history.symbol import MAX_MISSING_DAYS, History
from rvlib.numerics.arrays import Bools, Flags, Floats, Ints
from rvlib.numerics.rolling import Moments, window_moments

MIN_DAYS = 30
NO_ERROR_VARIANCE = "no error variance"
NO_FIT = "not filtered: the model cannot be fitted"


@dataclass(frozen=True)
class Windows:
    """A series of valid days. The parameters for position `today[i]` come from `first[i]:last[i]`."""

    series: Floats
    errors: Floats
    today: Ints
    first: Ints
    last: Ints
    moments: Moments
    mean_error: Floats

    @classmethod
    def over(cls, series: Floats, errors: Floats, today: Ints, first: Ints, last: Ints) -> "Windows":
        moments, mean_error = window_moments(series, first, last), window_moments(errors, first, last).mean
        return cls(series, errors, today, first, last, moments, mean_error)

    @classmethod
    def before(cls, history: History, days: ValidDays) -> "Windows":
        """The valid days that each day looks back on, so that no later day is used."""
        series, errors = history.value[days.rows], history.error_variance[days.rows]
        return cls.over(series, errors, days.today, days.today - days.n_earlier, days.today)

    def in_logs(self) -> "Windows":
        """r = v/X² and y = ln X + r/2: the error variance and the bias-corrected value on the log scale."""
        errors = self.errors / self.series**2
        return self.over(np.log(self.series) + errors / 2, errors, self.today, self.first, self.last)

    def mix(self, weight: Floats, prediction: Floats) -> Floats:
        """(1 − ω)·X + ω·p."""
        return (1 - weight) * self.series[self.today] + weight * prediction


class Estimate(NamedTuple):
    """A filter's output for each day of `Windows.today`: NaN where it has no fit."""

    value: Floats
    weight: Floats
    variance: Floats | None = None
    """The variance of the value's error, for a filter that models it."""


def pass_over(history: History, days: ValidDays, windows: Windows, min_days: int, flag: Flags) -> Bools:
    """Flag the days that cannot be filtered, and return which of `days.today` can."""
    day = history.day[days.rows]
    reasons = {
        "not filtered: constant history": windows.moments.low == windows.moments.high,
        f"not filtered: more than {MAX_MISSING_DAYS} trading days missing before it": (
            day[days.today] - day[days.today - 1] > MAX_MISSING_DAYS + 1
        ),
        f"not filtered: fewer than {min_days} earlier days": windows.last - windows.first < min_days,
    }
    is_left = np.ones(len(days.today), dtype=np.bool_)
    for words, applies in reasons.items():
        flag[days.result_rows[applies]] = words
        is_left &= ~applies
    return is_left
