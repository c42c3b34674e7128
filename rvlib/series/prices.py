"""Getting each day's prices to the stages that work on them.

Clean prices are not kept in the warehouse, because storing them would cost more than cleaning does. `clean`
leaves them in scratch files for the rest of the run. A day that is wanted without having been cleaned in this
run, after a changed setting or a crash, comes as raw rows and is cleaned again on the way.
Only workers open the scratch files, and the Parquet files of raw rows.
"""

import secrets
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.numerics.tables import array, offsets_of, split, with_columns
from rvlib.runtime.run import PriceFile, Run
from rvlib.runtime.work import DAYS_PER_CHUNK, Chunk, Output
from rvlib.series.cleaning import clean_chunk
from rvlib.series.price_chunks import CleanOutput, CleanPrices, DayPrices, FilePrices, RawRows
from rvlib.settings import Settings
from rvlib.store.raw import raw_store
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

ROWS_PER_CHUNK = 1_000_000
_CLUSTER_GROWTH = 3  # a task on a cluster has a fixed cost, and its rows take memory only on its worker
_KEYS = ["symbol", "trade_date"]


@dataclass(frozen=True)
class RawChunk(Chunk):
    """Days whose raw rows are to be read from their store."""

    blocks: pa.Table


@dataclass(frozen=True)
class FileChunk(Chunk):
    """Days whose clean prices are in a scratch file."""

    file: PriceFile


@dataclass(frozen=True)
class PortfolioChunk(Chunk):
    """Days whose prices are in work.portfolio_days."""


def plan_raw(run: Run, db: Warehouse, days: pa.Table) -> list[RawChunk]:
    """Cut some days into chunks whose rows lie together on disk."""
    workers = run.workers
    growth = _CLUSTER_GROWTH if workers.is_remote and raw_store(db).is_read_by_workers else 1
    sizes = {
        "least_rows": ROWS_PER_CHUNK,
        "most_rows": growth * ROWS_PER_CHUNK,
        "n_chunks": 3 * workers.width,
    }
    planned = db.table(sql("series/plan_chunks"), days=days, **sizes)
    blocks = db.table(sql("series/chunk_blocks"), planned=planned)
    by_chunk = split(blocks, "chunk")
    return [
        RawChunk(own, by_chunk.get(number, blocks.slice(0, 0)))
        for number, own in split(planned, "chunk").items()
    ]


def load_raw(db: Warehouse, chunk: RawChunk) -> RawRows:
    venues = db.table("FROM work.venues ORDER BY venue")
    return RawRows(chunk.days, chunk.blocks, raw_store(db).fetch(chunk.blocks), venues)


def load_to_clean(run: Run, db: Warehouse, chunk: RawChunk) -> tuple[RawRows, Path | None]:
    return load_raw(db, chunk), None if run.is_in_memory else run.workspace.scratch


def clean_and_set_aside(loaded: tuple[RawRows, Path | None], settings: Settings) -> CleanOutput:
    """Runs on a worker, which moves the clean prices out of the output and into a file in the scratch folder."""
    rows, scratch = loaded
    output = clean_chunk(rows, settings)
    if not output.clean or not scratch:
        return replace(output, clean=None)
    path = scratch / f"prices-{secrets.token_hex(8)}.arrow"
    with pa.ipc.new_file(str(path), output.clean.prices.schema) as file:
        file.write_table(output.clean.prices)
    return replace(output, clean=None, file=PriceFile(path, output.clean.days))


def note_price_file(run: Run, output: CleanOutput) -> Output:
    if output.file:
        run.price_files.append(output.file)
    return output


def plan_prices(run: Run, db: Warehouse, days: pa.Table) -> list[Chunk]:
    """Some days, in chunks by where their prices come from. Days that are not usable need none."""
    in_files = [
        pa.schema({"symbol": pa.string(), "trade_date": pa.date32(), "file": pa.int64()}).empty_table()
    ]
    for number, file in enumerate(run.price_files):
        in_files.append(with_columns(file.days.select(_KEYS), file=number))
    wanted = db.table(sql("series/wanted_prices"), days=days, in_files=pa.concat_tables(in_files))
    is_usable, is_portfolio = pc.field("is_usable"), pc.field("is_portfolio")
    unusable, portfolios = wanted.filter(~is_usable & ~is_portfolio), wanted.filter(is_portfolio)
    by_file = split(wanted.filter(is_usable), "file")
    uncleaned = by_file.pop(None, None)
    return [
        *([Chunk(unusable)] if len(unusable) else []),
        *(FileChunk(own, run.price_files[number]) for number, own in by_file.items()),
        *(plan_raw(run, db, uncleaned) if uncleaned else []),
        *(
            PortfolioChunk(portfolios[at : at + DAYS_PER_CHUNK])
            for at in range(0, len(portfolios), DAYS_PER_CHUNK)
        ),
    ]


def load_prices(db: Warehouse, chunk: Chunk) -> DayPrices:
    if isinstance(chunk, RawChunk):
        return DayPrices(chunk.days, load_raw(db, chunk))
    if isinstance(chunk, FileChunk):
        return DayPrices(chunk.days, _from_file(chunk))
    if isinstance(chunk, PortfolioChunk):
        days = db.table(sql("series/portfolio_prices"), days=chunk.days)
        prices = pa.table({name: pc.list_flatten(days[name]) for name in ("time_ns", "price")})
        return DayPrices(chunk.days, CleanPrices(days.drop_columns(prices.column_names), prices))
    return DayPrices(chunk.days, None)


def _from_file(chunk: FileChunk) -> FilePrices:
    """The stretch of the file from the first wanted day to the last."""
    days = chunk.file.days
    numbered = with_columns(days.select(_KEYS), row=np.arange(len(days)))
    rows = array(
        numbered.join(chunk.days.select(_KEYS), _KEYS, join_type="left semi", use_threads=False),
        "row",
        np.int64,
    )
    first, stop, offsets = rows.min(), rows.max() + 1, offsets_of(array(days, "n_prices", np.int64))
    return FilePrices(days[first:stop], chunk.file.path, slice(int(offsets[first]), int(offsets[stop])))
