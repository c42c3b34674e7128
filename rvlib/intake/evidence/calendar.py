"""Are the rows those of another market than the calendar's?"""

import numpy as np

from rvlib.intake.doubts import Doubt
from rvlib.intake.evidence.edges import explains, met_edges
from rvlib.intake.evidence.findings import Claims
from rvlib.intake.evidence.footprint import Trace
from rvlib.intake.evidence.frames import daily_frame
from rvlib.market.calendars import Market
from rvlib.market.clock import DAY, HOUR
from rvlib.market.names import DEFAULT_CALENDAR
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
_ALL_DAY_HOURS = 21  # more than any exchange's extended hours, and fewer than futures with a daily pause
_BUSY_SHARE = 0.1  # of the fullest hour's minutes, so that stray rows make no hour busy; tuned
_LEAST_THIN_RUNS = 3  # one or two runs of thin trading begin and end anywhere; tuned
_SATURDAY = 2  # 1970 began on a Thursday


def round_the_clock_answer(trace: Trace, market: Market) -> Doubt | None:
    """Prices that move at all hours are not those of the default calendar."""
    if market.hours or market.calendar != DEFAULT_CALENDAR:
        return None
    times = trace.first_ns[trace.moves > 0]
    if _n_busy_hours(times) < _ALL_DAY_HOURS:
        return None
    days = np.arange(trace.first_ns[0] // DAY + 1, trace.last_ns[-1] // DAY)
    if _n_busy_hours(times[times // DAY % 7 == _SATURDAY]) >= _ALL_DAY_HOURS:
        when, calendar, cure = " and at weekends", "24/7", "every_day"
    elif (days % 7 == _SATURDAY).any():
        when, calendar, cure = " on weekdays", "FX", "weekdays"
    else:
        when, calendar, cure = "", "24/7", "unknown_week"
    return Doubt("calendar", f"prices move round the clock{when}", {"calendar": calendar}, cure)


def other_exchange(trace: Trace, market: Market, claims: Claims, own: Ints) -> Doubt | None:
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
    return Doubt(
        "calendar", f"the rows keep the hours {hours} of {calendar}", {"calendar": calendar}, "other_exchange"
    )


def _n_busy_hours(time_ns: Ints) -> int:
    counts = np.bincount(time_ns // HOUR % 24, minlength=24)
    return int((counts > _BUSY_SHARE * counts.max()).sum())
