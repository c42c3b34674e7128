"""When a symbol's calendar or hours change, its stored rows are taken again, as a source. No file is needed."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.catalog.deliveries import reserve_keys
from rvlib.catalog.digests import ROWS_AT_ONCE
from rvlib.catalog.files import load_versions
from rvlib.catalog.versions import choose_active_versions, delete_blocks
from rvlib.errors import InputError
from rvlib.intake.evidence.findings import Claims
from rvlib.intake.evidence.nights import restore_nights
from rvlib.intake.evidence.zones import from_wall
from rvlib.intake.readings import Readings
from rvlib.intake.sources import Form, Markets
from rvlib.intake.taking import Sharing, take
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.numerics.arrays import Ints
from rvlib.numerics.tables import array, in_file_order, split
from rvlib.readers.batches import Batch, Codes
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.store import queue
from rvlib.store.raw import raw_store, read_blocks
from rvlib.store.sqlfiles import sql
from rvlib.store.venues import Venues
from rvlib.store.warehouse import Warehouse

_DAY = ["symbol", "trade_date"]


@dataclass
class StoredSource:
    """One version of a file, as the reader would give it for the symbols' present markets."""

    db: Warehouse
    chunks: list[pa.Table]
    """Rows of sql/catalog/misdated_chunks.sql."""
    fail: Callable[[str], None]

    def fingerprint(self) -> str:
        return ""

    sha256 = fingerprint

    def form(self, *_: Any) -> Form:
        kind, symbol, claims = (_first(self.chunks[0], name) for name in ("kind", "symbol", "claims"))
        return Form(kind, symbol, Claims(**json.loads(claims)))

    def parts(self, *_: Any) -> list[pa.Table]:
        return self.chunks

    def rows(self, form: Form, zone: str, part: pa.Table, *_: Any) -> Iterator[Batch]:
        rows = Venues(self.db).named(in_file_order(read_blocks(self.db, part)))
        symbols, venues = part["symbol"].combine_chunks().dictionary_encode(), rows["venue"].combine_chunks()
        codes = np.repeat(symbols.indices.to_numpy(), array(part, "n_rows", int))
        names = PRICE_COLUMNS[form.kind]
        held = {names[0], *(name for name in rows.column_names if rows[name].null_count < len(rows))}
        yield Batch(
            self._as_read(array(rows, "time_ns", np.int64), part, codes),
            {name: array(rows, name) for name in names if name in held},
            tuple(symbols.dictionary.to_pylist()),
            codes,
            tuple(venues.dictionary.to_pylist()),
            venues.indices.to_numpy() if "venue_id" in held else None,
            array(rows, "is_flagged", bool) if "is_flagged" in held else None,
            array(rows, "volume") if "volume" in held else None,
        )

    def _as_read(self, time_ns: Ints, part: pa.Table, codes: Codes) -> Ints:
        """Undo the corrections. Timestamps that had no zone of their own follow the calendar."""
        read_as, night_zone, zone = (_first(part, f"{name}_zone") for name in ("calendar", "night", "market"))
        if night_zone:
            days = np.repeat(array(part, "trade_date", int), array(part, "n_rows", int))
            time_ns = restore_nights(time_ns, days, read_as or night_zone)
        if read_as in (None, zone):
            return time_ns
        try:
            return localize(to_wall(time_ns, read_as), zone, codes)
        except InputError as error:
            self.fail(f"{_first(part, 'symbol')}: some stored times may be an hour off, because {error}")
            return from_wall(to_wall(time_ns, read_as), zone)


def redate(
    db: Warehouse, market_of: Markets, scratch: Path, fail: Callable[[str], None]
) -> Iterator[Readings]:
    """Do each file, with all of its versions, in one transaction. Gives the readings of its newest version."""
    in_turn = Sharing(lambda calls: (call() for call in calls), 0, scratch)
    for (first_file_id,) in db.rows(sql("catalog/misdated_files")):
        with db.transaction(), raw_store(db).receiving(scratch, is_remote=False) as receiver:
            query = sql("catalog/misdated_chunks")
            misdated = db.table(query, first_file_id=first_file_id, rows_per_chunk=ROWS_AT_ONCE)
            chunks, versions = split(misdated, "chunk").values(), sorted(set(misdated["file_id"].to_pylist()))
            # The newest version that holds a block decides its reading, so the older ones must be read first.
            for file_id, key in zip(versions, reserve_keys(db, len(versions)), strict=True):
                source = StoredSource(db, [own for own in chunks if file_id in _first(own, "file_ids")], fail)
                delivery = take(source, {}, market_of, receiver.sink, first_key=key, sharing=in_turn)
                kept = []
                for old, fresh in zip(source.chunks, delivery.by_part, strict=True):
                    if _first(old, "file_id") == file_id:
                        db.execute(sql("catalog/add_redated_blocks"), fresh=fresh, old=old)
                        delete_blocks(db, old)
                        queue.add(db, ["clean"], pa.concat_tables([old.select(_DAY), fresh.select(_DAY)]))
                        kept += fresh["block_id"].chunks
                receiver.adopt(delivery.staged, pa.concat_arrays(kept))
            if len(load_versions(db, first_file_id)) > 1:
                choose_active_versions(db, first_file_id)
        yield delivery.readings


def _first(blocks: pa.Table, name: str) -> Any:
    return blocks[name][0].as_py()
