"""What probing found out about a file."""

from dataclasses import dataclass
from typing import Literal

from rvlib.readers.columns.roles import Kind
from rvlib.readers.columns.symbols import SymbolColumn
from rvlib.readers.containers.parquet_table import ParquetTable
from rvlib.readers.text.text_table import TextTable
from rvlib.readers.timestamps.parsing import Stamps

__all__ = ["Layout"]

Table = TextTable | ParquetTable


@dataclass(frozen=True)
class Recipe:
    """How to turn a table's cells into rows. Columns are given by position."""

    table: Table
    stamps: Stamps
    prices: dict[str, tuple[int, ...]]
    """The column of each price, or the two whose mid it is."""
    decimal: str | None
    scale: float
    no_price: float | None
    is_one_sided: bool
    symbol: SymbolColumn | None
    venue: int | None
    keep: dict[int, str]
    """For a column, the pattern of its values in a row that is not flagged."""

    @property
    def numbers(self) -> set[int]:
        """The price columns, unless their decimal mark is the comma."""
        return (
            set()
            if self.decimal == ","
            else {column for columns in self.prices.values() for column in columns}
        )

    @property
    def columns(self) -> list[int]:
        return sorted(
            {
                *self.stamps.columns,
                *(column for columns in self.prices.values() for column in columns),
                *(self.symbol.columns if self.symbol else ()),
                *(() if self.venue is None else (self.venue,)),
                *self.keep,
            }
        )


@dataclass(frozen=True)
class Layout:
    """How one file is read."""

    format: str
    kind: Kind
    side: Literal["bid", "ask"] | None
    """For bars of one side of the market, which the file's name tells."""
    symbol: str
    """The option's, else the first row's, else the one in a vendor's file name."""
    zone: str | None
    """The zone of the stamps. None leaves it to the calendar."""
    bar_stamp: Literal["start", "end"]
    usual_calendar: str | None
    """A hint for messages."""
    description: tuple[tuple[str, str], ...]
    """Labels and texts, for people."""
    notes: tuple[str, ...]
    """Assumptions that a run should say aloud."""
    recipe: Recipe
