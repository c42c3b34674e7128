"""One symbol's daily series, as the filters, the forecasts and their evaluation take it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rvlib.errors import SettingsError
from rvlib.numerics.arguments import (
    as_daily,
    as_floats,
    as_series,
    as_switches,
    check_type,
    check_whole,
    wrong,
)
from rvlib.numerics.arrays import Bools, Flags, Floats, Ints

if TYPE_CHECKING:
    from rvlib.market.calendars import Market
    from rvlib.market.seasons import Seasons

MAX_MISSING_DAYS = 5
"""Two valid days count as neighbours unless more trading days than this lie between them."""
_RETURNS = ("daily_return", "night_return", "intraday_return")


class Returns(NamedTuple):
    daily: Floats
    night: Floats
    intraday: Floats


@dataclass(frozen=True)
class History:
    """One symbol's daily measure, which is the input of the filters, the forecasts and their evaluation.

    Build it with `History.of`, which fills in the columns that you lack. There is one row for each day with
    figures, in order of time. A day is valid if it is not shortened and its measure is positive. Other days are
    left out of every window.

    Parameters
    ----------
    value : array of float
        The measure, as a daily variance. It may be NaN.
    error_variance : array of float
        The variance of the measure's error, or NaN if it is unknown. The filters and the evaluation need it.
    day : array of int
        The number of each trading day. A step above 1 means that trading days are missing between two rows. A
        weekend is a step of 1.
    is_short : array of bool
        Whether the trading day was shortened.
    rs_down, bv, rq : array of float, optional
        The downside semivariance, bipower variation and realized quarticity. Only some forecasts need them.
    daily_return, night_return, intraday_return : array of float, optional
        The log returns from close to close, from the last close to the open, and from open to close. NaN means
        unknown. "ridge_har" and its further forecasts use them.
    date : array of dates, optional
        The trading day of each row. With it, "ridge_har" allows for weekdays, holidays and shortened days.
    calendar : str, optional
        The calendar of those dates: an exchange_calendars code, "FX", "24/5" or "24/7". By default "XNYS".

    Examples
    --------
    >>> from rvlib.filtering import History
    >>> history = History.of([0.0001, 0.0, 0.0002], is_short=[False, False, True])
    >>> len(history), history.is_valid.tolist()
    (3, [True, False, False])
    """

    value: Floats
    error_variance: Floats
    day: Ints
    is_short: Bools
    rs_down: Floats | None = None
    bv: Floats | None = None
    rq: Floats | None = None
    daily_return: Floats | None = None
    night_return: Floats | None = None
    intraday_return: Floats | None = None
    date: NDArray[np.datetime64] | None = None
    calendar: str | Market | None = None

    def __post_init__(self) -> None:
        size = len(as_series("value", self.value, "the measure of each day"))
        for name in ("value", "error_variance", "rs_down", "bv", "rq", *_RETURNS):
            column = getattr(self, name)
            if column is not None or name == "error_variance":
                object.__setattr__(self, name, as_daily(name, column, size))
        object.__setattr__(self, "day", _as_ordinals(self.day, size))
        object.__setattr__(self, "is_short", as_switches("is_short", self.is_short, size))
        if self.date is not None:
            object.__setattr__(self, "date", _as_dates(self.date, size))
        calendar_places(self.date, self.calendar)
        is_unordered = self.day[1:] <= self.day[:-1]
        if is_unordered.any():
            row = int(is_unordered.argmax()) + 1
            raise SettingsError(
                f"`day` is {self.day[row]} in row {row}, after {self.day[row - 1]}. "
                "Sort the rows by day and give each day once."
            )

    @classmethod
    def of(
        cls,
        value: ArrayLike,
        error_variance: ArrayLike | None = None,
        *,
        day: ArrayLike | None = None,
        is_short: ArrayLike | None = None,
        rs_down: ArrayLike | None = None,
        bv: ArrayLike | None = None,
        rq: ArrayLike | None = None,
        daily_return: ArrayLike | None = None,
        night_return: ArrayLike | None = None,
        intraday_return: ArrayLike | None = None,
        date: ArrayLike | None = None,
        calendar: str | Market | None = None,
    ) -> History:
        """Build a history from arrays or lists, each with an entry for every day.

        Parameters
        ----------
        value : array of float
            The measure, as a daily variance. A masked entry counts as NaN.
        error_variance : array of float, optional
            The variance of the measure's error. By default it is unknown.
        day : array of int, optional
            The number of each trading day. By default it follows from `date`, or the days are consecutive.
        is_short : array of bool, optional
            Whether the trading day was shortened. By default it follows from `date`, or none was.
        rs_down, bv, rq : array of float, optional
            The downside semivariance, bipower variation and realized quarticity.
        daily_return, night_return, intraday_return : array of float, optional
            The log returns from close to close, from the last close to the open, and from open to close, in the
            unit whose square `value` has. Any one of them follows from the other two.
        date : array of dates, optional
            The trading day of each row, such as a DatetimeIndex or "2024-03-05".
        calendar : str, optional
            The calendar of those dates: an exchange_calendars code, "FX", "24/5" or "24/7". By default "XNYS".

        Returns
        -------
        History
            The checked columns.
        """
        value = as_series("value", value, "the measure of each day")
        size = len(value)
        dates = None if date is None else _as_dates(date, size)
        if found := calendar_places(dates, calendar):
            seasons, places = found
            day, is_short = (
                places if day is None else day,
                seasons.is_short[places] if is_short is None else is_short,
            )
        columns = (rs_down, bv, rq, daily_return, night_return, intraday_return)
        given: dict[str, Any] = {
            name: as_floats(name, column)
            for name, column in zip(("rs_down", "bv", "rq", *_RETURNS), columns, strict=True)
            if column is not None
        }
        return cls(
            value,
            np.full(size, np.nan) if error_variance is None else as_floats("error_variance", error_variance),
            np.arange(size, dtype=np.int64) if day is None else _as_ordinals(day, size),
            np.zeros(size, dtype=np.bool_) if is_short is None else as_switches("is_short", is_short, size),
            date=dates,
            calendar=calendar,
            **given,
        )

    def __len__(self) -> int:
        return len(self.value)

    @property
    def is_valid(self) -> Bools:
        """Whether each day is a full trading day with a positive measure."""
        return is_positive(self.value) & ~self.is_short

    @property
    def returns(self) -> Returns:
        """The three returns, with each filled in from the other two where it is missing."""
        daily, night, intraday = (
            np.full(len(self), np.nan) if column is None else np.where(np.isfinite(column), column, np.nan)
            for column in (self.daily_return, self.night_return, self.intraday_return)
        )
        return Returns(
            np.where(np.isnan(daily), night + intraday, daily),
            np.where(np.isnan(night), daily - intraday, night),
            np.where(np.isnan(intraday), daily - night, intraday),
        )

    def span(self, start: int, stop: int | None) -> slice:
        """Check a range of rows.

        Parameters
        ----------
        start, stop : int
            The first row, and the row after the last. A `stop` of None means the end of the history.

        Returns
        -------
        slice
            The rows `start:stop`.
        """
        stop = len(self) if stop is None else stop
        check_whole("stop", stop, 0, len(self))
        check_whole("start", start, 0, stop)
        return slice(start, stop)

    def flag_invalid(self, span: slice) -> Flags:
        """Say why rows are not valid days.

        Parameters
        ----------
        span : slice
            The rows, from `History.span`.

        Returns
        -------
        array of str or None
            The reason for each row, or None for a valid day.
        """
        check_type("span", span, slice, "Pass the result of History.span.")
        flag = np.full(len(self.value[span]), None, dtype=object)
        flag[self.is_short[span]] = "shortened trading day"
        flag[~is_positive(self.value[span])] = "measure missing or not positive"
        return flag


def is_positive(values: Floats) -> Bools:
    """Above zero and finite."""
    return (values > 0) & (values < np.inf)


def add_flag(flag: Flags, rows: Ints, words: str) -> None:
    """Add a remark to these rows, after any that they have."""
    is_first = np.equal(flag[rows], None)  # type: ignore[call-overload]
    flag[rows[is_first]] = words
    flag[rows[~is_first]] += f"; {words}"


def check_history(history: History) -> None:
    check_type("history", history, History, "Pass a History, such as History.of(value, error_variance).")


def calendar_places(
    date: NDArray[np.datetime64] | None, calendar: str | Market | None
) -> tuple[Seasons, Ints] | None:
    """The calendar's trading days, and where each date stands among them. None without dates."""
    if date is None and calendar is None:
        return None
    from rvlib.market.calendars import Market
    from rvlib.market.names import check_calendar, usual_name
    from rvlib.market.seasons import seasons_of

    if calendar is None:
        calendar = Market()
    elif not isinstance(calendar, Market):
        check_type("calendar", calendar, str, 'Pass a name such as "XLON", "FX" or "24/7".')
        try:
            calendar = Market(usual_name(calendar))
            check_calendar(calendar.calendar)
        except SettingsError as error:
            raise SettingsError(f"`calendar`: {error}") from None
    if date is None or not len(date):
        return None
    days = date.view(np.int64)
    seasons = seasons_of(calendar, days)
    places = seasons.days.searchsorted(days)
    if (is_closed := np.append(seasons.days, 0)[places] != days).any():
        raise SettingsError(
            f"`date` holds {date[is_closed][0]}, on which {calendar.calendar} was closed. Drop that row, or pass "
            "the right `calendar`."
        )
    return seasons, places


def _as_dates(date: ArrayLike, size: int) -> NDArray[np.datetime64]:
    cure = f"Pass the date of each of the {size} days, in order, such as a DatetimeIndex."
    try:
        local = np.asarray(date.tz_localize(None) if hasattr(date, "tz") else date)  # type: ignore[union-attr]
        dates = local.astype("datetime64[D]")
    except (TypeError, ValueError) as error:
        raise wrong("date", date, cure) from error
    is_numeric = size > 0 and local.dtype.kind in "fiub"
    if dates.shape != (size,) or is_numeric or np.isnat(dates).any() or (dates[1:] <= dates[:-1]).any():
        raise wrong("date", date, cure)
    return dates


def _as_ordinals(day: ArrayLike, size: int) -> Ints:
    cure = "Number the trading days with integers, not dates, so that a weekend is a step of 1."
    try:
        ordinals = np.asarray(day)
    except ValueError as error:
        raise wrong("day", day, cure) from error
    if ordinals.size and ordinals.dtype.kind not in "iu":
        raise SettingsError(f"`day` holds {ordinals.dtype}. {cure}")
    as_daily("day", ordinals, size)
    return ordinals
