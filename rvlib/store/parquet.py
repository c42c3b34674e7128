"""Raw rows in Parquet files that never change. The warehouse holds only their catalogue."""

from contextlib import nullcontext
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import RvpipeError
from rvlib.store.raw_files import FileSink, ParquetRows, RawFile, write_file
from rvlib.store.raw_folder import claimed_subfolder, folder_of
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues
from rvlib.store.warehouse import IF_DAMAGED, Warehouse


class ParquetStore:
    is_read_by_workers = True

    def __init__(self, db: Warehouse) -> None:
        self._db = db

    def receiving(self, scratch: Path, *, is_remote: bool) -> "nullcontext[FileReceiver]":
        return nullcontext(FileReceiver(self._db, scratch))

    def fetch(self, blocks: pa.Table) -> ParquetRows:
        ids = blocks["block_id"].unique()
        first, last = pc.min_max(ids).as_py().values()
        wanted = pa.table({"block_id": ids})
        places = self._db.table(sql("store/places"), wanted=wanted, first=first or 0, last=last or 0)
        if len(places) != len(ids):
            raise RvpipeError(f"{self._db.path} does not say where all raw rows lie. {IF_DAMAGED}")
        return ParquetRows(folder_of(self._db), places)

    def spans(self, blocks: pa.Table) -> pa.Table:
        return self.fetch(blocks).places.select(["block_id", "first_ns", "last_ns", "n_rows"])

    def put(self, kind: str, rows: pa.Table) -> None:
        self.enter([write_file(claimed_subfolder(self._db), kind, rows)])

    def delete(self, blocks: pa.Table) -> None:
        """The files go only after the commit, when orphans are cleared."""
        if len(blocks):
            self._db.execute(
                "DELETE FROM work.raw_places WHERE block_id IN (SELECT block_id FROM wanted)", wanted=blocks
            )
            self._db.execute(sql("store/forget_empty_files"))

    def enter(self, files: list[RawFile]) -> None:
        """Enter files that are on disk in the catalogue."""
        if files:
            names = ("raw_file", "kind", "n_rows", "size_bytes", "sha256")
            facts = {name: [getattr(file, name) for file in files] for name in names}
            self._db.insert("work.raw_files", pa.table(facts))
            self._db.insert("work.raw_places", pa.concat_tables(f.places for f in files).combine_chunks())


class FileReceiver:
    """Workers write the files themselves. What is not adopted stays on disk until orphans are cleared."""

    def __init__(self, db: Warehouse, scratch: Path) -> None:
        self._db, self._scratch, self._venues = db, scratch, Venues(db)
        self._subfolder = claimed_subfolder(db)

    @property
    def sink(self) -> FileSink:
        return FileSink(self._subfolder, self._scratch, dict(self._venues.known))

    def accepts(self, staged: list[RawFile]) -> bool:
        """Enters the numbers that workers gave to new venues. Rows with a number that was taken are of no use."""
        folder, proposed = self._subfolder.parent, [pair for file in staged for pair in file.venues]
        if not all((folder / file.raw_file).is_file() for file in staged):
            raise RvpipeError(
                f"A worker wrote raw rows to {folder}, but they are not to be seen there from this machine, and "
                "were not taken in. Give all workers that folder under the same path, and run again."
            )
        return [(name, self._venues.number(name, number)) for name, number in proposed] == proposed

    def adopt(self, staged: list[RawFile], block_ids: pa.Array) -> None:
        files = [
            f._replace(places=f.places.filter(pc.is_in(f.places["block_id"], block_ids))) for f in staged
        ]
        ParquetStore(self._db).enter([file for file in files if len(file.places)])
