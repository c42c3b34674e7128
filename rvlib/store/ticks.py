"""Writing raw rows in blocks: runs of one file, symbol and day, under keys that rise down the table."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rvlib._arrays import Ints
from rvlib._jit import kernel
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.store.warehouse import Warehouse

Columns = dict[str, NDArray[np.generic]]
"""Columns of work.quotes, work.trades or work.bars; those left out are NULL."""

_FLUSH_ROWS = 900_000
_ROW_GROUP = 122_880  # DuckDB's: it inserts and compresses batches of this size side by side
_COLUMN_ORDER = ("time_ns", "bid", "ask", "price", "open", "high", "low", "venue_id", "is_flagged")


class TickWriter:
    """Buffers rows, so that many small files cost one insert. Rows count only once their blocks are stored."""

    def __init__(self, db: Warehouse) -> None:
        self._db = db
        self._buffers: dict[str, list[pa.Table]] = {kind: [] for kind in PRICE_COLUMNS}
        self._n_buffered = 0
        self._venues: dict[str, int] = dict(db.rows("SELECT venue, venue_id FROM work.venues"))
        self.next_block_id = db.next_id("block_id")

    def venue_ids(self, names: Sequence[str]) -> NDArray[np.int32]:
        names = [name.upper() for name in names]
        for name in names:
            if name not in self._venues:
                self._venues[name] = len(self._venues)
                self._db.insert("work.venues", pa.table({"venue_id": [self._venues[name]], "venue": [name]}))
        return np.array([self._venues[name] for name in names], np.int32)

    def write(
        self, kind: str, columns: Columns, symbols: Sequence[str], symbol_codes: Ints | None, days: Ints
    ) -> pa.Table:
        """Write rows, and give block_id, symbol, trade_date, n_rows and digest of the blocks that they form."""
        first_day = int(days.min())
        n_days = int(days.max()) - first_day + 1
        keys = days - first_day if symbol_codes is None else symbol_codes * n_days + (days - first_day)
        seq = np.arange(len(keys), dtype=np.int32)
        if (keys[1:] < keys[:-1]).any():
            seq = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable").astype(np.int32)
            keys, columns = keys[seq], {name: column[seq] for name, column in columns.items()}
        starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])
        sizes = np.diff(starts, append=len(keys))
        block_ids = self.next_block_id + np.arange(len(starts))
        self.next_block_id += len(starts)
        self._buffers[kind].append(pa.table({"block_id": np.repeat(block_ids, sizes), "seq": seq, **columns}))
        self._n_buffered += len(keys)
        if self._n_buffered >= _FLUSH_ROWS:
            self._insert_buffers(whole_groups_only=True)
        return pa.table(
            {
                "block_id": block_ids,
                "symbol": pa.array(symbols, pa.string()).take(keys[starts] // n_days),
                "trade_date": pa.array((keys[starts] % n_days + first_day).astype(np.int32), pa.date32()),
                "n_rows": sizes,
                "digest": _digests(columns, starts),
            }
        )

    def flush(self) -> None:
        self._insert_buffers(whole_groups_only=False)
        self._db.set_state("block_id", str(self.next_block_id))

    def discard_from(self, block_id: int) -> None:
        """Take back the rows of a file that failed midway."""
        if block_id < self.next_block_id:
            self.flush()
            for kind in PRICE_COLUMNS:
                self._db.execute(f"DELETE FROM work.{kind} WHERE block_id >= $first", first=block_id)

    def discard(self, blocks: pa.Table) -> None:
        """Take back the rows of some blocks that were written in this transaction."""
        if len(blocks):
            ids = blocks["block_id"].combine_chunks()
            for parts in self._buffers.values():
                parts[:] = [part.filter(pc.invert(pc.is_in(part["block_id"], ids))) for part in parts]
            delete_blocks(self._db, blocks)

    def _insert_buffers(self, *, whole_groups_only: bool) -> None:
        for kind, parts in self._buffers.items():
            if parts:
                rows = pa.concat_tables(parts, promote_options="default").combine_chunks()
                n_rows = len(rows) - (len(rows) % _ROW_GROUP if whole_groups_only else 0)
                parts[:] = [rows.slice(n_rows)] if n_rows < len(rows) else []
                batches = rows.slice(0, n_rows).to_batches(_ROW_GROUP)
                self._db.insert(f"work.{kind}", pa.Table.from_batches(batches, rows.schema))
        self._n_buffered = 0


def read_blocks(db: Warehouse, blocks: pa.Table) -> pa.Table:
    """The rows of some blocks, which have the columns block_id and kind, in no promised order."""
    return db.table(rows_sql(blocks), wanted=blocks.select(["block_id"]))


def rows_sql(blocks: pa.Table) -> str:
    """A query for the rows of some blocks. Pass it the blocks under the name `wanted`."""
    kinds = blocks["kind"].unique().to_pylist() or ["trades"]
    return " UNION ALL BY NAME ".join(f"FROM work.{kind} WHERE {_block_filter_sql(blocks)}" for kind in kinds)


def delete_blocks(db: Warehouse, blocks: pa.Table) -> None:
    """Delete some blocks, with their rows."""
    for table in (*blocks["kind"].unique().to_pylist(), "blocks"):
        db.execute(f"DELETE FROM work.{table} WHERE {_block_filter_sql(blocks)}", wanted=blocks)


def _block_filter_sql(blocks: pa.Table) -> str:
    """A condition for the rows of the blocks in `wanted`. Its bounds let DuckDB skip the rest of the table."""
    ids = np.unique(blocks["block_id"].to_numpy())
    if not len(ids):
        return "false"
    bounds = f"block_id BETWEEN {ids.min()} AND {ids.max()}"
    return (
        bounds if len(ids) == np.ptp(ids) + 1 else f"{bounds} AND block_id IN (SELECT block_id FROM wanted)"
    )


def _digests(columns: Columns, starts: Ints) -> NDArray[np.uint64]:
    """Sums of row hashes, so that a day's digest does not depend on where batches were cut."""
    hashes = np.zeros(len(columns["time_ns"]), np.uint64)
    for position, name in enumerate(_COLUMN_ORDER):
        if name in columns:
            column = np.ascontiguousarray(columns[name])
            words = column.view(np.uint64) if column.itemsize == 8 else column.astype(np.uint64)
            words.flags.writeable = False  # one compiled form serves Arrow's arrays too
            _mix(hashes, words, np.uint64(position + 1))
    return np.add.reduceat(hashes, starts)


@kernel
def _mix(hashes: NDArray[np.uint64], words: NDArray[np.uint64], salt: np.uint64) -> None:
    for i in range(len(hashes)):
        mixed = ((hashes[i] + salt) ^ words[i]) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
        hashes[i] = mixed ^ (mixed >> np.uint64(29))
