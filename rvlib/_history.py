"""One symbol's daily series, as the filters, the forecasts and their evaluation take it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rvlib._arguments import as_daily, as_floats, as_series, check_type, check_whole, wrong
from rvlib._arrays import Bools, Flags, Floats, Ints
from rvlib.errors import SettingsError

MAX_MISSING_DAYS = 5
"""Two valid days count as neighbours unless more trading days than this lie between them."""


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

    def __post_init__(self) -> None:
        size = len(as_series("value", self.value, "the measure of each day"))
        for name in ("value", "error_variance", "rs_down", "bv", "rq"):
            column = getattr(self, name)
            if column is not None or name == "error_variance":
                object.__setattr__(self, name, as_daily(name, column, size))
        object.__setattr__(self, "day", _as_ordinals(self.day, size))
        object.__setattr__(self, "is_short", _as_switches(self.is_short, size))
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
    ) -> History:
        """Build a history from arrays or lists, each with an entry for every day.

        Parameters
        ----------
        value : array of float
            The measure, as a daily variance. A masked entry counts as NaN.
        error_variance : array of float, optional
            The variance of the measure's error. By default it is unknown.
        day : array of int, optional
            The number of each trading day. By default the days are consecutive.
        is_short : array of bool, optional
            Whether the trading day was shortened. By default none was.
        rs_down, bv, rq : array of float, optional
            The downside semivariance, bipower variation and realized quarticity.

        Returns
        -------
        History
            The checked columns.
        """
        value = as_series("value", value, "the measure of each day")
        size = len(value)
        return cls(
            value,
            np.full(size, np.nan) if error_variance is None else as_floats("error_variance", error_variance),
            np.arange(size, dtype=np.int64) if day is None else _as_ordinals(day, size),
            np.zeros(size, dtype=np.bool_) if is_short is None else _as_switches(is_short, size),
            None if rs_down is None else as_floats("rs_down", rs_down),
            None if bv is None else as_floats("bv", bv),
            None if rq is None else as_floats("rq", rq),
        )

    def __len__(self) -> int:
        return len(self.value)

    @property
    def is_valid(self) -> Bools:
        """Whether each day is a full trading day with a positive measure."""
        return is_positive(self.value) & ~self.is_short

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


@dataclass(frozen=True)
class ValidDays:
    """The valid days that a span of rows needs. Lags and windows count these days."""

    rows: Ints
    """Their rows in the history."""
    today: Ints
    """The positions in `rows` of the days to compute."""
    result_rows: Ints
    """Where those days stand in the span."""

    @classmethod
    def select(cls, is_valid: Bools, span: slice, lookback: int) -> ValidDays:
        rows = is_valid[: span.stop].nonzero()[0]
        earlier = int(rows.searchsorted(span.start))
        unused = max(earlier - lookback, 0)
        today = np.arange(earlier - unused, len(rows) - unused)
        return cls(rows[unused:], today, rows[earlier:] - span.start)


def is_positive(values: Floats) -> Bools:
    """Above zero and finite."""
    return (values > 0) & (values < np.inf)


def add_flag(flag: Flags, rows: Ints, words: str) -> None:
    """Add a remark to these rows, after any that they have."""
    for row in rows.tolist():
        flag[row] = words if flag[row] is None else f"{flag[row]}; {words}"


def check_history(history: History) -> None:
    check_type("history", history, History, "Pass a History, such as History.of(value, error_variance).")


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


def _as_switches(is_short: ArrayLike, size: int) -> Bools:
    values = as_daily("is_short", is_short, size)
    if not ((values == 0) | (values == 1)).all():
        raise wrong("is_short", is_short, "Pass True or False for each day.")
    return values == 1
