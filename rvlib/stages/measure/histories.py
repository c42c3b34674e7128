"""Each symbol's history of measures, for the stages that work on a window of earlier days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from rvlib._history import History
from rvlib.market.calendars import Market
from rvlib.measures.registry import MEASURES
from rvlib.runtime.tables import array, split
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
    """With `horizons`, which are for forecasts, the days also get their returns."""
    columns = ", ".join(
        f"any_value({column}) FILTER (measure = '{name}') AS {name}_{column}"
        for name in sorted(set(measures))
        for column in ("value", "error_variance", "n_returns", "sampling")
    )
    targets = "".join(
        f", lead(trade_date, {days}) OVER next AS target_{days}" for days in sorted(set(horizons))
    )
    query = sql("stages/measure/histories").format(
        columns=columns, targets=targets, is_headline=headline_filter_sql(measures)
    )
    if horizons:
        returns = returns_sql("DATE '1000-01-01'")
        query = f"FROM ({query}) JOIN ({returns}) USING (symbol, trade_date) ORDER BY symbol, trade_date"
    changed = chunk.days.filter(chunk.days["is_changed"]).select(["symbol", "trade_date"])
    return Histories(changed, db.table(query, days=changed))


def returns_sql(since: str) -> str:
    return sql("stages/measure/returns").format(since=since)


def headline_filter_sql(measures: list[str]) -> str:
    """A condition that keeps one row for each day and measure of daily_measures `m`, given daily_quality `q`."""
    names = ", ".join(f"'{name}'" for name in measures)
    on_ticks = tuple(name for name, entry in MEASURES.items() if entry.sampling == "tick")
    return f"m.measure IN ({names}) AND (m.sampling = q.sampling OR m.measure IN {on_ticks})"


@dataclass(frozen=True)
class SymbolDays:
    """One symbol's part of `Histories.table`. Rows `start` to `stop` are to be computed."""

    table: pa.Table
    start: int
    stop: int

    @property
    def span(self) -> pa.Table:
        return self.table.slice(self.start, self.stop - self.start)

    def history(self, measure: str) -> History:
        table = self.table
        rs_down, bv, rq = (
            array(table, name) if name in table.column_names else None
            for name in ("rs_down_value", "bv_value", "rq_value")
        )
        return History(
            array(table, f"{measure}_value"),
            array(table, f"{measure}_error_variance"),
            array(table, "ordinal", np.int64),
            array(table, "is_short", bool),
            rs_down,
            bv,
            rq,
        )

    def dated_history(self, measure: str, settings: Settings) -> History:
        """With the returns and the calendar, which forecasts use."""
        table = self.table
        return replace(
            self.history(measure),
            night_return=array(table, "night_return"),
            intraday_return=array(table, "intraday_return"),
            date=array(table, "trade_date", "datetime64[D]"),
            calendar=Market(table["calendar"][0].as_py(), table["hours"][0].as_py(), tuple(settings.session)),
        )

    def sampling(self, measure: str) -> pa.ChunkedArray:
        """The sampling of the measure on each day of the span; the day's headline where it has no such measure."""
        return self.span[f"{measure}_sampling"].fill_null(self.span["sampling"])


def symbol_days(histories: Histories, reach: int | None) -> Iterator[SymbolDays]:
    """Each symbol, with the span from its first queued day to `reach` valid days after its last (None: all)."""
    table = histories.table.combine_chunks()
    queued = histories.changed.group_by("symbol").aggregate([("trade_date", "min"), ("trade_date", "max")])
    spans = {row["symbol"]: row for row in queued.to_pylist()}
    dates = array(table, "trade_date", "datetime64[D]")
    is_valid = ~array(table, "is_short", bool)
    # Counting only the days that are valid for every series errs on the side of a longer span.
    for name in table.column_names:
        if name.endswith("_error_variance") or (name.endswith("_value") and name != "leverage_value"):
            is_valid &= array(table, name) > 0
    at = 0
    for symbol, history in split(table, "symbol").items():
        own, span = slice(at, at + len(history)), spans[symbol]
        start = int(np.searchsorted(dates[own], np.datetime64(span["trade_date_min"])))
        after = int(np.searchsorted(dates[own], np.datetime64(span["trade_date_max"]), side="right"))
        later = np.flatnonzero(is_valid[own][after:])
        stop = after + int(later[reach]) if reach is not None and reach < len(later) else len(history)
        yield SymbolDays(history, start, stop)
        at = own.stop


def days_done(histories: Histories, symbols: list[SymbolDays]) -> pa.Table:
    """The queued days, usable or not, and the spans that they affect."""
    return pa.concat_tables(
        [histories.changed, *(days.span.select(["symbol", "trade_date"]) for days in symbols)]
    )
