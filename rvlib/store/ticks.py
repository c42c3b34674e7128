"""Raw rows in the warehouse's tables work.quotes, work.trades and work.bars, under keys that rise down each table."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.intake.delivery import Blocks
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues, numbered
from rvlib.store.warehouse import ROW_GROUP, Warehouse

_INSERT_ROWS = 16 * ROW_GROUP


@dataclass(frozen=True)
class SpoolSink:
    """Only the run's own thread can insert rows, so workers leave them in scratch files. With no folder, in memory."""

    scratch: Path | None
    rows_per_write = 1

    def write(self, blocks: Blocks) -> tuple[str, Path | pa.Table]:
        if not self.scratch:
            return blocks.kind, blocks.rows
        path = self.scratch / f"rows-{secrets.token_hex(8)}.arrow"
        with pa.ipc.new_file(str(path), blocks.rows.schema) as file:
            file.write_table(blocks.rows)
        return blocks.kind, path


class WarehouseStore:
    is_read_by_workers = False

    def __init__(self, db: Warehouse) -> None:
        self._db = db

    def sink(self, scratch: Path | None) -> SpoolSink:
        return SpoolSink(scratch)

    def accepts(self, staged: list[Any]) -> bool:
        return True

    def adopt(self, staged: list[tuple[str, Path | pa.Table]], unwanted: list[int]) -> None:
        """Rows are gathered, so that many small files cost one insert and a large one fills whole row groups."""
        venues, left_out = Venues(self._db), pa.array(unwanted, pa.int64())
        for kind in PRICE_COLUMNS:
            places, waiting, n_waiting = [place for own, place in staged if own == kind], [], 0
            for place in places:
                rows = numbered(_unspooled(place) if isinstance(place, Path) else place, venues.number)
                waiting.append(
                    rows.filter(pc.invert(pc.is_in(rows["block_id"], left_out))) if unwanted else rows
                )
                n_waiting += len(waiting[-1])
                if n_waiting >= _INSERT_ROWS or place is places[-1]:
                    rows = pa.concat_tables(waiting, promote_options="default")
                    n_waiting = 0 if place is places[-1] else len(rows) % ROW_GROUP
                    self.put(kind, rows.slice(0, len(rows) - n_waiting))
                    waiting = [rows.slice(len(rows) - n_waiting)]

    def fetch(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(_rows_sql(blocks), wanted=blocks.select(["block_id"]))

    def spans(self, blocks: pa.Table) -> pa.Table:
        return self._db.table(sql("store/block_spans").format(rows=_rows_sql(blocks)), wanted=blocks)

    def put(self, kind: str, rows: pa.Table) -> None:
        self._db.insert(f"work.{kind}", rows)

    def delete(self, blocks: pa.Table) -> None:
        for kind in blocks["kind"].unique().to_pylist():
            self._db.execute(f"DELETE FROM work.{kind} WHERE {_block_filter_sql(blocks)}", wanted=blocks)


def _unspooled(path: Path) -> pa.Table:
    """The file's room is given back as soon as the table is dropped."""
    with pa.memory_map(str(path)) as file:
        rows = pa.ipc.open_file(file).read_all()
    with suppress(PermissionError):  # Windows keeps a file that is mapped
        path.unlink()
    return rows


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
