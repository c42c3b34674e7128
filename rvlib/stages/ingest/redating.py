"""When a symbol's calendar or hours change, its stored rows get their trading days anew. No file is needed."""

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.runtime import queue
from rvlib.runtime.run import Run
from rvlib.runtime.tables import array, in_file_order, split
from rvlib.stages.clean.prices import ROWS_PER_CHUNK
from rvlib.stages.ingest.records import load_versions
from rvlib.stages.ingest.symbols import Symbols
from rvlib.stages.ingest.versions import settle
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import Columns, TickWriter, delete_blocks, read_blocks
from rvlib.store.warehouse import Warehouse


def redate(run: Run, symbols: Symbols) -> None:
    """Do each file, with all of its versions, in one transaction. That keeps its blocks in file order."""
    db = run.db
    for first_file_id, own_symbols in db.rows(sql("stages/ingest/misdated_files")):
        with db.transaction():
            writer = TickWriter(db)
            for symbol in own_symbols:
                misdated = db.table(
                    sql("stages/ingest/misdated_chunks"),
                    symbol=symbol,
                    first_file_id=first_file_id,
                    rows_per_chunk=ROWS_PER_CHUNK,
                )
                for blocks in split(misdated, "chunk").values():
                    _redate_blocks(run, writer, blocks, Market(*symbols[symbol].market))
                delete_blocks(db, misdated)
            writer.flush()
            if len(load_versions(db, first_file_id)) > 1:
                settle(db, first_file_id)


def _redate_blocks(run: Run, writer: TickWriter, blocks: pa.Table, market: Market) -> None:
    (facts,) = blocks.slice(0, 1).to_pylist()
    columns = _stored_rows(run.db, blocks)
    time_ns, zone = columns["time_ns"].astype(np.int64), facts["calendar_zone"]
    if zone and zone != market.zone:  # the timestamps had no zone of their own, so they follow the calendar
        try:
            columns["time_ns"] = time_ns = localize(to_wall(time_ns, zone), market.zone)
            zone = market.zone
        except InputError as error:
            run.fail(f"{facts['symbol']}: stored times stay in {zone}, because {error}")
    days = market.trade_days(time_ns - facts["is_end_stamped"])
    fresh = writer.write(facts["kind"], columns, [facts["symbol"]], None, days)
    like = facts["block_id"]
    run.db.execute(
        sql("stages/ingest/add_redated_blocks"), fresh=fresh, like=like, market=market.key, zone=zone
    )
    queue.add(run.db, ["clean"], fresh)


def _stored_rows(db: Warehouse, blocks: pa.Table) -> Columns:
    rows = in_file_order(read_blocks(db, blocks)).drop_columns(["block_id", "seq"])
    return {
        field.name: array(rows, field.name, field.type.to_pandas_dtype())
        for field in rows.schema
        if rows[field.name].null_count < len(rows)
    }
