"""Forming raw rows into blocks: runs of one file, symbol and day, under keys that rise in the file's order."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rvlib.numerics.arrays import Ints
from rvlib.numerics.jit import kernel

Columns = dict[str, NDArray[np.generic]]
"""Columns of work.quotes, work.trades or work.bars; those left out are NULL."""

_COLUMN_ORDER = ("time_ns", "bid", "ask", "price", "open", "high", "low", "venue_id", "is_flagged")


class BlockWriter(Protocol):
    """Rows count only once their blocks are in work.blocks."""

    next_block_id: int
    rows_per_write: int
    """How many rows are best gathered for one call of `write`."""

    def venue_ids(self, names: Sequence[str]) -> NDArray[np.int32]: ...

    def write(
        self, kind: str, columns: Columns, symbols: Sequence[str], symbol_codes: Ints | None, days: Ints
    ) -> pa.Table:
        """Write rows, and give block_id, symbol, trade_date, n_rows and digest of the blocks that they form."""

    def discard_from(self, block_id: int) -> None:
        """Take back the rows of a file that failed midway."""


def form_blocks(
    first_block_id: int, columns: Columns, symbols: Sequence[str], symbol_codes: Ints | None, days: Ints
) -> tuple[pa.Table, pa.Table]:
    """The rows as they are stored, block after block, and the blocks as `BlockWriter.write` gives them."""
    first_day = int(days.min())
    n_days = int(days.max()) - first_day + 1
    keys = days - first_day if symbol_codes is None else symbol_codes * n_days + (days - first_day)
    seq = np.arange(len(keys), dtype=np.int32)
    if (keys[1:] < keys[:-1]).any():
        seq = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable").astype(np.int32)
        keys, columns = keys[seq], {name: column[seq] for name, column in columns.items()}
    starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])
    sizes = np.diff(starts, append=len(keys))
    block_ids = first_block_id + np.arange(len(starts))
    blocks = {
        "block_id": block_ids,
        "symbol": pa.array(symbols, pa.string()).take(keys[starts] // n_days),
        "trade_date": pa.array((keys[starts] % n_days + first_day).astype(np.int32), pa.date32()),
        "n_rows": sizes,
        "digest": _digests(columns, starts),
    }
    return pa.table({"block_id": np.repeat(block_ids, sizes), "seq": seq, **columns}), pa.table(blocks)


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
