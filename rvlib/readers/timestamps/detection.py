"""Which columns hold the timestamps, and in what form, judged by trying each form on the first rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.numerics.arrays import Ints
from rvlib.readers.columns.cells import Cells, cell_text, distinct
from rvlib.readers.timestamps.parsing import DAY_NS, TimestampFormat
from rvlib.readers.timestamps.refusals import daily_data, midnight_format, quote_row, why_unreadable
from rvlib.readers.timestamps.shapes import NO_TIME

Scan = Callable[[Sequence[int]], Iterable[Cells]]
"""Reads the given columns of the whole file."""

_ORDERS = ("dayfirst", "monthfirst")
_CLOCK_FORMS = {4: "HHMM", 6: "HHMMSS", 9: "HHMMSSmmm", 12: "HHMMSSffffff", 15: "HHMMSSnnnnnnnnn"}
_MOST_BAD_CLOCKS = 0.2  # seconds since midnight, read as HHMMSS, give 0.4 or more
_DECISIVE_ROWS = 10  # so that a few corrupt dates cannot swap the day and month of all the others
_LEAST_DAILY_ROWS = 4


def detect_timestamps(
    head: Cells,
    names: Sequence[str],
    roles: Mapping[str, int],
    time_format: str | None,
    file_date: str | None,
    scan: Scan,
) -> tuple[TimestampFormat, list[str]]:
    """Find a table's timestamp columns and their format. Also return notes on what was assumed."""
    places = list(_candidate_columns(roles, file_date))
    trials = (trial for place in places for trial in _trials(place, head, time_format))
    timestamps = _best(trials, head)
    if timestamps is None:
        raise why_unreadable(places, head, names, time_format)
    notes: list[str] = []
    if timestamps.form in _ORDERS and time_format is None:
        timestamps, notes = _infer_order(timestamps, head, scan)
    is_apart = timestamps.date is not None or timestamps.file_date is not None
    has_fraction = is_apart and re.fullmatch(rb"\d{5,6}\.\d+", cell_text(head.columns[timestamps.time], 0))
    if (timestamps.clock_digits or has_fraction) and time_format is None:
        form = _CLOCK_FORMS.get(timestamps.clock_digits, "HHMMSS.fff")
        is_bad = timestamps.parse(head.columns) == NO_TIME
        if is_bad.mean() > _MOST_BAD_CLOCKS:
            first = quote_row(timestamps, head, int(is_bad.argmax()))
            raise InputError(
                f"many times of day cannot be {form}, and the first is {first}. If they count from midnight, "
                f"give --time-format {midnight_format(head.columns[timestamps.time])}."
            )
        notes.append(f"Times of day are read as {form}. If that is wrong, give --time-format.")
    if _has_one_row_a_day(timestamps, head, scan):
        raise daily_data(timestamps, head)
    return timestamps, notes


def describe_form(timestamps: TimestampFormat) -> str:
    plain = {
        "typed": "timestamp column",
        "iso": "ISO 8601",
        "text": "date and time as text",
        "epoch": "epoch, in the unit that its size shows",
    }
    date = f", on {timestamps.file_date} (from the file's name)" if timestamps.file_date else ""
    return plain.get(timestamps.form, timestamps.form) + date


def _candidate_columns(roles: Mapping[str, int], file_date: str | None) -> Iterator[TimestampFormat]:
    if "time" not in roles:
        yield TimestampFormat("text", roles["date"])
        return
    yield TimestampFormat("text", roles["time"])
    if "date" in roles:
        yield TimestampFormat("text", roles["time"], date=roles["date"])
    elif file_date:
        yield TimestampFormat("text", roles["time"], file_date=file_date)


def _trials(place: TimestampFormat, head: Cells, time_format: str | None) -> Iterator[TimestampFormat]:
    column = head.columns[place.time]
    is_alone = place.date is None and place.file_date is None
    if pa.types.is_nested(column.type):
        return
    if pa.types.is_timestamp(column.type):
        yield replace(place, form="typed", is_utc=column.type.tz is not None)
    elif pa.types.is_duration(column.type):
        yield replace(place, form=f"midnight_{column.type.unit}")
    elif time_format is None or time_format in _ORDERS or "%" in time_format:
        if not is_alone and (time_format is None or "%" not in time_format or "%H%M" in time_format):
            place = replace(place, clock_digits=_clock_digits(column, time_format))
        yield from _text_trials(place, head, time_format)
        if is_alone and "%" not in (time_format or ""):
            yield replace(place, form="epoch", is_utc=True)
    elif is_alone or not time_format.startswith("epoch"):
        yield replace(place, form=time_format, is_utc=time_format.startswith("epoch"))


