"""Keeping the raw rows in the store that the settings name, and that store free of what is no longer needed."""

from functools import partial

from rvlib.errors import RawFileError
from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.store import raw_folder
from rvlib.store.sqlfiles import sql

_ROWS_PER_MOVE = 1_500_000


def prepare_store(run: Run) -> None:
    db, wanted = run.db, run.settings.storage.raw
    raw_folder.clear_orphans(db)
    if wanted == "parquet":
        raw_folder.claim_subfolder(db)
    if not raw_folder.holds_all_rows(db, wanted):
        _move(run, wanted)


def tidy_store(run: Run) -> None:
    """Also tell of lost files now, while a backup or the source may still have their rows."""
    db = run.db
    if raw_folder.is_parquet(db):
        if faults := list(raw_folder.faults(db)):
            more = f" The same goes for {count(len(faults) - 1, 'more file')}." if faults[1:] else ""
            run.fail(f"{faults[0]}{more}")
        elif partly_used := db.rows(sql("store/partly_used_files")):
            _rewrite(run, [block_ids for _, block_ids in partly_used])
        raw_folder.clear_orphans(db)


def _move(run: Run, wanted: str) -> None:
    """Each chunk changes stores in one transaction, so a move that is cut short can go on, or back."""
    from rvlib.numerics.tables import in_file_order, split
    from rvlib.store.parquet import ParquetStore
    from rvlib.store.raw import RawStore, as_table
    from rvlib.store.ticks import WarehouseStore

    db, to_parquet = run.db, wanted == "parquet"
    stores: list[RawStore] = [WarehouseStore(db), ParquetStore(db)]
    source, target = stores if to_parquet else reversed(stores)
    blocks = db.table(sql("store/blocks_to_move"), to_parquet=to_parquet, rows_per_chunk=_ROWS_PER_MOVE)
    if n_rows := sum(blocks["n_rows"].to_pylist()):
        place = f"Parquet files in {run.workspace.raw_parquet}" if to_parquet else "the warehouse"
        run.notice(f"storage.raw is {wanted!r}, so this run moves {count(n_rows, 'raw row')} to {place}.")
    with run.progress("move", n_rows) as advance:
        for some in split(blocks, "chunk").values():
            with db.transaction():
                raw_folder.record_store(db, "both")
                rows = in_file_order(as_table(source.fetch(some)))
                target.put(some["kind"][0].as_py(), rows)
                source.delete(some)
            advance(len(rows))
    raw_folder.record_store(db, wanted)
    raw_folder.clear_orphans(db)


def _rewrite(run: Run, blocks_by_file: list[list[int]]) -> None:
    """Write files anew without the rows that were pruned, dated anew, or the same in an earlier version."""
    import pyarrow as pa

    from rvlib.store.parquet import ParquetStore

    db = run.db
    store, subfolder = ParquetStore(db), raw_folder.claimed_subfolder(db)
    kept = [store.fetch(pa.table({"block_id": block_ids})) for block_ids in blocks_by_file]
    try:
        for file in run.workers.call([partial(rows.rewrite, subfolder) for rows in kept]):
            with db.transaction():
                store.delete(file.places)
                store.enter([file])
    except RawFileError as error:
        run.fail(str(error))
