"""What cleaning takes and gives."""

from dataclasses import dataclass

import pyarrow as pa

from rvlib.runtime.work import Output


@dataclass(frozen=True)
class RawRows:
    days: pa.Table
    """The columns of sql/stages/clean/plan_chunks.sql."""
    blocks: pa.Table
    """The blocks of those days, sorted as the days are and then by file path."""
    ticks: pa.Table
    venues: pa.Table


@dataclass(frozen=True)
class CleanPrices:
    days: pa.Table
    """Rows of work.clean_days."""
    prices: pa.Table
    """time_ns and price, day after day."""


@dataclass(frozen=True)
class CleanOutput(Output):
    clean: CleanPrices | None = None
    """None if no day had rows in a trading session."""


@dataclass(frozen=True)
class DayPrices:
    """Days that a later stage wants, and where their prices come from."""

    days: pa.Table
    """symbol, trade_date and the times of the session."""
    source: RawRows | CleanPrices | None
    """Raw rows are cleaned again on the way. Days that are not usable have no source."""
