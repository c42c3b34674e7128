"""Parse a time column, with a date column if there is one, into nanoseconds since 1970."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.numerics.arrays import Ints
from rvlib.readers.columns.cells import as_text, text_bytes
from rvlib.readers.limits import FIRST_TIMESTAMP_NS, LAST_TIMESTAMP_NS
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.readers.timestamps.patterns import NANOSECONDS, NUMBER, USUAL_TIMESTAMPS, strptime_pattern
from rvlib.readers.timestamps.shapes import NO_TIME, Shape, calendar_time, find_shapes

DAY_NS = 86_400 * 10**9
MANY_ROWS = 20_000  # for fewer, loading the compiled code costs more than it saves
_EXCEL_1970 = 25_569
_YEAR_1980 = 315_532_800  # any earlier, and a time of day could pass for an epoch
_UNITS = np.array(list(NANOSECONDS.values()))


@dataclass(frozen=True)
class TimestampFormat:
    """Where a table's timestamps are and how they are written."""

    form: str
    """`typed`, `iso`, `text`, `epoch` (its size shows the unit), or a value of --time-format."""
    time: int
    date: int | None = None
    file_date: str | None = None
    """The date from the file's name, for a table that holds only times of day."""
    is_utc: bool = False
    clock_digits: int = 0
    """The full width of a time of day such as 93000, which has lost its leading zeros."""
    place: str | None = None
    """The time zone that the timestamps name, such as US/Eastern. They are parsed into its local time."""

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.time,) if self.date is None else (self.date, self.time)

    def parse(self, columns: Mapping[int, pa.Array]) -> Ints:
        """NO_TIME where a timestamp cannot be read or lies outside the years 1971 to 2099."""
        times = self._parse(columns)
        if len(times) and (times.min() < FIRST_TIMESTAMP_NS or times.max() > LAST_TIMESTAMP_NS):
            return np.where((times < FIRST_TIMESTAMP_NS) | (times > LAST_TIMESTAMP_NS), NO_TIME, times)
        return times

    def shapes(self, columns: Mapping[int, pa.Array]) -> list[Shape]:
        patterns = (strptime_pattern(self.form),) if "%" in self.form else USUAL_TIMESTAMPS
        return list(find_shapes(self._text(columns), patterns))

    def _parse(self, columns: Mapping[int, pa.Array]) -> Ints:
        column = columns[self.time]
        family, _, unit = self.form.partition("_")
        if self.form == "typed":
            return _scaled(_integers(column), 0, NANOSECONDS[column.type.unit])
        if family == "epoch":
            return _epoch(column, unit)
        if family == "midnight":
            return _add(self._midnights(columns), _scaled(*_numbers(column), NANOSECONDS[unit]))
        if self.form == "excel":
            return _excel(column) if self.date is None else _add(_excel(columns[self.date]), _clock(column))
        if self.form == "iso" and (times := _iso(column, self.is_utc)) is not None:
            return times
        times = np.full(len(column), NO_TIME)
        for shape in self.shapes(columns):
            if shape.has_offset == self.is_utc and (shape.text("hour") or not self._has_own_date):
                own = calendar_time(shape, is_day_first=self.form != "monthfirst")
                times[shape.rows] = self._in_own_place(own, shape.place)
        return times

    def _in_own_place(self, times: Ints, place: str | None) -> Ints:
        """Move times that name another time zone onto the clock of the rest."""
        if place == self.place:
            return times
        if not (place and self.place):
            return np.full(len(times), NO_TIME)
        is_time = (times >= FIRST_TIMESTAMP_NS) & (times <= LAST_TIMESTAMP_NS)
        times[is_time] = to_wall(localize(times[is_time], place), self.place)
        return times

    @property
    def _has_own_date(self) -> bool:
        return self.date is not None or self.file_date is not None

    def _text(self, columns: Mapping[int, pa.Array]) -> pa.Array:
        text = as_text(columns[self.time])
        if self.clock_digits:
            length = pc.binary_length(text)
            fits = pc.and_(pc.greater(length, 0), pc.less_equal(length, self.clock_digits))
            text = pc.if_else(fits, pc.ascii_lpad(text, self.clock_digits, "0"), "?")
        if not self._has_own_date:
            return text
        date = self.file_date if self.date is None else _date_text(columns[self.date])
        return as_text(pc.binary_join_element_wise(date, text, " "))

    def _midnights(self, columns: Mapping[int, pa.Array]) -> Ints:
        dates = (
            pa.array([self.file_date], pa.string()) if self.date is None else _date_text(columns[self.date])
        )
        midnights = np.full(len(dates), NO_TIME)
        for shape in find_shapes(as_text(dates), USUAL_TIMESTAMPS):
            if not shape.text("first") and not shape.has_offset:
                midnights[shape.rows] = calendar_time(shape, is_day_first=True)
        return midnights


