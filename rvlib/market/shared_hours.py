"""The hours in which several markets all trade, dated by the first of them."""

from collections import deque
from collections.abc import Sequence
from datetime import date
from statistics import mode
from typing import NamedTuple

import numpy as np

from rvlib.market.calendars import Market, hours_length, overlap
from rvlib.market.paths import Paths
from rvlib.numerics.arrays import Days, Floats, Ints
from rvlib.numerics.jit import kernel

USUAL_DAYS = 60
"""The usual hours are those of most of this many calendar days, which outlast the weeks between two clock changes."""
ODD_HOURS = "the members share more or fewer hours than usual on this day"
_MOST_CHANGE = 0.15


class SharedDay(NamedTuple):
    day: int
    """The first market's trading day, in days since 1970."""
    edges: list[int]
    """When the markets that are open all start and stop trading, in turn."""
    market_days: list[int | None]
    """Each market's own trading day, or None if it is closed while the first one trades."""
    is_regular: bool
    """Whether the hours are about as long as on most recent days with no market closed or short."""
    is_short: bool
    """Whether the first market's own day is shortened."""


def shared_days(markets: Sequence[Market], first: date, last: date) -> list[SharedDay]:
    """Of a market's trading days that overlap one of the first market's, only the one that overlaps most is used."""
    own, *others = (_hours(market, first, last) for market in markets)
    matches = [_matched(own, other) for other in others]
    found, recent = [], deque[tuple[int, int]]()
    for day, (edges, is_short) in own.items():
        days, is_disturbed = [matched.get(day) for matched in matches], is_short
        for other, other_day in zip(others, days, strict=True):
            is_disturbed |= other_day is None or other[other_day][1]
            edges = overlap(edges, edges if other_day is None else other[other_day][0])
        length = hours_length(edges)
        recent.extend([] if is_disturbed or not edges else [(day, length)])
        while recent and recent[0][0] <= day - (USUAL_DAYS if others else 1):
            recent.popleft()
        usual = mode([length for _, length in recent] or [0])
        is_regular = abs(length - usual) <= (0 if is_disturbed else _MOST_CHANGE * usual)
        if edges:
            found.append(SharedDay(day, edges, [day, *days], is_regular, is_short))
    return found


def shared_grid_returns(paths: Paths, rows: Ints, sessions: Ints, step_ns: Ints) -> tuple[Days, Days]:
    """The returns of some days of `paths` on grids within their own hours, and the first price of each span.

    A grid point takes the last price at or before it since the market's own last open or break, or else the first.
    """
    lengths = sessions[:, 1::2] - sessions[:, ::2]
    offsets, span_offsets = (
        np.concatenate([[0], np.cumsum(sizes.sum(axis=1))])
        for sizes in (-(-lengths // step_ns[:, None]), lengths > 0)
    )
    ratios, opens = np.empty(offsets[-1]), np.empty(span_offsets[-1])
    _fill(paths.time_ns, paths.price, paths.offsets, paths.sessions, rows, sessions, step_ns, ratios, opens)
    return Days(np.log(ratios), offsets), Days(opens, span_offsets)


def grid_times(edges: Sequence[int], step_ns: int) -> list[Ints]:
    """The points of each span's grid, its start and its end included."""
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [np.append(np.arange(start, stop, step_ns), stop) for start, stop in spans]


def _hours(market: Market, first: date, last: date) -> dict[int, tuple[list[int], bool]]:
    days, times, is_short = (column.tolist() for column in market.sessions(first, last))
    return {
        day: (overlap(edges, edges), short) for day, edges, short in zip(days, times, is_short, strict=True)
    }


def _matched(
    own: dict[int, tuple[list[int], bool]], other: dict[int, tuple[list[int], bool]]
) -> dict[int, int]:
    """Pairs of days that each overlap the other more than any third one."""
    overlaps = [
        (hours_length(overlap(edges, other[near][0])), day, near)
        for day, (edges, _) in own.items()
        for near in (day - 1, day, day + 1)
        if near in other
    ]
    ranked = sorted(entry for entry in overlaps if entry[0])
    best_day = {near: day for _, day, near in ranked}
    return {
        day: near for day, near in {day: near for _, day, near in ranked}.items() if best_day[near] == day
    }


@kernel
def _fill(
    time: Ints,
    price: Floats,
    offsets: Ints,
    own_sessions: Ints,
    rows: Ints,
    sessions: Ints,
    steps: Ints,
    ratios: Floats,
    opens: Floats,
) -> None:
    at = span = 0
    for grid, day in enumerate(rows):
        row, end, own = offsets[day], offsets[day + 1], 0
        for edge in range(0, sessions.shape[1], 2):
            start, stop = sessions[grid, edge], sessions[grid, edge + 1]
            if start == stop:
                continue
            while own_sessions[day, own + 1] < stop and own + 2 < own_sessions.shape[1]:
                own += 2
            opened, closes = own_sessions[day, own], own_sessions[day, own + 1]
            while row + 1 < end and time[row] < opened and time[row + 1] <= closes:
                row += 1
            for point in range(start - steps[grid], stop, steps[grid]):
                previous = price[row]
                while row + 1 < end and time[row + 1] <= min(point + steps[grid], stop):
                    row += 1
                if point < start:
                    opens[span], span = price[row], span + 1
                else:
                    ratios[at], at = price[row] / previous, at + 1
