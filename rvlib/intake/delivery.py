"""What taking a source gives, and where its rows wait until a store adopts them."""

from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from rvlib.errors import InputError
from rvlib.intake.doubts import Doubt
from rvlib.intake.readings import Readings
from rvlib.intake.sources import Form
from rvlib.readers.batches import RejectedLine


class Blocks(NamedTuple):
    """Some whole blocks. A block is a run of rows of one source, symbol and day, and their keys rise in file order."""

    kind: str
    rows: pa.Table
    """Columns of work.quotes, work.trades or work.bars, block after block, with `venue` in place of venue_id."""
    keys: pa.Table
    """Has the block_id, symbol, trade_date and n_rows of each block."""
    readings: Readings


class Sink(Protocol):
    @property
    def rows_per_write(self) -> int:
        """How many rows are best gathered for one call of `write`."""

    def write(self, blocks: Blocks) -> Any:
        """Put the rows by, and give what leads to them. It may be called on any worker, and twice for one row."""


class MemorySink:
    rows_per_write = 1

    def write(self, blocks: Blocks) -> Blocks:
        return blocks


@dataclass
class Delivery:
    form: Form | None = None
    """None if not even the layout was found."""
    failure: InputError | None = None
    """If set, none of the rows count."""
    sha256: str | None = None
    zone: str = ""
    """The time zone that was taken for timestamps with none."""
    readings: Readings = field(default_factory=dict)
    blocks: pa.Table | None = None
    """The rows of work.blocks but for file_id. None if no row was in scope."""
    blocks_per_part: list[int] = field(default_factory=list)
    """Empty if it was read whole."""
    staged: list[Any] = field(default_factory=list)
    """What the sink gave for each write."""
    rejected: list[RejectedLine] = field(default_factory=list)
    n_rows: int = 0
    n_rejected: int = 0
    n_unselected: int = 0
    extreme_dates: list[date] = field(default_factory=list)
    """Among these are the first and the last trading day, also of rows that are out of scope."""
    extreme_times: list[int] = field(default_factory=list)

    @property
    def by_part(self) -> list[pa.Table]:
        assert self.blocks
        return [self.blocks[start:stop] for start, stop in pairwise([0, *accumulate(self.blocks_per_part)])]

    @property
    def doubts(self) -> list[Doubt]:
        """Those of all symbols, each once. One about the calendar holds only if no calendar was given."""
        found = (
            own for reading in self.readings.values() for own in (*reading.doubts, reading.verdict.calendar)
        )
        return list(dict.fromkeys(own for own in found if isinstance(own, Doubt)))
