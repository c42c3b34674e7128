"""When a market trades, and which trading day an instant belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from rvlib.errors import InputError, SettingsError
from rvlib.market.changes import SessionChange
from rvlib.market.clock import DAY, HOUR, MINUTE, SECOND, parse_hours
from rvlib.market.names import NO_NIGHT_BEFORE_HOLIDAYS, ROUND_THE_CLOCK, exchange_name
from rvlib.numerics.arrays import Bools, Ints

EPOCH = date(1970, 1, 1)
_FIRST_DATE, _LAST_DATE = date(1900, 1, 1), date(2200, 12, 31)
_LONGEST_CLOSURE = timedelta(20)
_LATEST_NIGHT_MINUTE = 6 * 60


class Sessions(NamedTuple):
    """Trading days, as days since 1970."""

    days: Ints
    times: Ints
    """A row for each day, in UTC nanoseconds: the open, the start and end of each break, and the close. A row
    with fewer breaks than the others repeats its close."""
    is_short: Bools


class _Day(NamedTuple):
    edges: list[int]
    """When trading starts and stops, in turn."""
    is_short: bool = False


@dataclass(frozen=True)
class Market:
    """A calendar, with optional trading hours in place of its own, and the settings' changes to single days."""

    calendar: str = "XNYS"
    hours: str | None = None
    changes: tuple[SessionChange, ...] = ()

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

    @property
    def last_known_date(self) -> date:
        """After this date the calendar's holidays are unknown, and its weekdays and last hours go on."""
        return self._bounds[1]

    @property
    def has_night_session(self) -> bool:
        """Whether a day begins on the evening of the trading day before, so that Friday night is Monday's."""
        return bool(self.hours) and self._is_night(parse_hours(self.hours or ""))

    @property
    def day_start_minute(self) -> int:
        """A day starts at local midnight, or at the open if that comes the evening before."""
        own = self._own_start_minute
        if not self.hours:
            return own
        opens, *_, closes = parse_hours(self.hours)
        return opens if opens < 0 else own if closes < own + 1440 else 0

    def trade_days(self, time_ns: Ints) -> Ints:
        """The date, as days since 1970, that each instant belongs to, whether or not the market opens on it."""
        first, last = (EPOCH + timedelta(int(time) // DAY) for time in (time_ns.min(), time_ns.max()))
        years = range((first - timedelta(2)).year, (last + timedelta(2)).year + 1)
        starts = np.concatenate([_day_starts(self.zone, self.day_start_minute, year) for year in years])
        before = (date(years[0], 1, 1) - EPOCH).days - 1
        if (time_ns[1:] >= time_ns[:-1]).all():  # then look up each day among the rows, which is quicker
            sizes = np.diff(np.searchsorted(time_ns, starts), prepend=0)
            days = np.repeat(before + np.arange(len(starts)), sizes)
        else:
            days = before + np.searchsorted(starts, time_ns, side="right")
        if self.has_night_session:
            nights = self.sessions(first - timedelta(2), last + _LONGEST_CLOSURE)
            if len(nights.days):
                at = np.maximum(np.searchsorted(nights.times[:, 0], time_ns, side="right") - 1, 0)
                is_night = (time_ns >= nights.times[at, 0]) & (time_ns < nights.times[at, 1] + HOUR)
                days = np.where(is_night, nights.days[at], days)
        return days

    def eves(self, days: Ints) -> Ints:
        """The date on whose evening each of some days begins."""
        if not self.has_night_session:
            return days - 1
        first, last = (EPOCH + timedelta(int(day)) for day in (days.min(), days.max()))
        known = np.array([days.min() - 1, *self._own_days(first - _LONGEST_CLOSURE, last)])
        return known[np.searchsorted(known[1:], days)]

    def check_known(self, first: date, last: date) -> None:
        """Refuse dates from before the calendar's records begin."""
        if first < self._bounds[0]:
            raise InputError(
                f"its dates run from {first} to {last}, but the calendar {self.calendar} is known only from "
                f"{self._bounds[0]}. Check the time column, or give the calendar of a market with the same "
                "weekdays, and --hours."
            )

    def sessions(self, first: date, last: date) -> Sessions:
        """The trading days from `first` to `last`. The arrays are shared between calls, so do not change them."""
        return _sessions(self, max(first, self._bounds[0]), min(last, _LAST_DATE))

    def is_guessed(self, days: Ints) -> Bools:
        """Which trading days neither the calendar nor the settings vouch for."""
        is_guessed = days > (self.last_known_date - EPOCH).days
        for change in self._own_changes:
            first, last = ((day - EPOCH).days for day in change.span)
            is_guessed &= (days < first) | (days > last)
        return is_guessed

    @property
    def _own_changes(self) -> list[SessionChange]:
        return [change for change in self.changes if _same_calendar(change.calendar, self.calendar)]

    @property
    def _bounds(self) -> tuple[date, date]:
        low = high = None
        if self.calendar not in ROUND_THE_CLOCK:
            exchange = _exchange(self.calendar)
            low, high = exchange.bound_min(), exchange.bound_max()
        return (low.date() if low else _FIRST_DATE, high.date() if high else _LAST_DATE)

    @property
    def _own_start_minute(self) -> int:
        if plain := ROUND_THE_CLOCK.get(self.calendar):
            return min(0, parse_hours(plain.hours)[0])
        exchange = _exchange(self.calendar)
        earliest = min(time.hour * 60 + time.minute for _, time in exchange.open_times)
        return int(min(0, earliest + 1440 * exchange.open_offset))

    @property
    def _usual_minutes(self) -> tuple[int, ...]:
        """The calendar's latest hours, in the form that `parse_hours` gives."""
        if plain := ROUND_THE_CLOCK.get(self.calendar):
            return parse_hours(plain.hours)
        exchange = _exchange(self.calendar)
        lists = (exchange.open_times, exchange.break_start_times, exchange.break_end_times)
        times = [
            found[-1][1] for found in (*lists, exchange.close_times) if found and found[-1][1] is not None
        ]
        minutes = [time.hour * 60 + time.minute for time in times]
        minutes[0] += 1440 * exchange.open_offset
        minutes[-1] += 1440 * exchange.close_offset
        return tuple(minutes)

    def _is_night(self, minutes: tuple[int, ...]) -> bool:
        """A calendar that itself opens the evening before, as CMES does, opens its week on Sunday evening."""
        is_apart = minutes[0] < 0 and minutes[1] <= _LATEST_NIGHT_MINUTE and minutes[1] < minutes[-1]
        return is_apart and self._own_start_minute == 0

    def _days(self, first: date, last: date) -> dict[int, _Day]:
        own = self._own_days(first, last)
        if not self.hours or not own:
            return own
        days = np.array(list(own))
        minutes = parse_hours(self.hours)
        eves = self.eves(days)
        times = self._at(days, minutes, eves).tolist()
        if self.has_night_session and _same_calendar(self.calendar, NO_NIGHT_BEFORE_HOLIDAYS):
            n_holidays = np.busday_count((eves + 1).astype("datetime64[D]"), days.astype("datetime64[D]"))
            times = [
                edges[2:] if skipped else edges for edges, skipped in zip(times, n_holidays, strict=True)
            ]
        changed = [change for change in self._own_changes if change.hours]
        found = {}
        for (day, calendars), edges in zip(own.items(), times, strict=True):
            hours, close = overlap(edges, edges), calendars.edges[-1]
            if any(change.covers(EPOCH + timedelta(day)) for change in changed):
                kept = overlap(hours, calendars.edges)
            else:  # a half day still ends at its early close
                kept = overlap(hours, [edges[0], close]) if calendars.is_short and close > edges[0] else hours
            if kept:
                found[day] = _Day(kept, kept != hours or len(edges) < len(minutes))
        return found

    def _own_days(self, first: date, last: date) -> dict[int, _Day]:
        """The calendar's days, with the settings' changes and without `hours`."""
        low, high = self._bounds
        first, days = max(first, low), {}
        if self.calendar in ROUND_THE_CLOCK:
            days = self._weekdays(first, last)
        elif first <= last:
            days = self._exchange_days(first, min(last, high)) if first <= high else {}
            days |= self._weekdays(max(first, high + timedelta(1)), last)
        for change in self._own_changes:
            self._apply(change, days, first, last)
        return dict(sorted(days.items()))

    def _apply(self, change: SessionChange, days: dict[int, _Day], first: date, last: date) -> None:
        start, stop = ((day - EPOCH).days for day in (max(first, change.span[0]), min(last, change.span[1])))
        named = [day for day in range(start, stop + 1) if day in days or change.until is None]
        if change.closed:
            for day in named:
                days.pop(day, None)
        elif named:
            usual = self._usual_minutes
            minutes = parse_hours(change.hours) if change.hours else usual
            self._check_dating(change, minutes)
            is_short = change.until is None and hours_length(minutes) < hours_length(usual)
            dates = np.array(named)
            eves = Market(self.calendar, self.hours).eves(dates) if self._is_night(minutes) else dates - 1
            for day, edges in zip(named, self._at(dates, minutes, eves).tolist(), strict=True):
                if change.hours or day not in days:
                    days[day] = _Day(overlap(edges, edges), is_short)

    def _check_dating(self, change: SessionChange, minutes: tuple[int, ...]) -> None:
        start = self.day_start_minute
        if change.hours and not self.hours and not start <= minutes[0] <= minutes[-1] <= start + 1440:
            raise SettingsError(
                f"The [[session]] of {self.calendar} for {change.date} has the hours {change.hours}, but a day of "
                f"this calendar runs for 24 hours from {start % 1440 // 60:02}:{start % 60:02}. Keep within those, "
                "or give the symbol its own --hours."
            )

    def _weekdays(self, first: date, last: date) -> dict[int, _Day]:
        plain = ROUND_THE_CLOCK.get(self.calendar)
        dates = np.arange(np.datetime64(first), np.datetime64(last + timedelta(1)))
        if not len(dates):
            return {}
        years = range(first.year, last.year + 1)
        holidays = [f"{year}-{day}" for year in years for day in plain.holidays] if plain else []
        weekmask = plain.weekmask if plain else _exchange(self.calendar).weekmask
        days = dates[np.is_busday(dates, weekmask, holidays)].astype(np.int64)
        times = self._at(days, self._usual_minutes, days - 1).tolist()
        return {day: _Day(overlap(edges, edges)) for day, edges in zip(days.tolist(), times, strict=True)}

    def _at(self, days: Ints, minutes: tuple[int, ...], eves: Ints) -> Ints:
        """The instants of some hours on each day. The first span counts from the midnight that ends the eve."""
        wall = days[:, None] * DAY + np.array(minutes) * MINUTE
        wall[:, :2] -= (days - 1 - eves)[:, None] * DAY
        local = pd.DatetimeIndex(wall.ravel().view("datetime64[ns]")).tz_localize(
            self.zone, ambiguous=np.ones(wall.size, bool), nonexistent="shift_forward"
        )
        return np.array(local.asi8).reshape(wall.shape)

    def _exchange_days(self, first: date, last: date) -> dict[int, _Day]:
        exchange = _exchange(self.calendar)
        if first < exchange.first_session.date() or last > exchange.last_session.date():
            low, high = self._bounds
            decades = date(first.year // 10 * 10, 1, 1), date(last.year // 10 * 10 + 9, 12, 31)
            exchange = _exchange(self.calendar, max(low, decades[0]), min(high, decades[1]))
        schedule = exchange.schedule.loc[str(first) : str(last)]
        close = schedule["close"]
        has_break = (schedule["break_start"] > schedule["open"]) & (schedule["break_end"] < close)
        breaks = [schedule[name].where(has_break, close) for name in ("break_start", "break_end")]
        times = [pd.DatetimeIndex(column).as_unit("ns").asi8 for column in (schedule["open"], *breaks, close)]
        days = schedule.index.to_numpy().astype("datetime64[D]").astype(np.int64)
        is_short = schedule.index.isin(exchange.early_closes.union(exchange.late_opens))
        rows = zip(days.tolist(), np.column_stack(times).tolist(), is_short.tolist(), strict=True)
        return {day: _Day(edges if edges[2] < edges[3] else edges[:2], short) for day, edges, short in rows}


@lru_cache(maxsize=64)
def _sessions(market: Market, first: date, last: date) -> Sessions:
    days = market._days(first, last)
    width = max([4, *(len(day.edges) for day in days.values())])
    times = [day.edges + day.edges[-1:] * (width - len(day.edges)) for day in days.values()]
    return Sessions(
        np.array(list(days), np.int64),
        np.array(times, np.int64).reshape(len(days), width),
        np.array([day.is_short for day in days.values()], bool),
    )


def overlap(one: list[int], other: list[int]) -> list[int]:
    """The edges of the times that two lists of edges share. Empty spans are left out."""
    spans = (
        (max(start, other_start), min(stop, other_stop))
        for start, stop in zip(one[::2], one[1::2], strict=True)
        for other_start, other_stop in zip(other[::2], other[1::2], strict=True)
    )
    return [edge for start, stop in spans if start < stop for edge in (start, stop)]


def hours_length(edges: Sequence[int]) -> int:
    return sum(edges[1::2]) - sum(edges[::2])


def _same_calendar(one: str, other: str) -> bool:
    if one == other or one in ROUND_THE_CLOCK or other in ROUND_THE_CLOCK:
        return one == other
    import exchange_calendars

    return len({exchange_calendars.resolve_alias(exchange_name(name)) for name in (one, other)}) == 1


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
