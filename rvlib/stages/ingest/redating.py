"""When a symbol's calendar or hours change, its stored rows are examined and dated anew. No file is needed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from rvlib._arrays import Ints
from rvlib.errors import InputError
from rvlib.market.calendars import Market
from rvlib.market.evidence.findings import Claims
from rvlib.market.evidence.nights import restore_nights
from rvlib.market.evidence.zones import from_wall
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.readers.batches import Batch
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.runtime import queue
from rvlib.runtime.run import Run
from rvlib.runtime.tables import array, in_file_order, split
from rvlib.stages.clean.prices import ROWS_PER_CHUNK
from rvlib.stages.ingest.examination import Examination, RowForm
from rvlib.stages.ingest.readings import SymbolReading, settled_notices, with_readings
from rvlib.stages.ingest.records import load_versions
from rvlib.stages.ingest.symbols import Symbols
from rvlib.stages.ingest.versions import settle
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import Columns, TickWriter, delete_blocks, read_blocks


class _Stored(NamedTuple):
    """The rows of a chunk of sql/stages/ingest/misdated_chunks.sql."""

    columns: Columns
    days: Ints
    as_read_ns: Ints
    """The instants that the reader would give for the symbol's present market, with no corrections."""


def redate(run: Run, symbols: Symbols) -> None:
    """Do each file, with all of its versions, in one transaction. That keeps its blocks in file order."""
    db = run.db

    def market_of(symbol: str) -> Market:
        return Market(*symbols[symbol].market, tuple(run.settings.session))

    for (first_file_id,) in db.rows(sql("stages/ingest/misdated_files")):
        with db.transaction():
            misdated = db.table(
                sql("stages/ingest/misdated_chunks"),
                first_file_id=first_file_id,
                rows_per_chunk=ROWS_PER_CHUNK,
            )
            chunks = list(split(misdated, "chunk").values())
            versions = misdated["file_id"].unique().to_pylist()
            readings = {file_id: _examined(run, chunks, file_id, market_of) for file_id in versions}
            writer = TickWriter(db)
            for blocks in chunks:
                _redate_blocks(
                    run, writer, blocks, readings[_first(blocks, "file_id")][_first(blocks, "symbol")]
                )
            writer.flush()
            if len(load_versions(db, first_file_id)) > 1:
                settle(db, first_file_id)
        run.notices_of_a_kind(settled_notices(readings[max(versions)]))


def _first(blocks: pa.Table, name: str) -> Any:
    return blocks[name][0].as_py()


def _examined(
    run: Run, chunks: list[pa.Table], file_id: int, market_of: Callable[[str], Market]
) -> dict[str, SymbolReading]:
    """The readings that one version of the file would get if it came now."""
    own = [blocks for blocks in chunks if file_id in _first(blocks, "file_ids")]
    kind, claims = _first(own[0], "kind"), Claims.from_json(_first(own[0], "claims"))
    readings: dict[str, SymbolReading] = {}
    # Its symbols may have come to trade in different time zones, which those of a new file may not.
    for zone in {market_of(_first(blocks, "symbol")).zone for blocks in own}:
        alike = [blocks for blocks in own if market_of(_first(blocks, "symbol")).zone == zone]
        symbols = tuple(dict.fromkeys(_first(blocks, "symbol") for blocks in alike))
        examination = Examination(RowForm(kind, symbols[0], claims), market_of)
        for blocks in alike:
            rows = _stored(run, blocks, zone)
            examination.add(_as_batch(rows, kind, symbols, symbols.index(_first(blocks, "symbol"))))
        examination.conclude()
        readings |= examination.readings
    return readings


def _as_batch(rows: _Stored, kind: str, symbols: tuple[str, ...], code: int) -> Batch:
    numbers = {
        name: np.asarray(column, float) for name, column in rows.columns.items() if column.dtype.kind == "f"
    }
    prices = {PRICE_COLUMNS[kind][0]: np.full(len(rows.days), np.nan)} | numbers
    volume = prices.pop("volume", None)
    return Batch(rows.as_read_ns, prices, symbols, np.full(len(rows.days), code, np.int32), volume=volume)


def _redate_blocks(run: Run, writer: TickWriter, blocks: pa.Table, reading: SymbolReading) -> None:
    db, symbol = run.db, _first(blocks, "symbol")
    rows = _stored(run, blocks, reading.market.zone)
    time_ns, days = reading.times_and_days(rows.as_read_ns)
    if np.array_equal(time_ns, rows.columns["time_ns"]) and np.array_equal(days, rows.days):
        fresh = with_readings(blocks.select(["block_id", "symbol", "trade_date"]), {symbol: reading})
        db.execute(sql("stages/ingest/update_readings"), fresh=fresh)
    else:
        written = writer.write(
            _first(blocks, "kind"), rows.columns | {"time_ns": time_ns}, [symbol], None, days
        )
        fresh = with_readings(written, {symbol: reading})
        db.execute(sql("stages/ingest/add_redated_blocks"), fresh=fresh, like=_first(blocks, "block_id"))
        delete_blocks(db, blocks)
        queue.add(db, ["clean"], blocks.select(["symbol", "trade_date"]))
    queue.add(db, ["clean"], fresh)


def _stored(run: Run, blocks: pa.Table, market_zone: str) -> _Stored:
    table = in_file_order(read_blocks(run.db, blocks)).drop_columns(["block_id", "seq"])
    columns = {
        field.name: array(table, field.name, field.type.to_pandas_dtype())
        for field in table.schema
        if table[field.name].null_count < len(table)
    }
    dates = array(blocks, "trade_date", "datetime64[D]").astype(np.int64)
    days, time_ns = (
        np.repeat(dates, array(blocks, "n_rows", np.int64)),
        np.asarray(columns["time_ns"], np.int64),
    )
    zone, night_zone = _first(blocks, "calendar_zone"), _first(blocks, "night_zone")
    if night_zone:
        time_ns = restore_nights(time_ns, days, zone or night_zone)
    if zone and zone != market_zone:  # the timestamps had no zone of their own, so they follow the calendar
        wall_ns = to_wall(time_ns, zone)
        try:
            time_ns = localize(wall_ns, market_zone)
        except InputError as error:
            run.fail(f"{_first(blocks, 'symbol')}: some stored times may be an hour off, because {error}")
            time_ns = from_wall(wall_ns, market_zone)
    return _Stored(columns, days, time_ns)
