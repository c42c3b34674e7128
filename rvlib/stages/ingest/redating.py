"""When a symbol's calendar or hours change, its stored rows are examined and dated anew. No file is needed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.errors import InputError
from rvlib.intake.evidence.findings import Claims
from rvlib.intake.evidence.nights import restore_nights
from rvlib.intake.evidence.zones import from_wall
from rvlib.market.calendars import Market
from rvlib.market.paths import PRICE_COLUMNS
from rvlib.numerics.arrays import Ints
from rvlib.numerics.tables import array, in_file_order, split
from rvlib.readers.batches import Batch
from rvlib.readers.timestamps.clocks import localize, to_wall
from rvlib.runtime.run import Run
from rvlib.series.prices import ROWS_PER_CHUNK
from rvlib.stages.ingest.examination import Examination, RowForm
from rvlib.stages.ingest.readings import SymbolReading, rows_read_alike, settled_notices, with_readings
from rvlib.stages.ingest.records import load_versions
from rvlib.stages.ingest.symbols import Symbols
from rvlib.stages.ingest.versions import settle
from rvlib.store import queue
from rvlib.store.blocks import BlockWriter, Columns
from rvlib.store.raw import delete_blocks, raw_store, read_blocks
from rvlib.store.sqlfiles import sql


class _Stored(NamedTuple):
    """The rows of a chunk of sql/catalog/misdated_chunks.sql."""

    columns: Columns
    days: Ints
    as_read_ns: Ints
    """The instants that the reader would give for the symbol's present market, with no corrections."""


def redate(run: Run, symbols: Symbols) -> None:
    """Do each file, with all of its versions, in one transaction. That keeps its blocks in file order."""
    db = run.db

    def market_of(symbol: str) -> Market:
        return Market(*symbols[symbol].market, tuple(run.settings.session))

    for (first_file_id,) in db.rows(sql("catalog/misdated_files")):
        with db.transaction():
            misdated = db.table(
                sql("catalog/misdated_chunks"),
                first_file_id=first_file_id,
                rows_per_chunk=ROWS_PER_CHUNK,
            )
            chunks = list(split(misdated, "chunk").values())
            versions = misdated["file_id"].unique().to_pylist()
            readings = {file_id: _examined(run, chunks, file_id, market_of) for file_id in versions}
            writer = raw_store(db).writer()
            for blocks in chunks:
                _redate_blocks(run, writer, blocks, readings[_first(blocks, "file_id")])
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
    for zone in {_first(blocks, "market_zone") for blocks in own}:
        alike = [blocks for blocks in own if _first(blocks, "market_zone") == zone]
        symbols = tuple(pa.concat_tables(alike)["symbol"].unique().to_pylist())
        examination = Examination(RowForm(kind, symbols[0], claims), market_of)
        for blocks in alike:
            examination.add(_as_batch(_stored(run, blocks), kind, symbols, _codes(blocks, symbols)))
        examination.conclude()
        readings |= examination.readings
    return readings


def _codes(blocks: pa.Table, symbols: tuple[str, ...]) -> Ints:
    codes = pc.index_in(blocks["symbol"], pa.array(symbols)).to_numpy()
    return np.repeat(codes.astype(np.int64), array(blocks, "n_rows", np.int64))


def _as_batch(rows: _Stored, kind: str, symbols: tuple[str, ...], codes: Ints) -> Batch:
    numbers = {
        name: np.asarray(column, float) for name, column in rows.columns.items() if column.dtype.kind == "f"
    }
    prices = {PRICE_COLUMNS[kind][0]: np.full(len(rows.days), np.nan)} | numbers
    volume = prices.pop("volume", None)
    return Batch(rows.as_read_ns, prices, symbols, codes.astype(np.int32), volume=volume)


def _redate_blocks(
    run: Run, writer: BlockWriter, blocks: pa.Table, readings: dict[str, SymbolReading]
) -> None:
    db, symbols, rows = run.db, tuple(readings), _stored(run, blocks)
    codes = _codes(blocks, symbols)
    time_ns, days = np.empty((2, len(codes)), np.int64)
    for reading, own in rows_read_alike(list(readings.values()), codes):
        time_ns[own], days[own] = reading.times_and_days(rows.as_read_ns[own])
    if np.array_equal(time_ns, rows.columns["time_ns"]) and np.array_equal(days, rows.days):
        fresh = with_readings(blocks.select(["block_id", "symbol", "trade_date"]), readings)
        db.execute(sql("catalog/update_readings"), fresh=fresh)
    else:
        written = writer.write(
            _first(blocks, "kind"), rows.columns | {"time_ns": time_ns}, symbols, codes, days
        )
        fresh = with_readings(written, readings)
        db.execute(sql("catalog/add_redated_blocks"), fresh=fresh, like=_first(blocks, "block_id"))
        delete_blocks(db, blocks)
        queue.add(db, ["clean"], blocks.select(["symbol", "trade_date"]))
    queue.add(db, ["clean"], fresh)


def _stored(run: Run, blocks: pa.Table) -> _Stored:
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
    zone, night_zone, market_zone = (
        _first(blocks, f"{name}_zone") for name in ("calendar", "night", "market")
    )
    if night_zone:
        time_ns = restore_nights(time_ns, days, zone or night_zone)
    if zone and zone != market_zone:  # the timestamps had no zone of their own, so they follow the calendar
        wall_ns, symbols = to_wall(time_ns, zone), tuple(blocks["symbol"].unique().to_pylist())
        try:
            time_ns = localize(wall_ns, market_zone, _codes(blocks, symbols).astype(np.int32))
        except InputError as error:
            run.fail(f"{symbols[0]}: some stored times may be an hour off, because {error}")
            time_ns = from_wall(wall_ns, market_zone)
    return _Stored(columns, days, time_ns)
