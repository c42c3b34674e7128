"""Why a table's columns cannot be told apart. An option is spelled out only if the values bear it out."""

import re
import shlex
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, cell_text
from rvlib.readers.columns.guessing import guess_prices, guess_roles, guess_times, price_like
from rvlib.readers.columns.roles import KNOWN_NAMES, ROLES, USUAL_NAMES, assign_roles, name_key, quoted_list
from rvlib.readers.columns.wide import symbol_and_field
from rvlib.readers.file_names import ticker_in
from rvlib.readers.text.lines import decode_text

_CODE_PAGES = ("cp1252", "gbk", "big5", "cp932")
_ALL_COLUMNS = (
    "Name every column with --columns, choosing from date, time, symbol, price, bid, ask, open, high, low and "
    "close, with _ for one to skip"
)


def first_row(head: Cells) -> str:
    cells = [decode_text(cell_text(column, 0)) for column in list(head.columns.values())[:13]]
    return f"line {head.line_numbers[0]} ({quoted_list(cells, 12)})"


def no_prices(names: Sequence[str], head: Cells) -> InputError:
    time_roles, times = guess_times(head)
    prices = {at: values for at, values in price_like(head, time_roles.values()).items() if names[at]}
    roles = guess_prices(prices, times)
    flags = " ".join(f"--map {shlex.quote(f'{role}={names[at]}')}" for role, at in roles.items())
    pairs = [symbol_and_field(names[at]) for at in prices]
    if pairs and all(pair and ticker_in(pair[0]) for pair in pairs):
        cure = "If each name holds a symbol and a field, give --wide."
    elif "close" in roles:
        cure = f"They look like bars. If so, give {flags}."
    elif prices and all(ticker_in(names[at]) for at in prices):
        cure = "If each is the price of a symbol, give --wide."
    elif "bid" in roles:
        cure = f"They look like quotes. If so, give {flags}."
    elif roles:
        cure = f"If the rows are trades, give {flags}. If they are bars, map that column to close instead."
    else:
        cure = (
            "Give --map price=NAME for trades, --map bid=NAME --map ask=NAME for quotes, --map open=NAME "
            "--map close=NAME for bars, or --wide if each column is a symbol."
        )
    return InputError(
        f"no column is named as a price, a close, or a bid and an ask. The columns are {quoted_list(names)}. {cure}"
    )


def no_time(names: Sequence[str], head: Cells) -> InputError:
    roles, _ = guess_times(head)
    flags = " ".join(f"--map {shlex.quote(f'{role}={names[at]}')}" for role, at in roles.items() if names[at])
    return InputError(
        f"no column is named as a time. The columns are {quoted_list(names)}, and the first row is "
        f"{first_row(head)}. Name it with {flags or '--map time=NAME'}."
    )


def no_header(head: Cells, likely_format: str | None) -> InputError:
    cure = f"{_ALL_COLUMNS}, or name the vendor with --format"
    if roles := guess_roles(head):
        cure = f"Its values suggest --columns {','.join(names_of(roles, head))}"
    if likely_format:
        cure = f"If {likely_format} exported it, give --format {likely_format.lower()}. {cure}"
    return InputError(f"it has no header, so the columns of {first_row(head)} have no names. {cure}.")


def check_not_wide(names: Sequence[str], head: Cells, column: int) -> None:
    """PX and MID are tickers too. Refuse to take one for the price, beside other tickers at other levels."""
    if names[column] not in ("PX", "MID"):
        return
    levels = {at: np.nanmedian(values) for at, values in price_like(head, ()).items() if ticker_in(names[at])}
    if (
        column in levels
        and sum(abs(level - levels[column]) > 0.05 * levels[column] for level in levels.values()) > 1
    ):
        raise InputError(
            f"its columns ({quoted_list(names)}) look like symbols. If they are, give --wide. If {names[column]} is "
            f"the price, give --map price={names[column]}."
        )


def short_header(header: Sequence[str], head: Cells) -> InputError:
    """`header` has one name too few."""
    cure = _ALL_COLUMNS
    times, _ = guess_times(head)
    if "date" in times:  # one name may stand for both the date and the time
        at = times["date"]
        roles = assign_roles([*header[:at], "date", "time", *header[at + 1 :]], USUAL_NAMES, {})
        if name_key(header[at]) in f"{USUAL_NAMES['time']} {USUAL_NAMES['date']}".split() and len(roles) > 2:
            roles = {role: column for role, column in roles.items() if role in ROLES}
            columns = ",".join(names_of(roles, head))
            cure = f"If {header[at]!r} stands for the date and the time, give --columns {columns}"
    return InputError(
        f"its header has {len(header)} names, but the rows have {len(header) + 1} fields, beginning with "
        f"{first_row(head)}. {cure}."
    )


def with_encoding(error: InputError, header_line: bytes) -> InputError:
    """Blame the encoding instead, if the header is not UTF-8."""
    if decode_text(header_line).encode() == header_line:
        return error
    readings = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[encoding] = header_line.decode(encoding)
    n_known = {
        encoding: sum(name_key(name) in KNOWN_NAMES for name in re.split(r"[\t,;| ]", text))
        for encoding, text in readings.items()
    }
    best = max(n_known, key=n_known.__getitem__, default=_CODE_PAGES[0])
    if best == _CODE_PAGES[0]:
        return InputError(
            f"{error} The header is not UTF-8. If its names look garbled, first give its code page with --encoding."
        )
    return InputError(
        f"its header is not UTF-8. As {best} it reads {readings[best][:100]!r}. Give --encoding {best}."
    )


def names_of(roles: dict[str, int], head: Cells) -> tuple[str, ...]:
    named = {at: role for role, at in roles.items()}
    return tuple(named.get(at, "_") for at in head.columns)
