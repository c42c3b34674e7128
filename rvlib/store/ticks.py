"""Raw rows in the warehouse's tables work.quotes, work.trades and work.bars, under keys that rise down each table."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rvlib.market.paths import PRICE_COLUMNS
from rvlib.numerics.arrays import Ints
from rvlib.store.blocks import Columns, form_blocks
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues
from rvlib.store.warehouse import ROW_GROUP, Warehouse

_FLUSH_ROWS = 16 * ROW_GROUP


class WarehouseStore:
    def __init__(self, db: Warehouse) -> None:
        self._db = db

    def writer(self) -> "TickWriter":
        return TickWriter(self._db)

    def fetch(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(_rows_sql(blocks), wanted=blocks.select(["block_id"]))

    def spans(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(sql("store/block_spans").format(rows=_rows_sql(blocks)), wanted=blocks)

    def put(self, kind: str, rows: pa.Table) -> None:
        self._db.insert(f"work.{kind}", rows)

    def delete(self, blocks: pa.Table) -> None:
        for kind in blocks["kind"].unique().to_pylist():
            self._db.execute(f"DELETE FROM work.{kind} WHERE {_block_filter_sql(blocks)}", wanted=blocks)


class TickWriter:
    """Buffers rows, so that many small files cost one insert."""

    rows_per_write = 1

    def __init__(self, db: Warehouse) -> None:
        self._db, self._store, self._venues = db, WarehouseStore(db), Venues(db)
        self._buffers: dict[str, list[pa.Table]] = {kind: [] for kind in PRICE_COLUMNS}
        self._n_buffered = 0
        self.next_block_id = db.next_id("block_id")

    def venue_ids(self, names: Sequence[str]) -> NDArray[np.int32]:
        return self._venues.ids(names)

    def write(
        self, kind: str, columns: Columns, symbols: Sequence[str], symbol_codes: Ints | None, days: Ints
    ) -> pa.Table:
        rows, blocks = form_blocks(self.next_block_id, columns, symbols, symbol_codes, days)
        self.next_block_id += len(blocks)
        self._buffers[kind].append(rows)
        self._n_buffered += len(rows)
        if self._n_buffered >= _FLUSH_ROWS:
            self._insert_buffers(whole_groups_only=True)
        return blocks

    def flush(self) -> None:
        self._insert_buffers(whole_groups_only=False)
        self._db.set_state("block_id", str(self.next_block_id))

    def discard_from(self, block_id: int) -> None:
        if block_id < self.next_block_id:
            self.flush()
            for kind in PRICE_COLUMNS:
                self._db.execute(f"DELETE FROM work.{kind} WHERE block_id >= $first", first=block_id)

    def discard(self, blocks: pa.Table) -> None:
        if len(blocks):
            ids = blocks["block_id"].combine_chunks()
            for parts in self._buffers.values():
                parts[:] = [part.filter(pc.invert(pc.is_in(part["block_id"], ids))) for part in parts]
            self._store.delete(blocks)

    def _insert_buffers(self, *, whole_groups_only: bool) -> None:
        for kind, parts in self._buffers.items():
            if parts:
                rows = pa.concat_tables(parts, promote_options="default")
                n_rows = len(rows) - (len(rows) % ROW_GROUP if whole_groups_only else 0)
                parts[:] = [rows.slice(n_rows)] if n_rows < len(rows) else []
                self._store.put(kind, rows.slice(0, n_rows))
        self._n_buffered = 0


def _rows_sql(blocks: pa.Table) -> str:
    """A query for the rows of some blocks. Pass it the blocks under the name `wanted`."""
    kinds = blocks["kind"].unique().to_pylist() or ["trades"]
    return " UNION ALL BY NAME ".join(f"FROM work.{kind} WHERE {_block_filter_sql(blocks)}" for kind in kinds)


def _block_filter_sql(blocks: pa.Table) -> str:
    """A condition for the rows of the blocks in `wanted`. Its bounds let DuckDB skip the rest of the table."""
    ids = np.unique(blocks["block_id"].to_numpy())
    if not len(ids):
        return "false"
    bounds = f"block_id BETWEEN {ids.min()} AND {ids.max()}"
    return (
        bounds if len(ids) == np.ptp(ids) + 1 else f"{bounds} AND block_id IN (SELECT block_id FROM wanted)"
    )
