"""Cleaning a chunk of raw rows, with every row accounted for."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.market.artefacts import artefacts
from rvlib.market.bar_venues import on_one_venue
from rvlib.market.bars import clean_bars
from rvlib.market.clock import parse_step, step_label
from rvlib.market.merging import KINDS, SIDES, Origins, merge_day
from rvlib.market.paths import PRICE_COLUMNS, RULES, Cleaned, Paths, RawDays
from rvlib.market.profile import profile
from rvlib.market.sampling import select
from rvlib.market.ticks import ABSENT_VENUE, ALL_VENUES, MOST_ACTIVE, clean_ticks
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.tables import TableBuilder, array, in_file_order, offsets_of, ranges
from rvlib.series.price_chunks import CleanOutput, CleanPrices, DayPrices, RawRows
from rvlib.settings import Settings
from rvlib.store.raw import as_table

_MERGE_COUNTS = ("n_other_kind", "n_joined", "n_conflicts", "is_rescaled")


@dataclass
class _Ticks:
    """The rows of a chunk, day after day."""

    time_ns: Ints
    prices: dict[str, Floats]
    venue: Ints
    is_flagged: Bools

    def take(self, rows: Ints | slice) -> "_Ticks":
        prices = {name: column[rows] for name, column in self.prices.items()}
        return _Ticks(self.time_ns[rows], prices, self.venue[rows], self.is_flagged[rows])


def clean_chunk(chunk: RawRows, settings: Settings) -> CleanOutput:
    days, blocks = chunk.days.filter(chunk.days["size"].is_valid()), chunk.blocks
    if not len(days):
        return CleanOutput(chunk.days)
    venues = [None, *chunk.venues["venue"].to_pylist()]
    ticks = _gather(as_table(chunk.ticks), blocks, array(chunk.venues, "venue_id", np.int64))
    ticks, sizes, kinds, counts, n_repeated = _merge_files(ticks, days, blocks)
    n_raw = sizes + counts["n_other_kind"] + counts["n_joined"]
    is_session = array(days, "is_session", bool)

    rows = TableBuilder()
    rows.add("closed_days", days.filter(~is_session), n_raw=n_raw[~is_session])
    prices = []
    for code, kind in enumerate(KINDS):
        chosen = (kinds == code) & is_session
        if not chosen.any():
            continue
        some = days.filter(chosen)
        part = ticks if chosen.all() else ticks.take(np.flatnonzero(np.repeat(chosen, sizes)))
        columns = {name: part.prices[name] for name in PRICE_COLUMNS[kind]}
        raw = RawDays(
            part.time_ns,
            columns,
            part.venue,
            part.is_flagged,
            offsets_of(sizes[chosen]),
            session_times(some["edges_ns"]),
        )
        cleaned = _clean(kind, raw, some, venues, settings)
        facts = _facts(raw, cleaned, some, venues)
        facts |= {name: counts[name][chosen] for name in ("n_other_kind", "is_rescaled", "seam_move")}
        facts["n_merged"] = facts["n_merged"] + counts["n_joined"][chosen]
        facts["n_conflicts"] = np.maximum(facts["n_conflicts"], counts["n_conflicts"][chosen])
        rows.add("work.clean_days", some, kind=kind, n_raw=n_raw[chosen], **facts)
        prices.append(pa.table({"time_ns": cleaned.paths.time_ns, "price": cleaned.paths.price}))
    tables = rows.tables() | {"day_sources": _day_sources(blocks, n_repeated)}
    clean = CleanPrices(tables["work.clean_days"], pa.concat_tables(prices)) if prices else None
    return CleanOutput(chunk.days, tables, clean=clean)


def usable_paths(chunk: DayPrices, settings: Settings) -> tuple[pa.Table, Paths] | None:
    """The chunk's usable days, as rows of work.clean_days, and their prices."""
    clean = clean_chunk(chunk.source, settings).clean if isinstance(chunk.source, RawRows) else chunk.source
    if clean is None:
        return None
    keys = ["symbol", "trade_date"]
    wanted = chunk.days.select(keys).append_column("wanted_row", pa.array(np.arange(len(chunk.days))))
    days, prices = clean.days, clean.prices
    days = days.append_column("row", pa.array(np.arange(len(days))))
    days = days.join(wanted, keys, use_threads=False).sort_by("row")
    is_wanted = days["wanted_row"].is_valid().to_numpy()
    offsets, steps = offsets_of(array(days, "n_prices", np.int64)), array(days, "step_ns", np.int64)
    sessions = session_times(chunk.days["edges_ns"].take(days["wanted_row"]))
    paths = Paths(array(prices, "time_ns", np.int64), array(prices, "price"), offsets, sessions, steps)
    return days.filter(is_wanted), select(paths, is_wanted)


