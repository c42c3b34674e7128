"""How a vendor's layout is declared and recognised."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rvlib.readers.columns.roles import USUAL_NAMES, Aliases, key


@dataclass(frozen=True)
class Vendor:
    """One layout. Patterns ignore case; column names are keys, with spaces between.

    A file with a header is recognised by `header`, and one without by its number of `columns`. `row`
    must fit too if there is no header, or if there is a `time_format` to be taken on trust.
    """

    format: str
    title: str
    header: str = ""
    """Names that the header must hold. One in angle brackets must be written with them."""
    columns: str = ""
    """The columns in order, for a file with no header."""
    row: str = ".*"
    """What most rows look like, with their fields joined by commas."""
    path: str = ""
    """Searched for in the path, archive member included. Its groups give `symbol` and `date`."""
    needs_path: bool = False
    roles: Aliases = field(default_factory=dict)
    """Names that come before the usual ones. An empty entry leaves a role unfilled."""
    time_format: str | None = None
    zone: str | None = None
    zone_by_folder: Mapping[str, str] = field(default_factory=dict)
    scale: float = 1
    """What written prices are divided by."""
    is_scale_optional: bool = False
    """The vendor also writes plain prices, so the scale applies only if they are huge whole numbers."""
    no_price: float | None = None
    """The size of the dummy that stands for a missing price."""
    is_one_sided: bool = False
    """A quote holds only the side that changed; the other is zero or empty."""
    keep: Mapping[str, str] = field(default_factory=dict)
    """For a column's aliases, the values (spaces removed) of a regular row. Other rows are flagged."""
    usual_calendar: str | None = None
    note: str = ""
    refusal: str = ""
    """Why this layout, which could pass for another, cannot be used."""

    @property
    def aliases(self) -> Aliases:
        own = {role: names and f"{names} {USUAL_NAMES.get(role, '')}" for role, names in self.roles.items()}
        return {**USUAL_NAMES, **own}

    def path_fields(self, path: str) -> dict[str, str] | None:
        found = re.search(self.path, path, re.IGNORECASE)
        return None if found is None else {name: text for name, text in found.groupdict().items() if text}

    def fits_header(self, names: Sequence[str], is_format_given: bool) -> bool:
        written = {*map(key, names), *(name.lower() for name in names)}
        wanted = [key(name) if is_format_given else name for name in self.header.split()]
        return bool(wanted) and written.issuperset(wanted)

    def fits_rows(self, rows: Sequence[Sequence[str]]) -> bool:
        lines = (",".join(cell.replace(",", ".") for cell in row) for row in rows)
        return 2 * sum(bool(re.fullmatch(self.row, line, re.IGNORECASE)) for line in lines) > len(rows)
