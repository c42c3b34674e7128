"""The pairs that a forecast learns from: what was known on a valid day, and what followed it."""

from dataclasses import dataclass

import numpy as np

from rvlib.errors import SettingsError
from rvlib.history.panel import ValidDays
from rvlib.history.symbol import MAX_MISSING_DAYS, History, add_flag
from rvlib.numerics.arrays import Bools, Flags, Floats, Ints

SINGULAR = "no forecast: the regression is singular"
_FIXED_WIDTH = 1024


@dataclass(frozen=True)
class Pairs:
    """Day i trains on the pairs that start at the positions `origins[first[i]:last[i]]`."""

    origins: Ints
    first: Ints
    last: Ints

    def of_days(self, chosen: Bools) -> "Pairs":
        return Pairs(self.origins, self.first[chosen], self.last[chosen])

    @property
    def count(self) -> Ints:
        return self.last - self.first

    def width(self, window: int) -> int:
        """Columns for a matrix of every day's pairs: fixed, so that sums round alike in any batch."""
        return min(window, max(int(self.count.max()), _FIXED_WIDTH))

    def table(self, width: int) -> tuple[Ints, Bools]:
        """The origins as a matrix [day, pair], and which entries are not padding."""
        index = self.first[:, None] + np.arange(width)
        return self.origins.take(index, mode="clip"), index < self.last[:, None]


@dataclass(frozen=True)
class Task:
    """Forecasts to be made on the days `days.today`. Remarks go to `flag`, which has the wanted rows."""

    history: History
    days: ValidDays
    flag: Flags

    @property
    def values(self) -> Floats:
        return self.history.value[self.days.rows]

    def column(self, name: str) -> Floats:
        """An optional column of the history on the valid days; NaN where it is negative or infinite."""
        column = getattr(self.history, name)
        if column is None:
            raise SettingsError(
                f"This forecast needs the daily {name}. Pass a `history` made with History.of(..., {name}=...)."
            )
        column = column[self.days.rows]
        return np.where((column >= 0) & (column < np.inf), column, np.nan)

    def pairs(self, known: Floats, memory: int, window: int, horizon: int = 1) -> Pairs:
        """The pairs inside each day's window, where `known[:, s]` looks back over `memory` days up to s.

        A pair is dropped if any of its figures is missing, or if it spans a long gap.
        """
        day, today = self.history.day[self.days.rows], self.days.today
        is_unbroken = day[horizon:] - day[:-horizon] <= horizon + MAX_MISSING_DAYS
        origins = (is_unbroken & np.isfinite(known[:, :-horizon]).all(axis=0)).nonzero()[0]
        first = origins.searchsorted(today - self.days.window_size(window) + memory)
        return Pairs(origins, first, np.maximum(origins.searchsorted(today - horizon + 1), first))

    def require(self, chosen: Bools, condition: Bools, words: str) -> Bools:
        """Narrow the chosen days to those that meet a condition, and flag the ones that drop out."""
        self.remark(self.days.result_rows[chosen & ~condition], words)
        return chosen & condition

    def require_known(self, chosen: Bools, known: Floats, what: str) -> Bools:
        is_known = np.asarray(np.isfinite(known.take(self.days.today, axis=1)).all(axis=0))
        return self.require(chosen, is_known, f"no forecast: {what}")

    def require_pairs(self, chosen: Bools, pairs: Pairs, least: int) -> Bools:
        return self.require(chosen, pairs.count >= least, f"no forecast: fewer than {least} pairs of days")

    def remark(self, result_rows: Ints, words: str) -> None:
        add_flag(self.flag, result_rows, words)
