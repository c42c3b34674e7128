"""What cleaning takes and gives."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from rvlib.runtime.run import PriceFile
from rvlib.runtime.work import Output
from rvlib.store.raw import StoredRows


@dataclass(frozen=True)
class RawRows:
    days: pa.Table
    """The columns of sql/series/plan_chunks.sql."""
    blocks: pa.Table
    """The blocks of those days, sorted as the days are and then by file path."""
    ticks: StoredRows
    venues: pa.Table


@dataclass(frozen=True)
class CleanPrices:
    days: pa.Table
    """Rows of work.clean_days."""
    prices: pa.Table
    """time_ns and price, day after day."""


@dataclass(frozen=True)
class FilePrices:
    """A stretch of a scratch file of clean prices."""

    days: pa.Table
    """Rows of work.clean_days."""
    path: Path
    rows: slice

    @property
    def prices(self) -> pa.Table:
        return pa.ipc.open_file(pa.memory_map(str(self.path))).read_all()[self.rows]


@dataclass(frozen=True)
class CleanOutput(Output):
    clean: CleanPrices | None = None
    """None if no day had rows in a trading session, or if the prices have been set aside."""
    file: PriceFile | None = None
    """Where they have been set aside."""


@dataclass(frozen=True)
class DayPrices:
    """Days that a later stage wants, and where their prices come from."""

    days: pa.Table
    """symbol, trade_date and the times of the session."""
    source: RawRows | CleanPrices | FilePrices | None
    """Raw rows are cleaned again on the way. Days that are not usable have no source."""
