"""Recognise a table's vendor layout, and from that name its columns."""

import re
from collections.abc import Sequence

import numpy as np

from rvlib.errors import InputError
from rvlib.readers.columns.cells import Cells, distinct
from rvlib.readers.columns.guessing import guess_times, usual_bars
from rvlib.readers.columns.prices import parse_prices
from rvlib.readers.columns.refusals import first_row, names_of, no_header, short_header
from rvlib.readers.columns.roles import PRICE_ROLES, USUAL_NAMES, assign_roles, name_key
from rvlib.readers.options import ReadOptions
from rvlib.readers.text.lines import decode_text
from rvlib.readers.vendors.declaration import Vendor
from rvlib.readers.vendors.registry import PLAIN_TABLE, USUAL_BARS, VENDORS

_SAMPLE_ROWS = 25
_MOST_ROW_NUMBER = 10**7  # a date written as digits is larger
_LOBSTER = re.compile(r"_(message|orderbook)_\d+\.[^/]*$")


def name_columns(
    path: str, header: Sequence[str] | None, head: Cells, options: ReadOptions, is_header_short: bool
) -> tuple[Vendor, tuple[str, ...]]:
    """The layout of the table at `path` (with any archive member), and a name for each column."""
    if header and is_header_short and not options.columns:
        header = _completed(header[:-1], head)
    if header and _LOBSTER.search(path) and re.fullmatch(r"\d{1,10}(\.\d+)?", _first_rows(head, 1)[0][0]):
        raise _needs_columns(path, head)
    is_named = options.format not in (None, PLAIN_TABLE.format)
    vendors = [
        vendor for vendor in VENDORS if not options.format or (is_named and options.format == vendor.format)
    ]
    placed = [vendor for vendor in vendors if not vendor.needs_path or vendor.path_fields(path) is not None]
    if header is not None:
        vendor = _by_header(vendors if is_named else placed, header, head, is_named)
    else:
        undated = [
            vendor for vendor in vendors if is_named and "<date>" not in vendor.path and not vendor.refusal
        ]
        vendor = _by_rows(placed, head, is_named) or _by_rows(undated, head, is_named=False)
    if vendor is None and is_named:
        vendor = vendors[-1]
        # Column names are enough to read the file, unless the vendor scales prices or puts the date in the path.
        if vendor.scale != 1 or vendor.needs_path or not (header or options.columns):
            raise _not_this_format(vendors, head)
    if vendor and vendor.refusal:
        raise InputError(vendor.refusal)
    if options.columns is not None:
        return vendor or PLAIN_TABLE, _given_names(
            options.columns, header, len(head.columns), is_header_short
        )
    if header is not None:
        return vendor or PLAIN_TABLE, tuple(header)
    if vendor is not None:
        return vendor, tuple(vendor.columns.split())
    # Rows in a vendor's form may be in its time zone too, so they are not read as a plain table unasked.
    lookalike = _by_rows([other for other in vendors if other.format == "ninjatrader"], head, is_named=False)
    if not lookalike and (roles := usual_bars(head)):
        return USUAL_BARS, names_of(roles, head)
    raise _needs_columns(path, head, lookalike.title.split()[0] if lookalike else None)


def _by_header(
    vendors: Sequence[Vendor], header: Sequence[str], head: Cells, is_named: bool
) -> Vendor | None:
    fitting = (vendor for vendor in vendors if vendor.fits_header(header, is_named))
    return next(
        (v for v in fitting if v.columns or v.row == ".*" or v.fits_rows(_first_rows(head, _SAMPLE_ROWS))),
        None,
    )


def _by_rows(vendors: Sequence[Vendor], head: Cells, is_named: bool) -> Vendor | None:
    same_width = [vendor for vendor in vendors if len(vendor.columns.split()) == len(head.columns)]
    if is_named and len(same_width) == 1:
        return same_width[0]
    rows = _first_rows(head, _SAMPLE_ROWS) if same_width else []
    return next((vendor for vendor in same_width if vendor.fits_rows(rows)), None)


def _first_rows(head: Cells, count: int) -> list[tuple[str, ...]]:
    columns = [distinct(column.slice(0, count)) for column in head.columns.values()]
    return list(zip(*([decode_text(texts[code]) for code in codes] for texts, codes in columns), strict=True))


def _completed(header: Sequence[str], head: Cells) -> tuple[str, ...]:
    """A header that lacks its last name above bars, or its first, as R writes it above row numbers or times."""
    roles = assign_roles(header, USUAL_NAMES, {})
    if (shown := usual_bars(head)) and shown.items() <= roles.items():
        return (*header, "")
    numbers = parse_prices(head.columns[0], None)
    is_counted = (
        (numbers < _MOST_ROW_NUMBER).all() and (numbers % 1 == 0).all() and (np.diff(numbers) > 0).all()
    )
    has_time = roles.keys() & {"time", "date"}
    if not (is_counted if has_time else guess_times(head)[0] == {"time": 0}):
        raise short_header(header, head)
    return ("", *header)


def _given_names(
    columns: Sequence[str], header: Sequence[str] | None, width: int, is_header_short: bool
) -> tuple[str, ...]:
    if len(columns) != width:
        raise InputError(
            f"--columns names {len(columns)} columns, but the file has {width}. Name each one; _ skips one."
        )
    given = assign_roles(columns, USUAL_NAMES, {})
    for role in PRICE_ROLES if header else ():
        aliases = USUAL_NAMES[role].split()
        written = [index for index, name in enumerate(header or ()) if name_key(name) in aliases]
        if role in given and written and not {given[role], given[role] - is_header_short} & set(written):
            raise InputError(
                f"--columns puts {role} in column {given[role] + 1}, but the file's own header puts it in "
                f"column {written[0] + 1}. Leave --columns out, or use --map."
            )
    return tuple(columns)


def _needs_columns(path: str, head: Cells, likely_format: str | None = None) -> InputError:
    if _LOBSTER.search(path):
        return InputError(
            "a LOBSTER message file and its order book file must be in one folder, under the vendor's names."
        )
    return no_header(head, likely_format)


def _not_this_format(vendors: Sequence[Vendor], head: Cells) -> InputError:
    needs_path = all(vendor.needs_path for vendor in vendors)
    hint = " The file must keep the vendor's name, which holds the date." if needs_path else ""
    return InputError(
        f"it does not fit --format {vendors[0].format}: its first row is {first_row(head)}.{hint} "
        "Leave --format out to read it as a plain table."
    )
