"""Do evening rows bear the date of the clock, or that of the trading day that they open?"""

import numpy as np

from rvlib.intake.evidence.findings import UNKNOWN, Answer, Finding
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.zones import from_wall
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR, MINUTE, parse_hours
from rvlib.numerics.arrays import Ints
from rvlib.readers.timestamps.clocks import to_wall


def dating_finding(trace: Trace, market: Market) -> Finding:
    """In the file, each evening comes before a morning. If both have one date, that is the trading day's."""
    if market.day_start_minute >= 0:
        return UNKNOWN
    dates, times = np.divmod(to_wall(trace.in_file_order, market.zone), DAY)
    is_evening, is_morning = times >= DAY + market.day_start_minute * MINUTE, times < 12 * HOUR
    meet = (is_evening[:-1] & is_morning[1:]) | (is_morning[:-1] & is_evening[1:])
    directions = np.sign(np.diff(trace.in_file_order))
    is_in_order, is_back = abs(directions.sum()) > 0.6 * len(directions), directions * directions.sum() < 0
    n_same, n_other = (meet & is_back & (np.diff(dates) == 0)).sum(), (meet & (np.diff(dates) != 0)).sum()
    if is_in_order and n_same > 4 * n_other:
        text = (
            "each evening bears the date of the trading day that it opens, so its rows are moved to the eve"
        )
        return Finding(Answer.SETTLED, text, corrections=(("is_night_moved", True),))
    if n_other > 4 * n_same:
        return Finding(Answer.FITS, "each evening bears the date of the clock")
    return UNKNOWN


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