def session_times(edges_ns: pa.ChunkedArray) -> Ints:
    """The column edges_ns in the form of `Sessions.times`. A day on which the market is closed gets zeros."""
    rows = [edges or [0] for edges in edges_ns.to_pylist()]
    width = max([4, *map(len, rows)])
    return np.array([row + row[-1:] * (width - len(row)) for row in rows], np.int64).reshape(len(rows), width)


def _gather(table: pa.Table, blocks: pa.Table, venue_ids: Ints) -> _Ticks:
    """The rows in the order of `blocks`. Venues are numbered by name from 1, so that ties fall alike anywhere."""
    table = in_file_order(table)
    names = {name for columns in PRICE_COLUMNS.values() for name in columns} & set(table.column_names)
    ticks = _Ticks(
        array(table, "time_ns", np.int64),
        {name: array(table, name, null=np.nan) for name in names},
        _venue_ranks(table, venue_ids),
        array(table, "is_flagged", bool, null=False),
    )
    if array(blocks, "is_closes", bool).any():
        ticks.prices |= {name: np.full(len(table), np.nan) for name in set(PRICE_COLUMNS["bars"]) - names}
    ids, sizes = array(blocks, "block_id", np.int64), array(blocks, "n_rows", np.int64)
    if (np.diff(ids) < 0).any():
        stored = np.argsort(ids)
        ticks = ticks.take(ranges(offsets_of(sizes[stored])[np.argsort(stored)], sizes))
    is_end_stamped = array(blocks, "is_end_stamped", bool)
    if is_end_stamped.any():
        ticks.time_ns -= np.repeat(is_end_stamped, sizes)
    return ticks


def _venue_ranks(table: pa.Table, venue_ids: Ints) -> Ints:
    """Each row's place among `venue_ids`, counted from 1. A row with no venue gets 0."""
    if venue_ids.max(initial=-1) >= len(venue_ids):  # workers have numbered some venues by their names
        places = pc.index_in(table["venue_id"], pa.array(venue_ids, pa.int32()))
        return array(pa.table({"place": places}), "place", np.int64, null=-1) + 1
    ranks = np.zeros(len(venue_ids) + 1, np.int64)
    ranks[venue_ids] = 1 + np.arange(len(venue_ids))
    return ranks[array(table, "venue_id", np.int32, null=-1)]


