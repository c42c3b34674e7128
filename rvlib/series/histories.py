"""Each symbol's history of measures, for the stages that work on a window of earlier days."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.history.panel import Panel, stacked_days
from rvlib.history.symbol import History
from rvlib.market.calendars import Market
from rvlib.measures.registry import MEASURES
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.tables import array, joined_by_day, offsets_of, ranges
from rvlib.runtime.work import Chunk
from rvlib.settings import Settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse


@dataclass(frozen=True)
class Histories:
    changed: pa.Table
    """The queued days of a chunk."""
    table: pa.Table
    """All usable days of its symbols, with the measures and the forecasts' target dates as columns."""


def load_histories(db: Warehouse, chunk: Chunk, measures: list[str], horizons: list[int]) -> Histories:
    """With `horizons`, which are for forecasts, the days also get their returns, and otherwise their leverage."""
    changed = chunk.days.filter(chunk.days["is_changed"]).select(["symbol", "trade_date"])
    targets = "".join(
        f", lead(trade_date, {days}) OVER next AS target_{days}" for days in sorted(set(horizons))
    )
    table = db.table(sql("series/usable_days").format(targets=targets), days=changed)
    query = sql("series/headline_measures").format(is_headline=headline_filter_sql(measures))
    found = db.table(query, days=changed)
    for name in set(measures):
        table = joined_by_day(
            table, found.filter(pc.field("measure") == name).drop_columns("measure"), f"{name}_"
        )
    if horizons:
        table = joined_by_day(table, db.table(sql("series/returns"), days=changed, since=date.min))
    else:
        table = joined_by_day(table, db.table(sql("series/leverage"), days=changed), "leverage_")
    return Histories(changed, table)


def headline_filter_sql(measures: list[str]) -> str:
    """A condition that keeps one row for each day and measure of daily_measures `m`, given daily_quality `q`."""
    names = ", ".join(f"'{name}'" for name in measures)
    on_ticks = tuple(name for name, entry in MEASURES.items() if entry.sampling == "tick")
    return f"m.measure IN ({names}) AND (m.sampling = q.sampling OR m.measure IN {on_ticks})"


@dataclass(frozen=True)
class MarketDays:
    """The part of `Histories.table` that has one calendar. Symbol i has the rows `offsets[i]:offsets[i + 1]`."""

    table: pa.Table
    offsets: Ints
    wanted: Ints
    """The rows to compute."""

    @cached_property
    def span(self) -> pa.Table:
        return self.table.take(self.wanted)

    def panel(self, measure: str) -> Panel:
        return Panel(self._history(measure), self.offsets)

    def dated_panel(self, measure: str, settings: Settings) -> Panel:
        """With the returns and the calendar, which forecasts use."""
        table = self.table
        history = self._history(measure, array(table, "night_return"), array(table, "intraday_return"))
        market = Market(table["calendar"][0].as_py(), table["hours"][0].as_py(), tuple(settings.session))
        return Panel(history, self.offsets, array(table, "trade_date", "datetime64[D]"), market)

    def _history(self, measure: str, night: Floats | None = None, intraday: Floats | None = None) -> History:
        table = self.table
        rs_down, bv, rq = (
            array(table, name) if name in table.column_names else None
            for name in ("rs_down_value", "bv_value", "rq_value")
        )
        return History(
            array(table, f"{measure}_value"),
            array(table, f"{measure}_error_variance"),
            _stacked(self.offsets, array(table, "ordinal", np.int64)),
            array(table, "is_short", bool),
            rs_down,
            bv,
            rq,
            night_return=night,
            intraday_return=intraday,
        )

    def sampling(self, measure: str) -> pa.ChunkedArray:
        """The sampling of the measure on each day of the span; the day's headline where it has no such measure."""
        return pc.coalesce(self.span[f"{measure}_sampling"], self.span["sampling"])


def market_days(histories: Histories, reach: int | None) -> Iterator[MarketDays]:
    """A symbol's wanted rows run from its first queued day to `reach` valid days after its last (None: all)."""
    keys = ["calendar", "hours", "days_per_year"]
    numbered = histories.table.select(keys).append_column("row", pa.array(np.arange(len(histories.table))))
    queued = histories.changed.group_by("symbol").aggregate([("trade_date", "min"), ("trade_date", "max")])
    for own in numbered.group_by(keys, use_threads=False).aggregate([("row", "list")])["row_list"]:
        table = histories.table.take(own.values).combine_chunks()
        symbols = table["symbol"].value_counts()
        offsets = offsets_of(symbols.field("counts").to_numpy())
        spans = queued.take(pc.index_in(symbols.field("values"), queued["symbol"]))
        yield MarketDays(table, offsets, _wanted_rows(table, offsets, spans, reach))


def _wanted_rows(table: pa.Table, offsets: Ints, spans: pa.Table, reach: int | None) -> Ints:
    dates = _stacked(offsets, array(table, "trade_date", np.int64))
    first, last = (
        stacked_days(np.arange(len(spans)), array(spans, name, np.int64))
        for name in ("trade_date_min", "trade_date_max")
    )
    start, stop = dates.searchsorted(first), offsets[1:]
    if reach is not None:
        is_valid = ~array(table, "is_short", bool)
        # Counting only the days that are valid for every series errs on the side of a longer span.
        for name in table.column_names:
            if name.endswith("_error_variance") or (name.endswith("_value") and name != "leverage_value"):
                is_valid &= array(table, name) > 0
        valid = np.append(np.flatnonzero(is_valid), len(table))
        beyond = valid.searchsorted(dates.searchsorted(last, "right")) + min(reach, len(table))
        stop = np.minimum(valid.take(beyond, mode="clip"), stop)
    return ranges(start, stop - start)


def _stacked(offsets: Ints, day: Ints) -> Ints:
    return stacked_days(np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), day)


def days_done(histories: Histories, markets: list[MarketDays]) -> pa.Table:
    """The queued days, usable or not, and the spans that they affect."""
    return pa.concat_tables(
        [histories.changed, *(days.span.select(["symbol", "trade_date"]) for days in markets)]
    )
