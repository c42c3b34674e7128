"""Giving blocks that were stored before format 8 today's digests. That needs their rows, so it waits until needed."""

import numpy as np
import pyarrow as pa

from rvlib.intake.digests import block_sums, with_digests
from rvlib.numerics.tables import in_file_order, offsets_of, split, with_columns
from rvlib.store.raw import read_blocks
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues
from rvlib.store.warehouse import Warehouse

ROWS_AT_ONCE = 1_000_000


def complete_digests(db: Warehouse, first_file_ids: list[int]) -> None:
    """Do all that new rows are compared with: the versions of these files, and any file with a withdrawn day."""
    held = db.table(sql("catalog/undigested_blocks"), files=first_file_ids, rows_per_chunk=ROWS_AT_ONCE)
    if not len(held):
        return
    query, sums = "SELECT DISTINCT chunk, block_id, kind, n_rows FROM held ORDER BY ALL", []
    for blocks in split(db.table(query, held=held), "chunk").values():
        rows = Venues(db).named(in_file_order(read_blocks(db, blocks)))
        starts = offsets_of(np.asarray(blocks["n_rows"]))[:-1]
        sums.append(with_columns(blocks.select(["block_id"]), **block_sums(rows, starts)))
    query = "FROM held JOIN sums USING (block_id, n_rows) ORDER BY file_id, block_id"
    for version in split(db.table(query, held=held, sums=pa.concat_tables(sums)), "file_id").values():
        db.execute(sql("catalog/update_digests"), fresh=with_digests(version))
