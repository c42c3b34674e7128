"""The one interface to raw rows, whether they are kept in the warehouse or in Parquet files beside it."""

from typing import Protocol, TypeAlias

import pyarrow as pa

from rvlib.store.blocks import BlockWriter
from rvlib.store.parquet import ParquetStore
from rvlib.store.raw_files import ParquetRows
from rvlib.store.raw_folder import is_parquet
from rvlib.store.ticks import WarehouseStore
from rvlib.store.warehouse import Warehouse

Rows: TypeAlias = pa.Table | ParquetRows
"""Raw rows, or where a worker finds them."""


class StoreWriter(BlockWriter, Protocol):
    def flush(self) -> None:
        """Enter what was written in the open transaction."""

    def discard(self, blocks: pa.Table) -> None:
        """Take back the rows of some blocks that were written in this transaction."""


class RawStore(Protocol):
    """`blocks` has the columns block_id and kind. Every change is part of the warehouse's transaction."""

    def writer(self) -> StoreWriter:
        """Writes new blocks from this process."""

    def fetch(self, blocks: pa.Table) -> Rows:
        """What a worker needs to have the rows. It passes that to `as_table`."""

    def spans(self, blocks: pa.Table) -> pa.Table:
        """Each block_id with its first_ns, last_ns and n_rows."""

    def put(self, kind: str, rows: pa.Table) -> None:
        """Take in whole blocks from the other store, in the order of their keys."""

    def delete(self, blocks: pa.Table) -> None:
        """Delete the rows, but not the blocks' entries in work.blocks."""


def raw_store(db: Warehouse) -> RawStore:
    """The store that holds the rows. `ingest` has moved them to the one that the settings name."""
    return ParquetStore(db) if is_parquet(db) else WarehouseStore(db)


def as_table(rows: Rows) -> pa.Table:
    """The columns of work.quotes, work.trades or work.bars, with the rows in no promised order."""
    return rows.read() if isinstance(rows, ParquetRows) else rows


def read_blocks(db: Warehouse, blocks: pa.Table) -> pa.Table:
    return as_table(raw_store(db).fetch(blocks))


def delete_blocks(db: Warehouse, blocks: pa.Table) -> None:
    """Delete some blocks, with their rows."""
    raw_store(db).delete(blocks)
    db.execute("DELETE FROM work.blocks WHERE block_id IN (SELECT block_id FROM wanted)", wanted=blocks)
