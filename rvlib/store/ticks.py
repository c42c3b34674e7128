"""Raw rows in the warehouse's tables work.quotes, work.trades and work.bars, under keys that rise down each table."""

import pickle
import secrets
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import RvpipeError
from rvlib.intake.delivery import Blocks, Sink
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.numerics.tables import with_columns
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues, numbered
from rvlib.store.warehouse import ROW_GROUP, Warehouse

_INSERT_ROWS = 16 * ROW_GROUP


class WarehouseStore:
    is_read_by_workers = False

    def __init__(self, db: Warehouse) -> None:
        self._db = db

    def receiving(self, scratch: Path, *, is_remote: bool) -> "closing[RowReceiver]":
        return closing(RowReceiver(self._db, scratch if is_remote else None))

    def fetch(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(_rows_sql(blocks), wanted=blocks.select(["block_id"]))

    def spans(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(sql("store/block_spans").format(rows=_rows_sql(blocks)), wanted=blocks)

    def put(self, kind: str, rows: pa.Table) -> None:
        self._db.insert(f"work.{kind}", rows)

    def delete(self, blocks: pa.Table) -> None:
        for kind in blocks["kind"].unique().to_pylist():
            self._db.execute(f"DELETE FROM work.{kind} WHERE {_block_filter_sql(blocks)}", wanted=blocks)


class RowReceiver:
    """Threads insert their rows as they come, in turn. Other processes cannot, and leave theirs in files in `spool`."""

    rows_per_write = 1

    def __init__(self, db: Warehouse, spool: Path | None) -> None:
        self._db, self._venues, self._lock, self._is_open = db, Venues(db), Lock(), True
        self._waiting: dict[str, list[pa.Table]] = {kind: [] for kind in PRICE_COLUMNS}
        self._n_waiting = 0
        self._written: list[pa.Table] = []
        self.sink: Sink = _SpoolSink(spool) if spool else self

    def close(self) -> None:
        """A thread that outlives a failed transaction must not write to the next."""
        with self._lock:
            self._is_open = False

    def write(self, blocks: Blocks) -> None:
        """Rows are gathered, so that many small files cost one insert and a large one fills whole row groups."""
        with self._lock:
            if not self._is_open:
                raise RvpipeError("The run has ended.")
            self._waiting[blocks.kind].append(numbered(blocks.rows, self._venues.number))
            self._written.append(with_columns(blocks.keys.select(["block_id"]), kind=blocks.kind))
            self._n_waiting += len(blocks.rows)
            if self._n_waiting >= _INSERT_ROWS:
                self._insert(multiple=ROW_GROUP)

    def accepts(self, staged: list[Any]) -> bool:
        return True

    def adopt(self, staged: list[Path | None], block_ids: pa.Array) -> None:
        for path in filter(None, staged):
            self.write(pickle.loads(path.read_bytes()))
            path.unlink()
        written = pa.concat_tables(self._written) if self._written else None
        if written and len(unwanted := written.filter(pc.invert(pc.is_in(written["block_id"], block_ids)))):
            WarehouseStore(self._db).delete(unwanted)
            for parts in self._waiting.values():
                parts[:] = [rows.filter(pc.is_in(rows["block_id"], block_ids)) for rows in parts]
        self._insert(multiple=1)
        self._written = []

    def _insert(self, multiple: int) -> None:
        for kind, parts in self._waiting.items():
            if parts := sorted(filter(len, parts), key=lambda rows: rows["block_id"][0].as_py()):
                rows = pa.concat_tables(parts, promote_options="default")
                n_rows = len(rows) - len(rows) % multiple
                self._waiting[kind] = [rows.slice(n_rows)]
                self._db.insert(f"work.{kind}", rows.slice(0, n_rows))
        self._n_waiting = 0


@dataclass(frozen=True)
class _SpoolSink:
    folder: Path
    rows_per_write = 8 * ROW_GROUP

    def write(self, blocks: Blocks) -> Path:
        path = self.folder / f"rows-{secrets.token_hex(8)}"
        path.write_bytes(pickle.dumps(blocks._replace(readings={})))
        return path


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
