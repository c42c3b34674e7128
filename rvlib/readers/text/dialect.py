"""How a text table is written: its delimiter, its header and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from rvlib.errors import InputError
from rvlib.readers.columns.roles import KNOWN_NAMES, name_key
from rvlib.readers.limits import MAX_COLUMNS, MAX_TITLE_LINES
from rvlib.readers.text.stacked_header import Stack, find_stack

# In order of preference: commas and spaces also turn up inside the fields of other tables.
DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}

_VALUE = re.compile(r"[-+$€£¥]?\d[\d.,:/ TZ+-]*|\d.*\d:\d\d.*")
_TIME_HEADINGS = ("date", "dates", "time", "datetime", "timestamp")
_BLANK = re.compile(r"""[\s,;|"\x1a]*""")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    width: int
    header: tuple[str, ...] | None
    first_line: int
    """The number of the first line after the header, or of the first row if there is no header."""
    n_title_lines: int
    stack: Stack | None = None
    is_header_short: bool = False
    """The rows have one field more than the header has names. `header` then ends in an empty name."""

    @cached_property
    def least_width(self) -> int:
        """The number of columns, not counting the nameless ones that trailing delimiters add."""
        if self.is_header_short:
            return self.width
        return max((at for at, name in enumerate(self.header or (), 1) if name), default=self.width)


def split(line: str, delimiter: str) -> list[str] | None:
    """The fields of a line, or None if its quotation marks do not pair up."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        fields = next(csv.reader([line + "\n"], delimiter=delimiter))
    except csv.Error:
        return None
    return None if fields[-1].endswith("\n") else fields


def trimmed_fields(line: str, delimiter: str) -> list[str]:
    return [field.strip(' \t"\ufeff') for field in split(line, delimiter) or []]


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line))


def detect_dialect(lines: Sequence[str], mapped_names: Collection[str]) -> Dialect:
    """Work out the dialect from a file's first lines."""
    filled = [(number, line) for number, line in enumerate(lines, 1) if not is_blank(line)]
    filled = filled[: 2 * MAX_TITLE_LINES]
    if not filled:
        raise InputError("it is empty.")
    texts = [line for _, line in filled]
    if sum(len(re.findall(r"[\x00-\x08\x0e-\x1a]", text)) for text in texts) > sum(map(len, texts)) / 25:
        raise InputError(
            f"it is binary data of an unknown type, which begins with {texts[0][:20]!a}. Export the table as CSV."
        )
    if texts[0].lstrip().lower().startswith(("<?xml", "<!", "<html")):
        raise InputError(
            f"it is XML or a web page, which begins with {texts[0][:60]!r}. Export the table as CSV."
        )
    named = _named_header(texts, KNOWN_NAMES | set(map(name_key, mapped_names)))
    delimiter, at, has_header = (*named, True) if named else _by_values(texts)
    above = max(0, at - 3)
    rows = [trimmed_fields(text, delimiter) for text in texts[above:]]
    for top in range(above, at + 1):
        if stack := find_stack(rows[top - above : top - above + 3]):
            first_line = filled[top + len(stack.rows) - 1][0] + 1
            return Dialect(delimiter, _checked(len(stack.names)), stack.names, first_line, top, stack)
    del rows[: at - above]
    header = rows.pop(0) if has_header else None
    if not rows:
        raise InputError("it has a header but no rows.")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if header is None:
        return Dialect(delimiter, _checked(width), None, filled[at][0], at)
    is_short = 2 * sum(len(row) == len(header) + 1 and bool(row[-1]) for row in rows) > len(rows)
    width = _checked(width if is_short else _shared_width(header, width, rows))
    names = tuple((header + [""] * width)[:width])
    return Dialect(delimiter, width, names, filled[at][0] + 1, at, is_header_short=is_short)


def _checked(width: int) -> int:
    if width > MAX_COLUMNS:
        raise InputError(f"it has {width:,} columns, and the limit is {MAX_COLUMNS:,}.")
    return width


def _n_values(fields: Sequence[str]) -> int:
    if fields and name_key(fields[0]) in _TIME_HEADINGS:  # a header, though its tickers may be numbers
        return 0
    return sum(bool(_VALUE.fullmatch(field)) for field in fields)


def _is_row(fields: Sequence[str]) -> bool:
    return _n_values(fields) >= 2


def _named_header(lines: Sequence[str], known: Collection[str]) -> tuple[str, int] | None:
    """The delimiter and line, above the rows, that give the most familiar column names."""
    best, most, width = None, 1, 0
    for at, (line, following) in enumerate(pairwise([*lines[: MAX_TITLE_LINES + 1], ""])):
        for delimiter in (delimiter for delimiter in DELIMITERS if delimiter in line):
            fields = trimmed_fields(line, delimiter)[:MAX_COLUMNS]
            if delimiter == " " and (best or len(fields) != len(following.split(" "))):
                continue
            if _is_row(fields):
                if len(fields) == width or _is_row(trimmed_fields(following, delimiter)):
                    return best
            elif (n_known := sum(name_key(field) in known for field in fields)) >= max(most, 2):
                best, most, width = (delimiter, at), n_known, len(fields)
    return best


def _by_values(lines: Sequence[str]) -> tuple[str, int, bool]:
    """The delimiter that splits the most lines into values, the first line, and whether it is a header."""
    tables = {delimiter: [trimmed_fields(line, delimiter) for line in lines] for delimiter in DELIMITERS}
    counts = {delimiter: sum(map(_is_row, rows)) for delimiter, rows in tables.items()}
    delimiter = next(delimiter for delimiter, count in counts.items() if 2 * count >= max(counts.values()))
    rows = tables[delimiter]
    at = next((at for at, row in enumerate(rows[: MAX_TITLE_LINES + 2]) if _is_row(row)), None)
    if at is None:
        raise InputError(
            f"no table of times and prices was found. It begins with {lines[0][:80]!r}. "
            "Fields must be separated by commas, semicolons, tabs, vertical bars or single spaces."
        )
    # Damaged first rows count as rows, not titles, so that they are recorded as rejected lines.
    while at and (
        lines[at - 1][0].isdigit() or (len(rows[at - 1]) == len(rows[at]) and _n_values(rows[at - 1]))
    ):
        at -= 1
    has_header = at > 0 and len(rows[at - 1]) == len(rows[at]) and all(rows[at - 1][1:-1])
    if at and len(rows[at - 1]) == len(rows[at]) - 1:  # R leaves the column of row names without a name
        has_header = sum(name_key(field) in KNOWN_NAMES for field in rows[at - 1]) >= 2
    return delimiter, at - has_header, has_header


def _shared_width(header: Sequence[str], usual: int, rows: Sequence[Sequence[str]]) -> int:
    """The rows' width if it differs from the header's only by trailing delimiters, else the header's width."""
    is_padding = not any(header[usual:]) and not any(any(row[len(header) :]) for row in rows)
    return usual if is_padding else len(header)
