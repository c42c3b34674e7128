"""How a vendor's layout is declared and recognised."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rvlib.readers.columns.roles import USUAL_NAMES, Aliases, name_key


@dataclass(frozen=True)
class Vendor:
    """One layout of one vendor.

    Regular expressions ignore case. Column names are written as `name_key` gives them, separated by spaces.
    A file with a header is recognised by `header`, and a file without one by its number of `columns`. Its rows
    must also match `row`, unless it has a header and the layout can be recognised without one too.
    """

    format: str
    title: str
    header: str = ""
    """Names that the header must hold. One in angle brackets must be written with them."""
    columns: str = ""
    """The columns in order, for a file with no header."""
    row: str = ".*"
    """A regular expression that most rows match, once their fields are joined by commas."""
    path: str = ""
    """A regular expression to find in the path, with any name inside an archive. Its groups are `symbol` and `date`."""
    needs_path: bool = False
    roles: Aliases = field(default_factory=dict)
    """Column names to try before the usual ones. An empty entry leaves a role unfilled."""
    time_format: str | None = None
    zone: str | None = None
    zone_by_folder: Mapping[str, str] = field(default_factory=dict)
    scale: float = 1
    """What written prices are divided by."""
    is_scale_optional: bool = False
    """The vendor also writes plain prices, so the scale applies only if they are huge whole numbers."""
    no_price: float | None = None
    """The absolute value of the placeholder that stands for a missing price."""
    is_one_sided: bool = False
    """A quote holds only the side that changed; the other is zero or empty."""
    keep: Mapping[str, str] = field(default_factory=dict)
    """From a column's names to a regular expression. A row is flagged unless its value, without spaces, matches."""
    is_end_stamped: bool = False
    trailer: str = ""
    """A regular expression for a last line that states the number of rows, in the group `count`."""
    may_follow_london: bool = False
    """The clock may be London's less five hours, in place of New York's."""
    usual_calendar: str | None = None
    note: str = ""
    """Printed if the timestamps have no time zone, and none is given."""
    epoch_note: str = ""
    """Printed if the timestamps are epochs, and are read as UTC."""
    id_doubt: str = ""
    """The doubt that each day gets if the symbols come from the column `instrument_id`, unasked."""
    refusal: str = ""
    """If set, such files are refused with this message, so that they are not mistaken for another layout."""

    @property
    def aliases(self) -> Aliases:
        own = {role: names and f"{names} {USUAL_NAMES.get(role, '')}" for role, names in self.roles.items()}
        return {**USUAL_NAMES, **own}

    def path_fields(self, path: str) -> dict[str, str] | None:
        found = re.search(self.path, path, re.IGNORECASE)
        return None if found is None else {name: text for name, text in found.groupdict().items() if text}

    def fits_header(self, names: Sequence[str], is_format_given: bool) -> bool:
        written = {*map(name_key, names), *(name.lower() for name in names)}
        wanted = [name_key(name) if is_format_given else name for name in self.header.split()]
        return bool(wanted) and written.issuperset(wanted)

    def fits_rows(self, rows: Sequence[Sequence[str]]) -> bool:
        lines = (",".join(cell.replace(",", ".") for cell in row) for row in rows)
        return 2 * sum(bool(re.fullmatch(self.row, line, re.IGNORECASE)) for line in lines) > len(rows)
