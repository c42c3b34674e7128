"""When a market trades, and which trading day an instant belongs to."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from rvlib._arrays import Bools, Ints
from rvlib.errors import InputError
from rvlib.market.clock import DAY, MINUTE, SECOND, parse_hours
from rvlib.market.names import ROUND_THE_CLOCK, exchange_name

EPOCH = date(1970, 1, 1)
SESSION_COLUMNS = ("open_ns", "break_start_ns", "break_end_ns", "close_ns")


class Sessions(NamedTuple):
    """Trading days, as days since 1970, with one row of `SESSION_COLUMNS` (UTC nanoseconds) for each."""

    days: Ints
    times: Ints
    is_short: Bools


@dataclass(frozen=True)
class Market:
    """A calendar, with optional trading hours in place of its own."""

    calendar: str = "XNYS"
    hours: str | None = None

    @property
    def key(self) -> str:
        return f"{self.calendar} {self.hours or ''}".strip()

    @property
    def zone(self) -> str:
        """The calendar's time zone. Raises `SettingsError` if there is no such calendar."""
        plain = ROUND_THE_CLOCK.get(self.calendar)
        return plain.zone if plain else str(_exchange(self.calendar).tz)

    @property
    def days_per_year(self) -> int:
        plain = ROUND_THE_CLOCK.get(self.calendar)
        return plain.days_per_year if plain else 252

    def trade_days(self, time_ns: Ints) -> Ints:
        """The date, as days since 1970, that each instant belongs to, whether or not the market opens on it."""
        first, last = (EPOCH + timedelta(int(time) // DAY) for time in (time_ns.min(), time_ns.max()))
        years = range((first - timedelta(2)).year, (last + timedelta(2)).year + 1)
        starts = np.concatenate([_day_starts(self.zone, self._day_start_minute, year) for year in years])
        before = (date(years[0], 1, 1) - EPOCH).days - 1
        if (
            time_ns[1:] >= time_ns[:-1]
        ).all():  # then look up each day among the rows, not each row among the days
            sizes = np.diff(np.searchsorted(time_ns, starts), prepend=0)
            return np.repeat(before + np.arange(len(starts)), sizes)
        return before + np.searchsorted(starts, time_ns, side="right")

    def check_known(self, first: date, last: date) -> None:
        """Refuse dates for which the calendar has no record of holidays."""
        low, high = self._bounds
        if first < low or last > high:
            raise InputError(
                f"its dates run from {first} to {last}, but the calendar {self.calendar} is known only from "
                f"{low} to {high}. Check the time column, or upgrade exchange_calendars."
            )

    def sessions(self, first: date, last: date) -> Sessions:
        """The trading days from `first` to `last`, as far as the calendar knows them."""
        low, high = self._bounds
        first, last = max(first, low), min(last, high)
        if first > last:
            return Sessions(np.empty(0, np.int64), np.empty((0, 4), np.int64), np.empty(0, bool))
        plain = ROUND_THE_CLOCK.get(self.calendar)
        if plain:
            dates = np.arange(np.datetime64(first), np.datetime64(last + timedelta(1)))
            days = dates[np.is_busday(dates, plain.weekmask)].astype(np.int64)
            return Sessions(days, self._at_hours(days, self.hours or plain.hours), np.zeros(len(days), bool))
        own = self._exchange_sessions(first, last)
        return self._with_hours(own, self.hours) if self.hours else own

    @property
    def _bounds(self) -> tuple[date, date]:
        low = high = None
        if self.calendar not in ROUND_THE_CLOCK:
            exchange = _exchange(self.calendar)
            low, high = exchange.bound_min(), exchange.bound_max()
        return (low.date() if low else date(1900, 1, 1), high.date() if high else date(2200, 12, 31))

    @property
    def _day_start_minute(self) -> int:
        """A day starts at local midnight, or at the open if that comes the evening before."""
        plain = ROUND_THE_CLOCK.get(self.calendar)
        hours = self.hours or (plain.hours if plain else None)
        if hours:
            return min(0, parse_hours(hours)[0])
        exchange = _exchange(self.calendar)
        earliest = min(time.hour * 60 + time.minute for _, time in exchange.open_times)
        return int(min(0, earliest + 1440 * exchange.open_offset))

    def _at_hours(self, days: Ints, hours: str) -> Ints:
        wall = days[:, None] * DAY + np.array(parse_hours(hours)) * MINUTE
        local = pd.DatetimeIndex(wall.ravel().view("datetime64[ns]")).tz_localize(
            self.zone, ambiguous=np.ones(wall.size, bool), nonexistent="shift_forward"
        )
        return np.array(local.asi8).reshape(wall.shape)

    def _exchange_sessions(self, first: date, last: date) -> Sessions:
        exchange = _exchange(self.calendar)
        if first < exchange.first_session.date() or last > exchange.last_session.date():
            low, high = self._bounds
            span = max(low, date(first.year, 1, 1)), min(high, date(last.year, 12, 31))
            exchange = _exchange(self.calendar, *span)
        schedule = exchange.schedule.loc[str(first) : str(last)]
        close = schedule["close"]
        has_break = (schedule["break_start"] > schedule["open"]) & (schedule["break_end"] < close)
        breaks = [schedule[name].where(has_break, close) for name in ("break_start", "break_end")]
        times = [pd.DatetimeIndex(column).as_unit("ns").asi8 for column in (schedule["open"], *breaks, close)]
        days = schedule.index.to_numpy().astype("datetime64[D]").astype(np.int64)
        is_short = schedule.index.isin(exchange.early_closes.union(exchange.late_opens))
        return Sessions(days, np.column_stack(times), is_short)

    def _with_hours(self, own: Sessions, hours: str) -> Sessions:
        """Replace the hours, but still end a half day at its early close."""
        times = self._at_hours(own.days, hours)
        early = own.times[:, 3]
        is_short = own.is_short & (early > times[:, 0]) & (early < times[:, 3])
        times[is_short] = np.minimum(times[is_short], early[is_short, None])
        ends_in_break = times[:, 2] == times[:, 3]
        times[ends_in_break, 2:] = times[ends_in_break, 1:2]
        return Sessions(own.days, times, is_short)


@cache
def _exchange(name: str, start: date | None = None, end: date | None = None) -> Any:
    import exchange_calendars

    return exchange_calendars.get_calendar(exchange_name(name), start=start, end=end)


@cache
def _day_starts(zone: str, minute: int, year: int) -> Ints:
    first = datetime(year, 1, 1, tzinfo=ZoneInfo(zone))
    n_days = (date(year + 1, 1, 1) - first.date()).days
    starts = [int((first + timedelta(days=day, minutes=minute)).timestamp()) for day in range(n_days)]
    return np.array(starts, dtype=np.int64) * SECOND