def _merge_files(
    ticks: _Ticks, days: pa.Table, blocks: pa.Table
) -> tuple[_Ticks, Ints, Ints, dict[str, np.ndarray], Ints]:
    """Bring each day to one kind in time order. Most days have one file in order, and need nothing.

    Gives the rows; for each day their number, kind and what merging found; and each block's repeated rows.
    """
    block_sizes, sizes = array(blocks, "n_rows", np.int64), array(days, "size", np.int64)
    offsets, sessions = offsets_of(sizes), session_times(days["edges_ns"])
    first_blocks = np.searchsorted(offsets_of(block_sizes), offsets)
    files = array(blocks, "file_rank", np.int64)
    block_kinds = np.array([KINDS.index(kind) for kind in blocks["kind"].to_pylist()])
    block_kinds[array(blocks, "is_closes", bool)] = KINDS.index("bars")
    block_sides = np.array([SIDES.index(side) for side in blocks["side"].to_pylist()])
    kinds = block_kinds[first_blocks[:-1]]
    counts: dict[str, np.ndarray] = {name: np.zeros(len(days), np.int64) for name in _MERGE_COUNTS}
    counts["seam_move"] = np.zeros(len(days))
    n_repeated = np.zeros(len(blocks), np.int64)

    backwards = np.flatnonzero(ticks.time_ns[1:] < ticks.time_ns[:-1]) + 1
    needs_work = files[first_blocks[:-1]] != files[first_blocks[1:] - 1]
    needs_work[np.searchsorted(offsets, backwards[~np.isin(backwards, offsets)]) - 1] = True
    if not needs_work.any():
        return ticks, sizes, kinds, counts, n_repeated
    rows = [np.arange(offsets[day], offsets[day + 1]) for day in range(len(days))]
    for day in np.flatnonzero(needs_work):
        own, part = slice(*first_blocks[day : day + 2]), ticks.take(slice(*offsets[day : day + 2]))
        origins = Origins(
            *(np.repeat(codes[own], block_sizes[own]) for codes in (files, block_kinds, block_sides))
        )
        merged = merge_day(part.time_ns, part.prices, part.venue, origins, sessions[day])
        rows[day], sizes[day], kinds[day] = offsets[day] + merged.rows, len(merged.rows), merged.kind
        n_repeated[own] = np.add.reduceat(
            merged.is_repeated, offsets_of(block_sizes[own])[:-1], dtype=np.int64
        )
        for name in counts:
            counts[name][day] = getattr(merged, name)
    return ticks.take(np.concatenate(rows)), sizes, kinds, counts, n_repeated


def _clean(kind: str, raw: RawDays, days: pa.Table, venues: list[str | None], settings: Settings) -> Cleaned:
    codes = {name: code for code, name in enumerate(venues) if name} | {"ALL": ALL_VENUES}
    asked = days["venue"].to_pylist()
    wanted = np.array([codes.get(name.upper(), ABSENT_VENUE) if name else MOST_ACTIVE for name in asked])
    wanted[np.maximum.reduceat(raw.venue, raw.offsets[:-1]) == 0] = ALL_VENUES  # the data names no venue
    if kind == "bars":
        is_continuous = np.isin(days["symbol"].to_pylist(), settings.clean.continuous_symbols)
        return on_one_venue(partial(clean_bars, is_continuous=is_continuous), raw, wanted)
    limits = settings.clean
    return clean_ticks(
        raw, wanted, limits.max_spread_multiple, limits.outlier_window, limits.outlier_deviations
    )


def _facts(raw: RawDays, cleaned: Cleaned, days: pa.Table, venues: list[str | None]) -> dict[str, np.ndarray]:
    """The columns of work.clean_days, the same for every kind."""
    zeros = np.zeros(len(days), np.int64)
    facts = dict.fromkeys((*RULES, "n_slightly_crossed", "n_conflicts", "is_misstamped", "venue"), zeros) | {
        "median_spread_bps": zeros * np.nan
    }
    facts |= {
        "n_lacking_open": zeros,
        "bar_step_ns": zeros,
        "bar_step": 0.0 * zeros,
        "removed_step": 0.0 * zeros,
    }
    facts |= cleaned.facts | profile(raw, cleaned.paths) | artefacts(cleaned.paths)
    facts["first_price"] = facts["first_price"] / np.exp(facts["removed_step"])
    asked = {label: parse_step(label) for label in days["sampling"].unique().to_pylist()}
    sampling_ns = np.maximum([asked[label] for label in days["sampling"].to_pylist()], cleaned.paths.step_ns)
    return facts | {
        "venue": np.array(venues, object)[np.maximum(facts["venue"], 0)],
        "step_ns": cleaned.paths.step_ns,
        "sampling_ns": sampling_ns,
        "sampling": np.array([step_label(step) for step in sampling_ns.tolist()], object),
    }


def _day_sources(blocks: pa.Table, n_repeated: Ints) -> pa.Table:
    keys = ["symbol", "trade_date", "file_id"]
    sums = blocks.append_column("n_repeated", pa.array(n_repeated)).group_by(keys, use_threads=False)
    return sums.aggregate([("n_rows", "sum"), ("n_repeated", "sum")]).rename_columns(
        [*keys, "n_rows", "n_repeated"]
    )
