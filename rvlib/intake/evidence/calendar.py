"""Are the rows those of another market than the calendar's?"""

import numpy as np

from rvlib.intake.evidence.edges import explains, met_edges
from rvlib.intake.evidence.findings import UNKNOWN, Answer, Claims, Finding
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import daily_frame
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR
from rvlib.numerics.arrays import Ints

# Loading a calendar takes a third of a second, so the hours of the large exchanges are repeated here.
_EXCHANGES = (
    ("XNYS", "America/New_York", "09:30-16:00"),
    ("XLON", "Europe/London", "08:00-16:30"),
    ("XETR", "Europe/Berlin", "09:00-17:30"),
    ("XHEL", "Europe/Helsinki", "10:00-18:30"),
    ("XOSL", "Europe/Oslo", "09:00-16:20"),
    ("XMOS", "Europe/Moscow", "10:00-18:45"),
    ("XBOM", "Asia/Kolkata", "09:15-15:30"),
    ("XHKG", "Asia/Hong_Kong", "09:30-12:00,13:00-16:00"),
    ("XSHG", "Asia/Shanghai", "09:30-11:30,13:00-15:00"),
    ("XTKS", "Asia/Tokyo", "09:00-11:30,12:30-15:00"),
    ("XTKS", "Asia/Tokyo", "09:00-11:30,12:30-15:30"),
    ("XKRX", "Asia/Seoul", "09:00-15:30"),
    ("XTAI", "Asia/Taipei", "09:00-13:30"),
    ("XASX", "Australia/Sydney", "10:00-16:00"),
    ("BVMF", "America/Sao_Paulo", "10:00-18:00"),
    ("XJSE", "Africa/Johannesburg", "09:00-17:00"),
)
_MOST_HOURS = 21
_LEAST_THIN_RUNS = 3
_SATURDAY = 2  # 1970 began on a Thursday


def round_the_clock_finding(trace: Trace, market: Market) -> Finding:
    """Prices that move at all hours are not those of the default calendar."""
    if market.hours:
        return UNKNOWN
    times = trace.first_ns[trace.moves > 0]
    if _n_busy_hours(times) < _MOST_HOURS:
        return UNKNOWN
    days = np.arange(trace.first_ns[0] // DAY + 1, trace.last_ns[-1] // DAY)
    if _n_busy_hours(times[times // DAY % 7 == _SATURDAY]) >= _MOST_HOURS:
        seen, calendar, cure = "round the clock and at weekends", "24/7", "--calendar 24/7"
    elif (days % 7 == _SATURDAY).any():
        seen, calendar, cure = "round the clock on weekdays", "FX", "--calendar FX, or CMES for futures"
    else:
        seen, calendar, cure = "round the clock", "24/7", "--calendar 24/7, FX or CMES"
    text = (
        f"prices move {seen}, but no calendar was given, so only New York's stock market hours are measured: "
        f"give {cure} (or --calendar XNYS if those hours are meant)"
    )
    return Finding(Answer.DOUBT, text, (("calendar", calendar),))


def other_exchange(trace: Trace, market: Market, claims: Claims, own: Ints) -> Finding | None:
    """A doubt if the rows begin and end with the hours of another exchange, and not with those in `own`."""
    if market.hours or (len(trace.runs[0]) < _LEAST_THIN_RUNS and trace.hole_share > 0):
        return None
    best, most = None, 0
    for calendar, zone, hours in _EXCHANGES:
        # Timestamps without a zone were read in this market's, and would be read in the other's.
        frame = daily_frame(hours, market.zone if claims.clock == "calendar" else zone, trace)
        n_met = int(met_edges(trace, frame[None]).sum())
        # A file may hold the market's own hours, and trading only before them or only after them.
        is_own = np.isin(own, frame).any() and np.ptp(frame, axis=1).max() > np.ptp(own, axis=1).max()
        if n_met > most and explains(trace, n_met) and zone != market.zone and not is_own:
            best, most = (calendar, hours), n_met
    if best is None:
        return None
    calendar, hours = best
    text = (
        f"the rows keep the hours {hours} of {calendar}, so the calendar is probably wrong: give --calendar "
        f"{calendar} or that of the right exchange (or --hours, if the calendar is right)"
    )
    return Finding(Answer.DOUBT, text, (("calendar", calendar),))


def _n_busy_hours(time_ns: Ints) -> int:
    counts = np.bincount(time_ns // HOUR % 24, minlength=24)
    return int((counts > 0.1 * counts.max()).sum())
