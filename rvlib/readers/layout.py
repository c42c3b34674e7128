"""What probing found out about a file."""

from dataclasses import dataclass
from typing import Literal

from rvlib.readers.columns.roles import Kind, PriceColumns
from rvlib.readers.columns.symbols import SymbolColumn
from rvlib.readers.tables import Table
from rvlib.readers.timestamps.parsing import TimestampFormat


@dataclass(frozen=True)
class Recipe:
    """How to turn a table's cells into rows. Columns are given by position."""

    table: Table
    timestamps: TimestampFormat
    prices: PriceColumns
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
    other_kind: tuple[int, ...] = ()
    """The trade price in a table of quotes, or the bid and ask in one of trades. A row with only these is flagged."""
    trailer: str = ""
    """A regular expression for a line that states the number of rows."""
    wide: dict[str, PriceColumns] | None = None
    """The price columns of each symbol, if several lie side by side. `prices` are those of the first."""

    @property
    def price_columns(self) -> set[int]:
        groups = self.wide.values() if self.wide else [self.prices]
        return {column for prices in groups for columns in prices.values() for column in columns}

    @property
    def numbers(self) -> set[int]:
        """The price columns, unless their decimal mark is the comma."""
        return set() if self.decimal == "," else self.price_columns

    @property
    def columns(self) -> list[int]:
        return sorted(
            {
                *self.timestamps.columns,
                *self.price_columns,
                *(() if self.volume is None else (self.volume,)),
                *(self.symbol.columns if self.symbol else ()),
                *(() if self.venue is None else (self.venue,)),
                *self.keep,
                *self.other_kind,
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
    """The symbol from --symbol, or else from the first row, or else from the file's name."""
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
    is_named_by_ticker: bool = False
    """The symbol is the ticker that the file's name starts with."""
    doubt: str | None = None
    """Why its symbols may not name instruments, which the rows cannot show."""
