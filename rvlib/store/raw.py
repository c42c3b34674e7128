"""The one interface to raw rows, whether they are kept in the warehouse or in Parquet files beside it."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import pyarrow as pa

from rvlib.intake.delivery import Sink
from rvlib.store.parquet import ParquetStore
from rvlib.store.raw_files import ParquetRows
from rvlib.store.raw_folder import is_parquet
from rvlib.store.ticks import WarehouseStore
from rvlib.store.warehouse import Warehouse

StoredRows: TypeAlias = pa.Table | ParquetRows
"""Raw rows, or where a worker finds them."""


class Receiver(Protocol):
    """Takes the rows of deliveries. They count only once their blocks are in work.blocks."""

    @property
    def sink(self) -> Sink:
        """For the workers to write to."""

    def accepts(self, staged: list[Any]) -> bool:
        """Whether it can adopt what a sink wrote. If not, the source must be taken again, with a new sink."""

    def adopt(self, staged: list[Any], block_ids: pa.Array) -> None:
        """Keep these blocks of what its sinks have written, and no others."""


class RawStore(Protocol):
    """`blocks` has the columns block_id and kind. Every change is part of the warehouse's transaction."""

    is_read_by_workers: bool
    """Whether `fetch` gives only where the rows lie."""

    def receiving(self, scratch: Path, *, is_remote: bool) -> AbstractContextManager[Receiver]:
        """Leave this before the transaction ends. `is_remote` says that the workers are other processes."""

    def fetch(self, blocks: pa.Table) -> StoredRows:
        """What a worker needs to have the rows. It passes that to `as_table`."""

    def spans(self, blocks: pa.Table) -> pa.Table:
        """Each block_id with its first_ns, last_ns and n_rows."""

    def put(self, kind: str, rows: pa.Table) -> None:
        """Take in whole blocks from the other store, in the order of their keys."""

    def delete(self, blocks: pa.Table) -> None:
        """Delete the rows, but not the blocks' entries in work.blocks."""


def raw_store(db: Warehouse) -> RawStore:
    """The store that holds the rows. The stage `prepare` has moved them to the one that the settings name."""
    return ParquetStore(db) if is_parquet(db) else WarehouseStore(db)


def as_table(rows: StoredRows) -> pa.Table:
    """The columns of work.quotes, work.trades or work.bars, with the rows in no promised order."""
    return rows.read() if isinstance(rows, ParquetRows) else rows


def read_blocks(db: Warehouse, blocks: pa.Table) -> pa.Table:
    return as_table(raw_store(db).fetch(blocks))
