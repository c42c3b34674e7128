"""Frames: the times at which the rows of a rightly read file may begin and end.

A frame is an array with a row for each stretch of trading, which holds its open and its close in UTC nanoseconds.
"""

from datetime import date, timedelta

import numpy as np

from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.zones import offsets
from rvlib.market.calendars import EPOCH, Market
from rvlib.market.clock import DAY, HOUR, MINUTE, parse_hours
from rvlib.numerics.arrays import Ints

NEW_YORK = "America/New_York"
LONG_SPAN = 20 * HOUR
"""A market that trades for so long at a stretch counts as trading round the clock."""
_MARGIN = 9 * DAY  # holds a whole week, with its weekend, on either side


def session_frame(market: Market, trace: Trace, shortest_break: int = 1) -> Ints:
    """The market's trading hours around the trace. Spans with a shorter break between them are joined."""
    start, stop = int(trace.first_ns[0]) - _MARGIN, int(trace.last_ns[-1]) + _MARGIN
    first, last = ((EPOCH + timedelta(time // DAY)).year for time in (start, stop))
    # Whole years, so that one cached answer serves many daily files.
    times = market.sessions(date(first, 1, 1), date(last, 12, 31)).times
    spans = times[(times[:, -1] >= start) & (times[:, 0] <= stop)].reshape(-1, 2)
    spans = spans[spans[:, 0] < spans[:, 1]]
    is_apart = np.concatenate([[True], spans[1:, 0] - spans[:-1, 1] >= shortest_break])[: len(spans)]
    return np.column_stack([spans[is_apart, 0], spans[np.roll(is_apart, -1), 1]])


def daily_frame(hours: str, zone: str, trace: Trace) -> Ints:
    """Some local hours on every weekday around the trace."""
    days = np.arange(trace.first_ns[0] // DAY - 2, trace.last_ns[-1] // DAY + 3)
    wall = (
        days[np.is_busday(days.astype("datetime64[D]")), None] * DAY + np.array(parse_hours(hours)) * MINUTE
    )
    spans = wall.reshape(-1, 2)
    spans = spans[spans[:, 0] < spans[:, 1]]
    return spans - offsets((zone,), spans.ravel())[0].reshape(-1, 2)


def wider_frames(market: Market, trace: Trace, shortest_break: int = 1) -> list[Ints]:
    """Other hours that files of this market often keep."""
    frames = []
    if market.hours:
        frames.append(session_frame(Market(market.calendar, None, market.changes), trace, shortest_break))
    if market.calendar == "24/5":
        frames.append(session_frame(Market("FX"), trace))
    if market.calendar in ("FX", "24/5"):  # metals and indexes pause for an hour each day
        frames.append(daily_frame("18:00-17:00", NEW_YORK, trace))
    elif market.zone == NEW_YORK:
        frames.append(daily_frame("04:00-20:00", NEW_YORK, trace))
    return frames


def is_round_the_clock(frame: Ints) -> bool:
    return bool(len(frame)) and bool((frame[:, 1] - frame[:, 0]).max() >= LONG_SPAN)