def _date_text(column: pa.Array) -> pa.Array:
    return as_text(column.cast(pa.date32(), safe=False) if pa.types.is_timestamp(column.type) else column)


def _integers(column: pa.Array) -> Ints:
    integers = column.cast(pa.int64(), safe=False)
    return (integers.fill_null(-1) if integers.null_count else integers).to_numpy()


def _iso(column: pa.Array, is_utc: bool) -> Ints | None:
    """Parse with Arrow's own parser. None unless every cell is ISO 8601."""
    kind = pa.timestamp("ns", "UTC" if is_utc else None)
    with suppress(pa.ArrowInvalid):
        if len(column) >= MANY_ROWS and pa.types.is_string(column.type) and not column.null_count:
            from rvlib.readers.text.bytewise import split_minutes

            # Ticks mostly share their minute with the row before, so Arrow need parse only the others.
            within_ns, firsts = np.empty(len(column), np.int64), np.empty(len(column) // 4, np.int64)
            if len(firsts := firsts[: split_minutes(*text_bytes(column)[::-1], within_ns, firsts)]):
                minutes = _integers(column.take(firsts).cast(kind)) - within_ns[firsts]
                within_ns += np.repeat(minutes, np.diff(firsts, append=len(column)))
                return within_ns
        return _integers(column.cast(kind))
    return None


def _numbers(column: pa.Array) -> tuple[Ints, Ints | int]:
    """The whole part of each number, negative if there is none, and the rest in billionths."""
    if pa.types.is_floating(column.type):
        values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        rest, whole = np.modf(np.where((values >= 0) & (values < 9e18), values, -1))
        return whole.astype(np.int64), np.rint(rest * 1e6).astype(np.int64) * 1000
    if pa.types.is_integer(column.type) or pa.types.is_duration(column.type):
        return _integers(column), 0
    text = as_text(column)
    if pc.all(pc.ascii_is_decimal(text)).as_py():
        with suppress(pa.ArrowInvalid):
            return _integers(text), 0
    wholes, billionths = np.full(len(text), -1), np.zeros(len(text), dtype=np.int64)
    for shape in find_shapes(text, NUMBER):
        wholes[shape.rows], billionths[shape.rows] = shape.number("whole"), shape.billionths()
    return wholes, billionths


def _scaled(whole: Ints, billionths: Ints | int, unit_ns: Ints | int) -> Ints:
    fits = (whole >= 0) & (whole <= LAST_TIMESTAMP_NS // unit_ns)
    return np.where(fits, whole * unit_ns + billionths * unit_ns // 10**9, NO_TIME)


def _epoch(column: pa.Array, unit: str) -> Ints:
    whole, billionths = _numbers(column)
    if unit:
        return _scaled(whole, billionths, NANOSECONDS[unit])
    size = np.searchsorted(_YEAR_1980 * (10**9 // _UNITS), whole, side="right") - 1
    return _scaled(np.where(size < 0, -1, whole), billionths, _UNITS[size])


def _add(midnights: Ints, clock_ns: Ints) -> Ints:
    is_valid = (midnights != NO_TIME) & (clock_ns >= 0) & (clock_ns <= DAY_NS)
    return np.where(is_valid, midnights + clock_ns, NO_TIME)


def _excel(column: pa.Array) -> Ints:
    """Days since 1899-12-30, to the nearest millisecond."""
    days, billionths = _numbers(column)
    milliseconds = np.rint(np.multiply(billionths, 0.0864)).astype(np.int64)
    return _add(_scaled(days - _EXCEL_1970, 0, DAY_NS), milliseconds * 10**6)


def _clock(column: pa.Array) -> Ints:
    times = TimestampFormat("text", time=0, file_date="1971-01-01").parse({0: column})
    return np.where(times == NO_TIME, NO_TIME, times - FIRST_TIMESTAMP_NS)
