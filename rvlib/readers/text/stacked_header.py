"""A header of two or three rows, as pandas writes for columns with two levels: fields, symbols, the index's name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rvlib.errors import InputError
from rvlib.readers.columns.roles import USUAL_NAMES, name_key
from rvlib.readers.file_names import ticker_in

_PRICES = frozenset(" ".join(USUAL_NAMES[role] for role in ("close", "price", "bid")).split())
_TIMES = frozenset(f"{USUAL_NAMES['time']} {USUAL_NAMES['date']}".split())
_SYMBOL_LEVEL = ("ticker", "tickers", "symbol", "symbols")
_UNITS = re.compile("USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|HKD|INR|BRL")


@dataclass(frozen=True)
class Stack:
    rows: tuple[tuple[str, ...], ...]
    names: tuple[str, ...]
    """A name for each column. Those of a symbol are written as pandas writes them in Parquet: ('Close', 'SPY')."""

    def repeats(self, fields: Sequence[str], number: int) -> bool:
        """Whether a later line is a row of this header, as in files that were joined."""
        if tuple(fields) in self.rows:
            return True
        is_label = len(fields) > 1 and any(fields[0] == row[0] for row in self.rows[:2])
        if is_label and any(re.search("[A-Z]", field) for field in fields[1:]):
            raise InputError(
                f"line {number} begins another header, of other symbols or columns. Split the file."
            )
        return False


def find_stack(rows: Sequence[Sequence[str]]) -> Stack | None:
    """The header that begins with the first of these rows, if it is of this kind."""
    if len(rows) < 3 or not len(rows[0]) == len(rows[1]) > 1:
        return None
    has_index_row = bool(rows[2]) and name_key(rows[2][0]) in _TIMES and not any(rows[2][1:])
    for fields, symbols in (rows[:2], rows[1::-1]):
        if not _PRICES.intersection(map(name_key, fields[1:])) or not any(symbols[1:]):
            continue
        keys = [name_key(field) for field in fields[1:] if name_key(field) in _TIMES]
        is_named = name_key(symbols[0]) in _SYMBOL_LEVEL
        if len(set(keys)) < len(keys) or not (is_named or has_index_row or _are_tickers(fields, symbols)):
            continue
        index = rows[2][0] if has_index_row else fields[0] if name_key(fields[0]) in _TIMES else ""
        if fields is rows[0]:  # in a workbook, the upper row has merged cells
            pairs = list(zip(_filled(fields[1:]), symbols[1:], strict=True))
        else:
            pairs = list(zip(fields[1:], _filled(symbols[1:]), strict=True))
        if is_named or has_index_row or len(set(pairs)) == len(pairs):
            names = (
                repr(pair) if all(pair) else pair[0] if name_key(pair[0]) in _TIMES else "" for pair in pairs
            )
            return Stack(tuple(map(tuple, rows[: 2 + has_index_row])), (index, *names))
    return None


def _are_tickers(fields: Sequence[str], symbols: Sequence[str]) -> bool:
    """Whether a row with no label holds tickers, and is neither data, a title nor a row of units."""
    names = [
        symbol for field, symbol in zip(fields[1:], symbols[1:], strict=True) if name_key(field) not in _TIMES
    ]
    is_full = all(names) or len(set(filter(None, names))) > 1
    are_tickers = all(ticker_in(name) == name and not _UNITS.fullmatch(name) for name in names if name)
    return (
        not symbols[0] and any(names) and is_full and are_tickers and not re.search(r"\d:", "".join(symbols))
    )


def _filled(names: Sequence[str]) -> list[str]:
    filled: list[str] = []
    for name in names:
        filled.append(name or (filled[-1] if filled else ""))
    return filled
