"""Parse prices: plain numbers by a fast path, and the forms that spreadsheets write by a slower one."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import InputError
from rvlib.numerics.arrays import Floats
from rvlib.readers.columns.cells import as_text, distinct
from rvlib.readers.text.lines import decode_text

MISSING = frozenset({"", "na", "n/a", "#n/a", "#n/a n/a", "<na>", "nan", "null", "none", "\\n", "-", "."})

_PLAIN = {mark: rf"^-?\d+(\{mark}\d+)?$" for mark in ".,"}
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{other} '’]\d\d\d?)*[{other} '’]\d{{3}})"
        rf"(\{mark}\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def parse_prices(column: pa.Array, decimal: str | None) -> Floats:
    """Parse a column. A missing price becomes NaN, and a cell that is not a price becomes infinity.

    If the decimal mark is not known, a comma is accepted only where it can have just one meaning.
    """
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return _floats(column)
    if pa.types.is_nested(column.type):
        return np.full(len(column), math.inf)
    if decimal != "," and pa.types.is_string(column.type) and _looks_plain(column):
        with suppress(pa.ArrowInvalid):
            return _floats(column)
    text = as_text(column)
    mark = "." if pa.types.is_decimal(column.type) else decimal or "."
    is_plain = pc.match_substring_regex(text, _PLAIN[mark])
    plain = text.filter(is_plain)
    prices = np.empty(len(text))
    rows = is_plain.to_numpy(zero_copy_only=False)
    prices[rows] = _floats(pc.replace_substring(plain, ",", ".") if mark == "," else plain)
    others, codes = distinct(text.filter(pc.invert(is_plain)))
    prices[~rows] = np.array([_parse_one(other, decimal) for other in others])[codes]
    return prices


def detect_decimal(columns: Iterable[pa.Array], delimiter: str | None) -> tuple[str | None, str | None]:
    """Return the decimal mark of the first prices and a note on what was assumed. Either may be None."""
    texts = [text for column in columns if _is_text(column) for text in distinct(column)[0]]
    marked = [text for text in texts if b"," in text or b"." in text]
    if delimiter in (",", None) and not any(b"," in text for text in marked):
        return ("." if marked else None), None
    readings = [(_parse_one(text, "."), _parse_one(text, ",")) for text in marked]
    votes = sum(math.isfinite(point) - math.isfinite(comma) for point, comma in readings)
    if votes:
        return ("." if votes > 0 else ","), None
    doubtful = [
        decode_text(text) for text, pair in zip(marked, readings, strict=True) if math.isfinite(pair[0])
    ]
    if not doubtful:
        return None, None
    mark = "," if "," in doubtful[0] else "."
    if mark == "," and delimiter != ";":
        raise InputError(
            f"the comma in the price {doubtful[0]!r} may mark decimals or thousands. "
            "Say which is the decimal mark with --decimal , or --decimal ."
        )
    assumed = (
        f"In prices such as {doubtful[0]}, {mark!r} is read as the decimal mark. "
        "If that is wrong, give --decimal."
    )
    return mark, assumed if delimiter == ";" else None


def _is_text(column: pa.Array) -> bool:
    return not (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))


def _floats(column: pa.Array) -> Floats:
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _looks_plain(column: pa.Array) -> bool:
    """A cast that fails is slow in proportion to its failures, so it is tried on a few cells first."""
    try:
        _floats(column.slice(0, 64))
    except pa.ArrowInvalid:
        return False
    return True


def _parse_one(cell: bytes, decimal: str | None) -> float:
    text = unicodedata.normalize("NFKC", decode_text(cell)).replace("−", "-").lower().strip()
    if text in MISSING:
        return math.nan
    text = text.strip("$€£¥ ")
    marks = decimal or ("." if "," not in text else ".,")
    readings = set()
    for mark in marks:
        if _WRITTEN[mark].fullmatch(text):
            with suppress(ValueError):
                readings.add(float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", ".")))
    return readings.pop() if len(readings) == 1 else math.inf
