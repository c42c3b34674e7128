"""Parse timestamps in any written form with array operations.

Timestamps that differ only in their digits have the same shape, and a file has few shapes. A regular expression
finds the fields once for each shape, and array arithmetic reads them for all of its rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rvlib.numerics.arrays import Bools, Ints
from rvlib.readers.columns.cells import distinct, text_bytes
from rvlib.readers.timestamps.patterns import MONTHS, ZONE_HOURS
from rvlib.readers.timestamps.zones import is_zone

NO_TIME = np.iinfo(np.int64).min
_ZERO = ord("0")
_FIRST_YEAR, _LAST_YEAR = 1970, 2100
_MONTH_STARTS = (
    np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
)


@dataclass(frozen=True)
class Shape:
    """The rows of a column that share one shape."""

    rows: Ints | slice
    match: re.Match[str]
    characters: NDArray[np.uint8]
    """One row of bytes for each timestamp."""

    def text(self, field: str) -> str:
        return (self.match.groupdict().get(field) or "").lower()

    def number(self, field: str, most_digits: int = 19) -> Ints:
        """A field's value; 0 if it is absent. Beyond 63 bits it comes out negative."""
        value = np.zeros(len(self.characters), dtype=np.int64)
        if self.text(field):
            for position in range(*self.match.span(field))[:most_digits]:
                value *= 10
                value += self.characters[:, position] - _ZERO
        return value

    def billionths(self) -> Ints:
        return self.number("fraction", 9) * 10 ** max(0, 9 - len(self.text("fraction")))

    @property
    def has_offset(self) -> bool:
        return bool(self.text("sign") or self.text("zone_name"))

    @property
    def place(self) -> str | None:
        """The time zone that the timestamps end in, if it is one whose offset changes over the year."""
        return self.match.groupdict().get("place")


def find_shapes(text: pa.Array, patterns: tuple[str, ...]) -> Iterator[Shape]:
    """The shapes in a column of text that fit one of the patterns."""
    if not len(text):
        return
    starts, characters = text_bytes(text)
    digits = characters - np.uint8(_ZERO)
    masked = pa.py_buffer(characters - digits * (digits < 10))
    shapes, codes = distinct(
        pa.Array.from_buffers(pa.string(), len(text), [None, text.buffers()[1], masked], 0, text.offset)
    )
    order = np.argsort(codes, kind="stable") if len(shapes) > 1 else None
    bounds = np.concatenate(([0], np.cumsum(np.bincount(codes))))
    for code, shape in enumerate(shapes):
        match = _match(shape, patterns) if len(shape) < 80 else None
        if match and order is None:
            yield Shape(slice(None), match, characters[starts[0] :].reshape(len(text), -1))
        elif match and order is not None:
            rows = order[bounds[code] : bounds[code + 1]]
            windows = np.lib.stride_tricks.sliding_window_view(characters, len(shape))
            yield Shape(rows, match, windows[starts[rows]])


def calendar_time(shape: Shape, is_day_first: bool) -> Ints:
    """Nanoseconds since 1970, less the offset if there is one. NO_TIME for an impossible time."""
    days, is_date = _days(shape, is_day_first)
    hour, minute, second = (shape.number(field) for field in ("hour", "minute", "sec"))
    is_clock = (minute < 60) & (second < 60)
    if half_day := shape.text("half_day"):
        is_clock &= hour <= 12
        hour = hour % 12 + 12 * (half_day == "p")
    seconds = hour * 3600 + minute * 60 + second
    is_clock &= seconds <= 86_400
    if shape.text("sign"):
        offset_hour, offset_minute = shape.number("offset_hour"), shape.number("offset_minute")
        is_clock &= (offset_hour <= 14) & (offset_minute < 60)
        seconds -= int(shape.text("sign") + "1") * (offset_hour * 3600 + offset_minute * 60)
    seconds += days * 86_400 - 3600 * ZONE_HOURS.get(shape.text("zone_name"), 0)
    return np.where(is_date & is_clock, seconds * 10**9 + shape.billionths(), NO_TIME)


def _days(shape: Shape, is_day_first: bool) -> tuple[Ints, Bools]:
    year = shape.number("year")
    if len(shape.text("year")) == 2:
        year += np.where(year < 70, 2000, 1900)
    fields = ("day", "month") if shape.text("day") else ("first", "second")[:: 1 if is_day_first else -1]
    day, month = map(shape.number, fields)
    if name := shape.text("month_name"):
        month += MONTHS.index(name) + 1
    is_month = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12)
    months = np.where(is_month, (year - _FIRST_YEAR) * 12 + month - 1, 0)
    days = _MONTH_STARTS[months] + day - 1
    return days, is_month & (day >= 1) & (days < _MONTH_STARTS[months + 1])


@lru_cache(maxsize=1024)
def _match(shape: bytes, patterns: tuple[str, ...]) -> re.Match[str] | None:
    text = shape.decode("latin-1")
    match = next(filter(None, (re.fullmatch(pattern, text, re.I | re.A) for pattern in patterns)), None)
    place = match and match.groupdict().get("place")
    return None if place and not is_zone(place) else match
