"""Raw rows in Parquet files that never change. The warehouse holds only their catalogue."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import RvpipeError
from rvlib.store.raw_files import FileWriter, ParquetRows, RawFile, write_file
from rvlib.store.raw_folder import claimed_subfolder, folder_of
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues
from rvlib.store.warehouse import IF_DAMAGED, Warehouse


class ParquetStore:
    def __init__(self, db: Warehouse) -> None:
        self._db = db

    def writer(self) -> "CatalogueWriter":
        return CatalogueWriter(self._db)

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

    def enter(self, files: Sequence[RawFile]) -> None:
        """Enter files that are on disk in the catalogue."""
        if files:
            names = [name for name in RawFile._fields if name != "places"]
            facts = {name: [getattr(file, name) for file in files] for name in names}
            self._db.insert("work.raw_files", pa.table(facts))
            self._db.insert("work.raw_places", pa.concat_tables(f.places for f in files).combine_chunks())


class CatalogueWriter(FileWriter):
    """Writes files from the run's own process, and collects in `files` those of the workers too."""

    def __init__(self, db: Warehouse) -> None:
        self._db, self._store, self.venues = db, ParquetStore(db), Venues(db)
        super().__init__(claimed_subfolder(db), db.next_id("block_id"), self.venues.ids)

    def flush(self) -> None:
        self._store.enter(self.files)
        self.files = []
        self._db.set_state("block_id", str(self.next_block_id))

    def discard(self, blocks: pa.Table) -> None:
        if len(blocks):
            self.flush()
            self._store.delete(blocks)
