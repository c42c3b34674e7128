"""When a symbol's calendar or hours change, its stored rows get their trading days anew. No file is needed."""

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.runtime import queue
from rvlib.runtime.run import Run
from rvlib.runtime.tables import array, in_file_order, split, with_columns
from rvlib.stages.clean.prices import ROWS_PER_CHUNK
from rvlib.stages.ingest.symbols import Symbols
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import Columns, TickWriter, delete_blocks, read_blocks
from rvlib.store.warehouse import Warehouse

_KEPT = ("file_id", "kind", "side", "is_end_stamped", "is_withdrawn")


def redate(run: Run, symbols: Symbols) -> None:
    """Do each file of a symbol in one transaction, which keeps its blocks in file order."""
    db = run.db
    for symbol, file_id in db.rows("SELECT DISTINCT symbol, file_id FROM work.misdated_blocks ORDER BY ALL"):
        with db.transaction():
            misdated = db.table(
                sql("stages/ingest/misdated_chunks"),
                symbol=symbol,
                file_id=file_id,
                rows_per_chunk=ROWS_PER_CHUNK,
            )
            writer = TickWriter(db)
            for blocks in split(misdated, "chunk").values():
                _redate_blocks(run, writer, blocks, Market(*symbols[symbol].market))
            writer.flush()
            delete_blocks(db, misdated)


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
    kept = {name: facts[name] for name in _KEPT}
    run.db.insert("work.blocks", with_columns(fresh, **kept, calendar_zone=zone, market=market.key))
    queue.add(run.db, ["clean"], fresh)


def _stored_rows(db: Warehouse, blocks: pa.Table) -> Columns:
    rows = in_file_order(read_blocks(db, blocks)).drop_columns(["block_id", "seq"])
    return {
        field.name: array(rows, field.name, field.type.to_pandas_dtype())
        for field in rows.schema
        if rows[field.name].null_count < len(rows)
    }