def _text_trials(place: TimestampFormat, head: Cells, time_format: str | None) -> Iterator[TimestampFormat]:
    place = replace(place, form=time_format or "text")
    shapes = [shape for shape in place.shapes(head.columns) if shape.text("hour")]
    if not shapes:
        return
    usual = max(shapes, key=lambda shape: len(shape.characters))
    place = replace(place, is_utc=usual.has_offset, place=usual.place)
    if time_format:
        yield place
    elif usual.text("first"):
        yield from (replace(place, form=order) for order in _ORDERS)
    else:
        is_iso = len(place.columns) == 1 and not place.file_date and _is_iso(usual.match.string)
        is_untouched = head.columns[place.time].type == pa.string() and _is_trimmed(head, place.time)
        yield replace(place, form="iso") if is_iso and is_untouched else place


def _is_iso(shape: str) -> bool:
    return bool(re.fullmatch(r"0000-00-00[T ]00:00(:00(\.0{1,9})?)?(Z|[+-]00(:?00)?)?", shape))


def _is_trimmed(head: Cells, column: int) -> bool:
    first = head.columns[column].view(pa.binary())[0].as_py() or b""
    return first == first.strip(b' \t"')


def _clock_digits(column: pa.Array, time_format: str | None) -> int:
    """The full width of times of day that are written as bare digits, or 0 if they are not."""
    texts = distinct(column)[0]
    lengths = sorted(len(text) for text in texts if text.isdigit())
    if 2 * len(lengths) <= len(texts):
        return 0
    longest = max(lengths[len(lengths) * 49 // 50], 6 if "%S" in (time_format or "") else 0)
    return next((width for width in _CLOCK_FORMS if width >= longest), 0)


def _best(trials: Iterable[TimestampFormat], head: Cells) -> TimestampFormat | None:
    """The first trial that reads the most rows, leaving out any that finds dates but no time of day."""
    best, most = None, 0
    for trial in trials:
        times = trial.parse(head.columns)
        times = times[times != NO_TIME]
        if len(times) > most and not _is_daily(times):
            best, most = trial, len(times)
        if most == len(head.line_numbers):
            break
    return best


def _is_daily(times: Ints) -> bool:
    return times.min() < times.max() and not (times % DAY_NS).any()


def _has_one_row_a_day(timestamps: TimestampFormat, head: Cells, scan: Scan) -> bool:
    """Whether the whole file has just one timestamp on each of several days, nearly always at the same hour."""
    times = np.empty(0, np.int64)
    for cells in chain([head], scan(timestamps.columns)):
        times = np.union1d(times, timestamps.parse(cells.columns))
        times = times[times != NO_TIME]
        if (np.diff(times) < DAY_NS * 5 // 6).any():  # a half day closes some hours early
            return False
    if len(times) < _LEAST_DAILY_ROWS or np.median(np.diff(times)) > 31 * DAY_NS:
        return False
    counts = np.sort(np.unique(times % DAY_NS, return_counts=True)[1])
    return bool(counts[-2:].sum() >= 0.75 * len(times))  # in UTC, summer time gives a second hour


def _infer_order(timestamps: TimestampFormat, head: Cells, scan: Scan) -> tuple[TimestampFormat, list[str]]:
    """Choose day first or month first, whichever makes more of the dates valid."""
    day_first, month_first = (replace(timestamps, form=order) for order in _ORDERS)
    lead, is_in_doubt = 0, False
    for cells in scan(timestamps.columns):
        as_day, as_month = day_first.parse(cells.columns), month_first.parse(cells.columns)
        lead += int((as_day != NO_TIME).sum() - (as_month != NO_TIME).sum())
        is_in_doubt |= bool(((as_day != as_month) & (as_day != NO_TIME) & (as_month != NO_TIME)).any())
        if abs(lead) >= _DECISIVE_ROWS:
            break
    example = quote_row(timestamps, head)
    if lead >= 0 and any(len(shape.text("year")) == 2 for shape in timestamps.shapes(head.columns)):
        mark = next(iter(re.findall(r"\d([-/.])\d", example)), "/")
        pattern = f"%y{mark}%m{mark}%d %H:%M" + ":%S.%f" * (example.count(":") > 1)
        raise InputError(
            f"the date in {example} may begin with the day, the month or the year. Give --time-format "
            f"dayfirst, --time-format monthfirst, or for the year a pattern such as --time-format '{pattern}'."
        )
    if lead == 0 and is_in_doubt:
        raise InputError(
            f"dates such as {example} may be day first or month first, and no row of the file shows which. "
            "Give --time-format dayfirst or --time-format monthfirst."
        )
    order = day_first if lead >= 0 else month_first
    if is_in_doubt and abs(lead) < _DECISIVE_ROWS:
        return order, [f"Dates are read as {order.form}, on the evidence of only {abs(lead)} of the rows."]
    return order, []
