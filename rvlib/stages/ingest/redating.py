"""When a symbol's calendar or hours change, its stored rows get their trading days anew. No file is needed."""

import numpy as np
import pyarrow as pa

from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.stages.compute.tables import array, in_file_order
from rvlib.stages.prices import ROWS_PER_CHUNK, among
from rvlib.stages.run import Run
from rvlib.store import queue
from rvlib.store.symbols import Symbols
from rvlib.store.ticks import Columns, TickWriter, delete_blocks
from rvlib.store.warehouse import Warehouse

_ALIKE = "symbol, file_id, kind, side, is_end_stamped, calendar_zone, is_withdrawn"


def redate(run: Run, symbols: Symbols) -> None:
    """Does a whole file of a symbol in one transaction, which keeps its blocks in file order."""
    db = run.db
    for symbol, file_id in db.rows("SELECT DISTINCT symbol, file_id FROM work.misdated_blocks ORDER BY ALL"):
        with db.transaction():
            db.execute(
                f"""CREATE OR REPLACE TEMP TABLE misdated AS
                SELECT *, dense_rank() OVER (ORDER BY {_ALIKE}, part) AS chunk FROM (
                    SELECT *, sum(n_rows) OVER (ORDER BY block_id) // {ROWS_PER_CHUNK} AS part
                    FROM work.misdated_blocks WHERE symbol = ? AND file_id = ?
                )""",
                [symbol, file_id],
            )
            writer = TickWriter(db)
            for chunk in range(1, db.value("SELECT max(chunk) FROM misdated") + 1):
                _redate_chunk(run, writer, chunk, Market(*symbols[symbol].market))
            writer.flush()
            delete_blocks(db, "misdated")


def _redate_chunk(run: Run, writer: TickWriter, chunk: int, market: Market) -> None:
    db = run.db
    alike = db.table(f"SELECT DISTINCT {_ALIKE} FROM misdated WHERE chunk = {chunk}")
    facts = alike.to_pylist()[0]
    columns = _stored_rows(db, facts["kind"], chunk)
    time_ns, zone = columns["time_ns"].astype(np.int64), facts["calendar_zone"]
    if zone and zone != market.zone:  # the stamps had no zone of their own, so they follow the calendar
        try:
            columns["time_ns"] = time_ns = localize(to_wall(time_ns, zone), market.zone)
            zone = market.zone
        except InputError as error:
            run.fail(f"{facts['symbol']}: stored times stay in {zone}, because {error}")
    fresh = writer.write(
        facts["kind"], columns, [facts["symbol"]], None, market.trade_days(time_ns - facts["is_end_stamped"])
    )
    with db.named(fresh=fresh, alike=alike.drop_columns(["symbol", "calendar_zone"])):
        db.execute(
            "INSERT INTO work.blocks BY NAME SELECT *, ?::VARCHAR AS calendar_zone, ? AS market FROM fresh, alike",
            [zone, market.key],
        )
        queue.add(db, ["clean"], "SELECT symbol, trade_date FROM fresh")


def _stored_rows(db: Warehouse, kind: str, chunk: int) -> Columns:
    blocks = among(db, f"misdated WHERE chunk = {chunk}")
    rows: pa.Table = in_file_order(db.table(f"FROM work.{kind} WHERE {blocks}"))
    rows = rows.drop_columns(["block_id", "seq"])
    return {
        field.name: array(rows, field.name, field.type.to_pandas_dtype())
        for field in rows.schema
        if rows[field.name].null_count < len(rows)
    }
