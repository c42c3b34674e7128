"""Do evening rows bear the date of the clock, or that of the trading day that they open?"""

import numpy as np

from rvlib.intake.evidence.findings import Answer, Correction, Fit
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.zones import from_wall
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE, parse_hours
from rvlib.numerics.arrays import Ints
from rvlib.readers.timestamps.clocks import to_wall

_IN_ORDER = 0.6  # the net share of steps in one direction: four of five go that way
_CLEAR_LEAD = 4  # nights for one dating against each for the other; tuned


def dating_answer(trace: Trace, market: Market) -> Answer:
    """In the file, each evening comes before a morning. If both have one date, that is the trading day's."""
    if market.day_start_minute >= 0:
        return None
    dates, times = np.divmod(to_wall(trace.in_file_order, market.zone), DAY)
    is_evening, is_morning = times >= DAY + market.day_start_minute * MINUTE, times < 12 * HOUR
    meet = (is_evening[:-1] & is_morning[1:]) | (is_morning[:-1] & is_evening[1:])
    directions = np.sign(np.diff(trace.in_file_order))
    is_in_order, is_back = (
        abs(directions.sum()) > _IN_ORDER * len(directions),
        directions * directions.sum() < 0,
    )
    n_same, n_other = (meet & is_back & (np.diff(dates) == 0)).sum(), (meet & (np.diff(dates) != 0)).sum()
    if is_in_order and n_same > _CLEAR_LEAD * n_other:
        return Correction(
            "each evening bears the date of the trading day that it opens, so its rows are moved to the eve"
        )
    if n_other > _CLEAR_LEAD * n_same:
        return Fit("each evening bears the date of the clock")
    return None


def move_nights(time_ns: Ints, market: Market) -> Ints:
    """The true instants of timestamps that bear the date of their trading day."""
    dates, times = np.divmod(to_wall(time_ns, market.zone), DAY)
    is_evening = times >= DAY + market.day_start_minute * MINUTE
    night_end = parse_hours(market.hours or "")[1] * MINUTE if market.has_night_session else -1
    is_night = is_evening | (times <= night_end)
    moved = from_wall((market.eves(dates) + ~is_evening) * DAY + times, market.zone)
    return np.where(is_night, moved, time_ns)


def restore_nights(time_ns: Ints, trade_days: Ints, zone: str) -> Ints:
    """Undo `move_nights`, given the trading day of each row."""
    return from_wall(trade_days * DAY + to_wall(time_ns, zone) % DAY, zone)
