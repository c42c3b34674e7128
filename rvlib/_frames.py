"""The pipeline's stages on a pandas Series, in memory."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from rvlib._arrays import Floats, Ints
from rvlib.errors import SettingsError
from rvlib.market.calendars import Market
from rvlib.measures import GRID_MEASURES, NOISE_MEASURES
from rvlib.quality.gate import compare_plainly
from rvlib.readers.timestamps.clocks import localize
from rvlib.settings import Settings
from rvlib.settings_file import validated
from rvlib.sources import Source
from rvlib.stages import check, clean, publish, rolling
from rvlib.stages import daily as daily_stages
from rvlib.stages.histories import is_headline
from rvlib.stages.request import Request
from rvlib.stages.run import Run
from rvlib.store import queue
from rvlib.store.sqlfiles import SQL, stage_sql
from rvlib.store.symbols import Symbols, SymbolState
from rvlib.store.ticks import TickWriter
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_OFFSET = r":\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)$"
_SYMBOL = "prices"


def daily(
    prices: pd.Series,
    *,
    calendar: str = "XNYS",
    hours: str | None = None,
    timezone: str | None = None,
    sampling: str | None = None,
    bar_stamp: Literal["start", "end"] | None = None,
    level: float = 0.95,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Daily measures, intervals and forecasts from intraday prices: one row for each trading day.

    `prices` is indexed by time. Times without a zone are in `timezone`, else in the calendar's. Each price
    holds at its stamp, unless `bar_stamp` says that they are the closes of bars stamped at their "start" or
    "end". `settings` is a dictionary shaped like rvpipe.toml. The prices are cleaned and the days are judged
    as in the pipeline. docs/python.md lists the columns.
    """
    keys = {
        "calendar": calendar,
        "hours": hours,
        "timezone": timezone,
        "sampling": sampling,
        "bar_stamp": bar_stamp,
    }
    state = SymbolState(validated(Source, {"path": "", **keys}).keys)
    chosen = validated(Settings, {**(settings or {}), "levels": [level]})
    market = Market(*state.market)
    time_ns, values = _arrays(prices, timezone or market.zone)
    with closing(Warehouse.in_memory()) as db:
        symbols = Symbols()
        symbols[_SYMBOL] = state
        symbols.save(db)
        _store(db, time_ns, values, market, bar_stamp)
        run = Run(Workspace(Path()), chosen, Request("daily"), db, 0)
        run.can_set_aside = False
        clean.clean(run)
        check.check(run, compare_plainly)
        for stage in (
            daily_stages.measure,
            daily_stages.intervals,
            rolling.filter_volatility,
            rolling.predict,
        ):
            stage(run)
        publish.store_headline(db, chosen)
        return _wide(db)


def _arrays(prices: pd.Series, zone: str) -> tuple[Ints, Floats]:
    if (
        isinstance(prices, pd.Series)
        and prices.index.dtype.kind == "O"
        and prices.index.astype(str).str.contains(_OFFSET).all()
    ):
        # pandas leaves times as text when their offset changes with summer time.
        prices = prices.set_axis(pd.to_datetime(prices.index, utc=True, format="ISO8601", errors="coerce"))
    if not isinstance(prices, pd.Series) or not isinstance(prices.index, pd.DatetimeIndex):
        raise SettingsError(
            "prices must be a pandas Series with a DatetimeIndex. Convert its index with pd.to_datetime."
        )
    if prices.empty or prices.index.hasnans:
        raise SettingsError("prices is empty, or some of its times are missing. Give every price a time.")
    try:
        values = prices.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise SettingsError(
            f"prices holds {prices.dtype} values that are not numbers. Try pd.to_numeric."
        ) from None
    time_ns = np.array(prices.index.as_unit("ns").asi8)
    return time_ns if prices.index.tz else localize(time_ns, zone), values


def _store(db: Warehouse, time_ns: Ints, values: Floats, market: Market, bar_stamp: str | None) -> None:
    writer, is_end_stamped = TickWriter(db), bar_stamp == "end"
    kind = "bars" if bar_stamp else "trades"
    blocks = writer.write(
        kind,
        {"time_ns": time_ns, "price": values},
        [_SYMBOL],
        None,
        market.trade_days(time_ns - is_end_stamped),
    )
    writer.flush()
    db.execute("INSERT INTO source_files (file_id, path, status, run_id) VALUES (0, '', 'ingested', 0)")
    with db.named(fresh=blocks):
        db.execute(
            "INSERT INTO work.blocks BY NAME SELECT *, 0 AS file_id, ? AS market, ? AS kind, ? AS is_end_stamped, "
            "false AS is_withdrawn FROM fresh",
            [market.key, kind, is_end_stamped],
        )
    queue.add(db, ["clean"], "SELECT symbol, trade_date FROM work.blocks")


def _wide(db: Warehouse) -> pd.DataFrame:
    db.execute((SQL / "views" / "summary.sql").read_text(encoding="utf-8"))
    frame = db.table(stage_sql("daily_frame")).to_pandas(date_as_object=False).set_index("trade_date")
    others = [name for name in (*GRID_MEASURES, "rv_sub", *NOISE_MEASURES) if name != "rv"]
    measures = db.table(
        "SELECT trade_date, measure, value FROM daily_measures m JOIN daily_quality q USING (symbol, trade_date) "
        f"WHERE {is_headline(others)}"
    ).to_pandas(date_as_object=False)
    return frame.join(measures.pivot(index="trade_date", columns="measure", values="value"))
