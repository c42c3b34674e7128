"""Keeping the raw rows in the store that the settings name, and that store free of what is no longer needed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from rvlib.errors import RawFileError
from rvlib.messages import count
from rvlib.settings import Settings
from rvlib.store import raw_folder
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

RAW_TABLES = ("work.quotes", "work.trades", "work.bars", "work.venues", "work.raw_*")
_ROWS_PER_MOVE = 1_500_000
_Progress = Callable[[str, float], AbstractContextManager[Callable[[float], None]]]


def prepare_store(
    db: Warehouse, settings: Settings, notice: Callable[[str], None], progress: _Progress
) -> None:
    """Each chunk changes stores in one transaction, so a move that is cut short can go on, or back."""
    wanted, to_parquet = settings.storage.raw, settings.storage.raw == "parquet"
    raw_folder.clear_orphans(db)
    if to_parquet:
        raw_folder.claim_subfolder(db)
    if raw_folder.holds_all_rows(db, wanted):
        return
    from rvlib.numerics.tables import in_file_order, split
    from rvlib.store.raw import ParquetStore, RawStore, WarehouseStore, as_table

    stores: list[RawStore] = [WarehouseStore(db), ParquetStore(db)]
    source, target = stores if to_parquet else reversed(stores)
    blocks = db.table(sql("store/blocks_to_move"), to_parquet=to_parquet, rows_per_chunk=_ROWS_PER_MOVE)
    if n_rows := sum(blocks["n_rows"].to_pylist()):
        place = f"Parquet files in {raw_folder.folder_of(db)}" if to_parquet else "the warehouse"
        notice(f"storage.raw is {wanted!r}, so this run moves {count(n_rows, 'raw row')} to {place}.")
    with progress("move", n_rows) as advance:
        for some in split(blocks, "chunk").values():
            with db.transaction():
                raw_folder.record_store(db, "both")
                rows = in_file_order(as_table(source.fetch(some)))
                target.put(some["kind"][0].as_py(), rows)
                source.delete(some)
            advance(len(rows))
    raw_folder.record_store(db, wanted)
    raw_folder.clear_orphans(db)


def tidy_store(db: Warehouse, call: Callable[[Sequence["partial[Any]"]], Iterator[Any]]) -> None:
    """Have workers write files anew without the rows that were pruned, dated anew, or the same in an earlier version.

    A lost file raises `RawFileError` now, while a backup or the source may still have its rows.
    """
    if not raw_folder.is_parquet(db):
        return
    import pyarrow as pa

    from rvlib.store.parquet import ParquetStore

    try:
        if faults := list(raw_folder.faults(db)):
            more = f" The same goes for {count(len(faults) - 1, 'more file')}." if faults[1:] else ""
            raise RawFileError(f"{faults[0]}{more}")
        store, subfolder = ParquetStore(db), raw_folder.claimed_subfolder(db)
        kept = [
            store.fetch(pa.table({"block_id": ids})) for _, ids in db.rows(sql("store/partly_used_files"))
        ]
        for file in call([partial(rows.rewrite, subfolder) for rows in kept]):
            with db.transaction():
                store.delete(file.places)
                store.enter([file])
    finally:
        raw_folder.clear_orphans(db)
