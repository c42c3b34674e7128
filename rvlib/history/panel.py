"""The histories of many symbols, end to end, so that one call filters or forecasts them all.

A symbol's figures rest on its own rows alone, and are the same whichever other symbols stand beside it. The public
functions, which take one `History`, pass it on as a panel of one. The rows to compute are always given apart, as
`wanted`, in rising order, and results have an entry for each of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rvlib.history.symbol import History, calendar_places
from rvlib.numerics.arrays import Bools, Flags, Ints

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from rvlib.market.calendars import Market
    from rvlib.market.seasons import Seasons


@dataclass(frozen=True)
class Panel:
    """Symbols of one calendar. Symbol i has the rows `offsets[i]:offsets[i + 1]` of `history`."""

    history: History
    """Its `day` rises throughout, and leaps from one symbol to the next. `stacked_days` gives such numbers."""
    offsets: Ints
    date: NDArray[np.datetime64] | None = None
    calendar: str | Market | None = None

    @classmethod
    def of(cls, history: History) -> Panel:
        return cls(history, np.array([0, len(history)]), history.date, history.calendar)

    @cached_property
    def symbol(self) -> Ints:
        """The number of each row's symbol."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @cached_property
    def places(self) -> tuple[Seasons, Ints] | None:
        """The calendar's trading days, and where each row stands among them. None without dates."""
        return calendar_places(self.date, self.calendar)

    def flag_invalid(self, wanted: Ints) -> Flags:
        return self.history.flag_invalid(slice(None))[wanted]


def stacked_days(symbol: Ints, day: Ints) -> Ints:
    """Numbers that sort by symbol and then by day, with a gap between symbols that no window bridges."""
    return (symbol << 32) + day


def rows_between(history: History, start: int, stop: int | None) -> Ints:
    """The arguments `start` and `stop` of a public function, as `wanted`."""
    span = history.span(start, stop)
    return np.arange(span.start, span.stop)


class ValidDays(NamedTuple):
    """The valid days that the wanted rows need. Lags and windows count these days."""

    rows: Ints
    """Their rows in the panel."""
    today: Ints
    """The positions in `rows` of the days to compute."""
    n_earlier: Ints
    """How many of the days before each of those are its symbol's, up to the lookback."""
    result_rows: Ints
    """Where those days stand among the wanted rows."""

    @classmethod
    def select(cls, panel: Panel, is_valid: Bools, wanted: Ints, lookback: int) -> ValidDays:
        valid, result_rows = np.flatnonzero(is_valid), np.flatnonzero(is_valid[wanted])
        own = wanted[result_rows]
        at = valid.searchsorted(own)
        n_earlier = np.minimum(at - valid.searchsorted(panel.offsets)[panel.symbol[own]], lookback)
        opened, closed = (np.bincount(ends, minlength=len(valid) + 1) for ends in (at - n_earlier, at + 1))
        needed = np.flatnonzero((opened - closed).cumsum())
        return cls(valid[needed], needed.searchsorted(at), n_earlier, result_rows)

    def window_size(self, window: int) -> Ints:
        """How many days a window has that ends with today."""
        return np.minimum(self.n_earlier + 1, window)

    def in_parts(self, size: int) -> Iterator[ValidDays]:
        """So many days to compute at a time, each part with only the rows that it needs."""
        for start in range(0, len(self.today), size):
            today, n_earlier, result_rows = (column[start : start + size] for column in self[1:])
            first = today[0] - n_earlier[0]
            yield ValidDays(self.rows[first : today[-1] + 1], today - first, n_earlier, result_rows)
