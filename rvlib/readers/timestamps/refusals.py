"""Why a table's timestamps cannot be read, with a cure only where one would work."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, cell_text
from rvlib.readers.columns.guessing import guess_times
from rvlib.readers.columns.prices import parse_prices
from rvlib.readers.text.lines import decode_text
from rvlib.readers.timestamps.parsing import DAY_NS, TimestampFormat
from rvlib.readers.timestamps.patterns import NANOSECONDS
from rvlib.readers.timestamps.shapes import NO_TIME

_MEANINGS = {
    "CST": "America/Chicago or Asia/Shanghai",
    "IST": "Asia/Kolkata, Asia/Jerusalem or Europe/Dublin",
    "BST": "Europe/London or Asia/Dhaka",
}


def quote_row(timestamps: TimestampFormat, head: Cells, row: int = 0) -> str:
    return f"{_text(timestamps, head, row)[:80]!r} (line {head.line_numbers[row]})"


def daily_data(timestamps: TimestampFormat, head: Cells) -> InputError:
    return InputError(
        f"it has one row a day, beginning with {quote_row(timestamps, head)}, so it is daily data. The data must "
        "be intraday: export bars of an hour or less, trades or quotes."
    )


def midnight_format(column: pa.Array) -> str:
    """The coarsest unit in which the times all lie within one day."""
    counts = parse_prices(column, ".")
    latest = np.max(counts[np.isfinite(counts)], initial=0)
    return "midnight_" + next((unit for unit, size in NANOSECONDS.items() if latest <= DAY_NS // size), "ns")


def why_unreadable(
    places: Sequence[TimestampFormat], head: Cells, names: Sequence[str], time_format: str | None
) -> InputError:
    """`places` are the columns that were tried. The last of them includes the date, if there is one."""
    place = places[-1]
    text, first = _text(place, head, 0), quote_row(place, head)
    # Another column may hold what the one with a familiar name lacks.
    found, _ = guess_times(head)
    if (
        not time_format
        and found
        and set(found.values()) != set(place.columns)
        and all(names[at] for at in found.values())
    ):
        flags = " ".join(f"--map {shlex.quote(f'{role}={names[at]}')}" for role, at in found.items())
        return InputError(
            f"the time {first} is not a date with a time of day. Other columns give one: use {flags}."
        )
    if _holds_dates(place, head, time_format):
        return daily_data(place, head)
    if time_format:
        return InputError(
            f"the time {first} does not fit the time format {time_format!r}, or is not an intraday time "
            "between 1971 and 2099. Check --time-format."
        )
    return InputError(f"the time {first} {_cause(place, head, text)}")


def _cause(place: TimestampFormat, head: Cells, text: str) -> str:
    if re.fullmatch(r"\d[.,]\d+E\+?\d+", text, re.I):
        return "is an epoch that a spreadsheet has rounded. Its digits are lost, so export the data again."
    if re.match(r"[2-7]\d{4}\b", text) and _reads(replace(place, form="excel"), head):
        return (
            "is a plain number. If it counts days, as spreadsheets do, give --time-format excel. If it counts "
            "from midnight, the file needs a column of dates."
        )
    if len(place.columns) == 1 and not place.file_date:
        if re.fullmatch(r"\d\d?:\d\d[\d:.,]*( ?[ap]m)?|\d{1,9}(\.\d*)?", text, re.I):
            return "has no date. If another column holds it, name that with --map date=NAME."
    elif _reads(replace(place, form=(form := midnight_format(head.columns[place.time]))), head):
        return (
            f"has a plain number for the time of day. If it counts from midnight, give --time-format {form}."
        )
    if found := re.fullmatch(r"\d{4}(\W?)\d\d\W?\d\d([ T])\d\d:\d\d(:\d\d[.\d]*)? ([A-Z]{2,5})", text):
        mark, between, seconds, word = found.groups()
        pattern = f"%Y{mark}%m{mark}%d{between}%H:%M{':%S.%f' if seconds else ''} {word}"
        return (
            f"ends in {word}, which does not name one time zone. Give --time-format '{pattern}', and the zone "
            f"that is meant, such as --timezone {_MEANINGS.get(word, 'America/Chicago')}."
        )
    return (
        "is not a date with a time of day in a known form. Describe it with --time-format and a strptime pattern, "
        "such as '%y/%m/%d %Hh%M'. If another column holds the time, name that with --map time=NAME."
    )


def _text(timestamps: TimestampFormat, head: Cells, row: int) -> str:
    return " ".join(decode_text(cell_text(head.columns[column], row)) for column in timestamps.columns)


def _reads(timestamps: TimestampFormat, head: Cells) -> bool:
    is_nested = any(pa.types.is_nested(head.columns[column].type) for column in timestamps.columns)
    return not is_nested and bool((timestamps.parse(head.columns) != NO_TIME).mean() > 0.5)


def _holds_dates(place: TimestampFormat, head: Cells, time_format: str | None) -> bool:
    """Whether the rows have dates, but no time of day other than midnight."""
    if any(pa.types.is_nested(head.columns[column].type) for column in place.columns):
        return False
    for form in filter(None, (time_format, "dayfirst", "monthfirst", "epoch")):
        for is_utc in (False, True):
            times = replace(place, form=form, is_utc=is_utc).parse(head.columns)
            if (times != NO_TIME).mean() > 0.5:
                return not (times[times != NO_TIME] % DAY_NS).any()
    return False
