"""The common form in which the rows of every file are returned."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rvlib.numerics.arrays import Bools, Floats, Ints

Codes = NDArray[np.int32]


@dataclass(frozen=True)
class RejectedLine:
    line_number: int
    """Counted from 1 over all physical lines. In Parquet, the row's number."""
    text: str
    reason: str


@dataclass(frozen=True)
class Batch:
    """Consecutive rows in file order. There may be no rows, and the arrays may be read-only."""

    time_ns: Ints
    """UTC nanoseconds since 1970. A bar's timestamp is not moved to its start or end."""
    prices: dict[str, Floats]
    """`bid` and `ask`; or `price`; or `close` with any of `open`, `high`, `low`. NaN where there is none."""
    symbols: tuple[str, ...]
    """The symbols seen so far in the file, so that a code means the same in every batch."""
    symbol_codes: Codes | None = None
    """Indexes into `symbols`. None if there is just one."""
    venues: tuple[str, ...] = ()
    venue_codes: Codes | None = None
    """Indexes into `venues`, which grows like `symbols`. None if the table names no venue."""
    is_flagged: Bools | None = None
    """Rows that the vendor's own fields disqualify. None if it has no such fields."""
    volume: Floats | None = None
    """Of bars, if the table has it. It is evidence of when the market is open."""
    rejected: list[RejectedLine] = field(default_factory=list)
    """The lines of this batch that could not be parsed. Only the first 10,000 of a file are kept."""
    n_rejected: int = 0
    """How many lines of this batch could not be parsed, whether they were kept or not."""
    n_unselected: int = 0
    """How many rows were left out because --symbol selects another symbol."""
    n_stated: int | None = None
    """How many rows the file should have, if a line of this batch says so."""

    def __len__(self) -> int:
        return len(self.time_ns)


def take_rows(batch: Batch, rows: Bools) -> Batch:
    return replace(
        batch,
        time_ns=batch.time_ns[rows],
        prices={role: prices[rows] for role, prices in batch.prices.items()},
        symbol_codes=None if batch.symbol_codes is None else batch.symbol_codes[rows],
        venue_codes=None if batch.venue_codes is None else batch.venue_codes[rows],
        volume=None if batch.volume is None else batch.volume[rows],
        is_flagged=None if batch.is_flagged is None else batch.is_flagged[rows],
    )
