"""Tables that hold several symbols side by side."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells
from rvlib.readers.columns.prices import parse_prices
from rvlib.readers.columns.roles import (
    PRICE_ROLES,
    USUAL_NAMES,
    Kind,
    PriceColumns,
    assign_roles,
    choose_prices,
    name_key,
    quoted_list,
)
from rvlib.readers.columns.symbols import symbol_name
from rvlib.readers.options import ReadOptions
from rvlib.readers.timestamps.parsing import TimestampFormat

Fields = dict[str, dict[int, str]]
"""For each symbol, its columns and what each is called without the symbol."""

_PRICE_NAMES = {role: names for role, names in USUAL_NAMES.items() if role.startswith(PRICE_ROLES)}
_PAIR = re.compile(r"\('([^']*)', '([^']*)'\)")
_FIELD = (
    r"(?P<field>(?:bid|ask)(?:[\W_]?(?:price|size))?|(?:adj\w*[\W_]?)?close"
    r"|open|high|low|last|mid|price|volume|adjusted)"
)
_JOINED = [
    re.compile(form, re.I)
    for form in (rf"(?P<symbol>.+?)[ ._:-]+{_FIELD}", rf"{_FIELD}[ ._:-]+(?P<symbol>.+)")
]
_NO_SYMBOL = re.compile(r"|unnamed\d*|index(level\d)?|level\d|volume")
_LEAST_EPOCH = 1e8


def paired_fields(names: Sequence[str]) -> tuple[Fields, tuple[str, ...]]:
    """The columns that are named by a field and a symbol, in either order, and the names of the others."""
    pairs = {at: found.groups() for at, name in enumerate(names) if (found := _PAIR.fullmatch(name))}
    full = {at: pair for at, pair in pairs.items() if all(pair)}
    others = tuple("" if at in full else "".join(pairs.get(at, name)) for at, name in enumerate(names))
    # A ticker may be called LOW or OPEN, so the level of the fields is the one with more such names.
    known = " ".join(_PRICE_NAMES.values()).split()
    level = max((0, 1), key=lambda level: sum(name_key(pair[level]) in known for pair in full.values()))
    return _by_symbol({at: (pair[1 - level], pair[level]) for at, pair in full.items()}), others


def without_tickers(names: Sequence[str], head: Cells) -> tuple[str, ...]:
    """The names, less those of price columns that could be taken for a role, such as T, DT or EX."""

    def is_ticker(at: int) -> bool:
        if not (at or names[at].isupper()) or len(names[at]) > 3 or not _is_numeric(head.columns[at]):
            return False
        return not (parse_prices(head.columns[at], None) >= _LEAST_EPOCH).any()

    return tuple("" if is_ticker(at) else name for at, name in enumerate(names))


def wide_fields(names: Sequence[str], head: Cells, time_columns: Collection[int]) -> Fields:
    """Every column of prices as a symbol. A name such as `SPY_close` gives a field too."""
    keys = {name_key(name) for name in names}
    if "close" in keys or {"bid", "ask"} <= keys:
        raise InputError(f"its columns ({quoted_list(names, 8)}) are not symbols. Leave --wide out.")
    others = [at for at in range(len(names)) if at not in time_columns]
    for at in others:
        if any(shape.text("minute") for shape in TimestampFormat("text", at).shapes(head.columns)):
            raise InputError(
                f"column {at + 1} ({names[at]!r}) holds times too, but all symbols of a wide table must share one "
                "time column. Save each symbol, with its times, in a file of its own."
            )
    wanted = [
        at for at in others if not _NO_SYMBOL.fullmatch(name_key(names[at])) and _is_numeric(head.columns[at])
    ]
    joined = {at: pair for at in wanted if (pair := symbol_and_field(names[at]))}
    if not wanted:
        raise InputError(
            f"none of its columns ({quoted_list(names)}) holds prices, so --wide finds no symbol."
        )
    return _by_symbol(
        joined if 2 * len(joined) >= len(wanted) else {at: (names[at], "price") for at in wanted}
    )


def symbol_and_field(name: str) -> tuple[str, str] | None:
    found = next(filter(None, (form.fullmatch(name) for form in _JOINED)), None)
    return (found["symbol"], found["field"]) if found else None


def choose_wide_prices(
    fields: Fields, width: int, options: ReadOptions
) -> tuple[Kind, dict[str, PriceColumns]]:
    """The kind of data, and the price columns of each symbol that is wanted."""
    spelling = symbol_name((options.symbol or "").encode())
    if options.symbol and len(fields) > 1 and spelling not in fields:
        raise InputError(
            f"it holds {len(fields):,} symbols ({quoted_list(list(fields), 5)}), and --symbol {options.symbol} is not "
            "one of them. Leave --symbol out to read them all, or name one of them."
        )
    if options.symbol:
        fields = {options.symbol: fields.get(spelling or "") or next(iter(fields.values()))}
    mapped = {role: name for role, name in (options.map or {}).items() if role in PRICE_ROLES}
    chosen = {}
    for symbol, own in fields.items():
        roles = assign_roles([own.get(at, "") for at in range(width)], _PRICE_NAMES, mapped)
        if found := choose_prices(roles, mapped, options.bar_stamp is not None):
            chosen[symbol] = found
        elif roles or (not chosen and symbol == list(fields)[-1]):
            raise InputError(
                f"the columns of {symbol} ({quoted_list(list(own.values()))}) hold no usable prices."
            )
    (first, (kind, prices)), *rest = chosen.items()
    for symbol, (_, other) in rest:
        if other.keys() != prices.keys():
            raise InputError(
                f"{first} has the columns {', '.join(prices)}, but {symbol} has {', '.join(other)}. "
                "Read them one at a time with --symbol."
            )
    return kind, {symbol: own for symbol, (_, own) in chosen.items()}


def _is_numeric(column: pa.Array) -> bool:
    prices = parse_prices(column, None)
    if np.isinf(prices).any():
        prices = np.where(np.isinf(prices), parse_prices(column, ","), prices)
    return bool(np.isinf(prices).sum() <= np.isfinite(prices).sum())


def _by_symbol(columns: dict[int, tuple[str, str]]) -> Fields:
    fields: Fields = defaultdict(dict)
    for at, (written, field) in columns.items():
        symbol = symbol_name(written.encode())
        if symbol is None:
            raise InputError(f"the name of column {at + 1}, {written[:40]!r}, cannot be a symbol. Rename it.")
        if field in fields[symbol].values():
            raise InputError(f"column {at + 1} is the second {field} of {symbol}. Rename or remove one.")
        fields[symbol][at] = field
    return dict(fields)
