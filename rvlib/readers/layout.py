"""What probing found out about a file."""

from dataclasses import dataclass
from typing import Literal

from rvlib.readers.columns.roles import Kind
from rvlib.readers.columns.symbols import SymbolColumn
from rvlib.readers.containers.parquet_table import ParquetTable
from rvlib.readers.text.text_table import TextTable
from rvlib.readers.timestamps.parsing import TimestampFormat

__all__ = ["Layout"]

Table = TextTable | ParquetTable


@dataclass(frozen=True)
class Recipe:
    """How to turn a table's cells into rows. Columns are given by position."""

    table: Table
    timestamps: TimestampFormat
    prices: dict[str, tuple[int, ...]]
    """The column of each price. For a mid price, the bid column and the ask column."""
    decimal: str | None
    scale: float
    volume: int | None
    no_price: float | None
    is_one_sided: bool
    symbol: SymbolColumn | None
    venue: int | None
    keep: dict[int, str]
    """A regular expression for each of some columns. A row is flagged if its value does not match."""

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
                *self.timestamps.columns,
                *(column for columns in self.prices.values() for column in columns),
                *(() if self.volume is None else (self.volume,)),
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
    """Set if the file's name says that its bars are of bids only or of asks only."""
    symbol: str
    """The symbol from --symbol, or else from the first row, or else from a vendor's file name."""
    zone: str | None
    """The time zone of the timestamps. None means the calendar's time zone."""
    bar_stamp: Literal["start", "end"]
    usual_calendar: str | None
    """The calendar that this vendor's files usually need. It is used only in messages."""
    description: tuple[tuple[str, str], ...]
    """Labels and values that `rvpipe inspect` prints."""
    notes: tuple[str, ...]
    """Assumptions that a run prints."""
    recipe: Recipe
