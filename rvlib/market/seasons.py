"""What the calendar says about how volatile a trading day will be: its weekday, and any holiday on it or near it."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from rvlib.market.calendars import EPOCH, Market
from rvlib.market.names import ROUND_THE_CLOCK
from rvlib.numerics.arrays import Bools, Floats, Ints

_WEEKS_SEEN, _WEEKS_OPEN = 8, 3
_AHEAD = timedelta(120)


@dataclass(frozen=True)
class Seasons:
    """An entry for each trading day."""

    days: Ints
    """Days since 1970."""
    is_short: Bools
    is_half_holiday: Bools
    """A shortened day, or a day in FX on which New York's stock exchange is closed."""
    is_quiet: Bools
    """A day from 22 to 31 December, or an exchange's last day before a holiday or a shortened day."""
    half_holiday_shift: Floats
    """The usual log variance of a half holiday, less that of a regular one."""
    weekday: Ints
    """0 for the first day of the trading week."""
    n_weekdays: int
    is_exchange: bool


def seasons_of(market: Market, days: Ints) -> Seasons:
    """They cover these days, and the longest forecast horizon after them."""
    first, last = (EPOCH + timedelta(int(day)) for day in (days.min(), days.max()))
    return _of_years(market, first.year, (last + _AHEAD).year)


@lru_cache(maxsize=64)
def _of_years(market: Market, first_year: int, last_year: int) -> Seasons:
    span = date(first_year, 1, 1) - timedelta(weeks=_WEEKS_SEEN + 1), date(last_year, 12, 31)
    days, times, is_short = market.sessions(*span)
    is_exchange, n_weekdays = market.calendar not in ROUND_THE_CLOCK, 7 if market.days_per_year > 300 else 5
    is_holiday = np.zeros(len(days), bool)
    if market.calendar == "FX":
        is_holiday = ~np.isin(days, Market("XNYS").sessions(*span).days)
    hours = (times[:, 1::2] - times[:, ::2]).sum(axis=1)
    usual_hours = hours[np.maximum.accumulate(np.arange(len(days)) * ~is_short)]
    shift = np.where(is_short, np.log(np.minimum(hours / usual_hours, 1)) - 0.3, -0.8 * is_holiday)

    weekdays = _usual_weekdays(days)
    at = weekdays.searchsorted(days)
    next_weekday = weekdays[np.minimum(weekdays.searchsorted(days, "right"), len(weekdays) - 1)]
    is_eve = is_exchange & ~np.isin(next_weekday, days[~is_short])
    dates = days.astype("datetime64[D]")
    is_year_end = (dates.astype("datetime64[Y]") + 1).astype("datetime64[D]") - dates <= np.timedelta64(
        10, "D"
    )
    week_starts = np.maximum.accumulate(np.arange(len(weekdays)) * (np.diff(weekdays, prepend=0) > 1))
    weekday = (days + 3) % 7 if n_weekdays == 7 else np.minimum(at - week_starts.take(at, mode="clip"), 4)
    is_quiet = is_eve | is_year_end
    return Seasons(days, is_short, is_short | is_holiday, is_quiet, shift, weekday, n_weekdays, is_exchange)


def _usual_weekdays(days: Ints) -> Ints:
    """The dates whose weekday was open in 3 of the 8 weeks before. Not every exchange trades Monday to Friday."""
    dates = np.arange(days.min(initial=2**31), days.max(initial=0) + 8)
    earlier = dates[:, None] - 7 * np.arange(1, _WEEKS_SEEN + 1)
    was_open = np.where(earlier < dates[:1], (earlier + 3) % 7 < 5, np.isin(earlier, days))
    return dates[was_open.sum(axis=1) >= _WEEKS_OPEN]
