"""The pipeline's stages on a pandas Series, in memory."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from rvlib._arrays import Floats, Ints
from rvlib.errors import InputError, RvpipeWarning, SettingsError
from rvlib.market.calendars import Market
from rvlib.market.evidence.findings import Claims
from rvlib.measures.registry import MEASURES
from rvlib.readers.batches import Batch
from rvlib.readers.timestamps.clocks import localize
from rvlib.runtime import queue
from rvlib.runtime.execution import run_stage
from rvlib.runtime.request import Request
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Done
from rvlib.settings import Settings
from rvlib.settings_file import validated
from rvlib.sources import Source
from rvlib.stages.ingest.blocks import FileBlocks, RowForm
from rvlib.stages.ingest.readings import settled_notices
from rvlib.stages.ingest.records import FileRecord, save_records
from rvlib.stages.ingest.symbols import Symbols, SymbolState
from rvlib.stages.measure.histories import headline_filter_sql
from rvlib.stages.publish.headline import store_headline
from rvlib.stages.registry import stage_graph
from rvlib.store.sqlfiles import sql
from rvlib.store.ticks import TickWriter
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

_OFFSET = r":\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)$"
_SYMBOL = "prices"
_NO_CALENDAR = "".join(["XN", "YS"])  # equal to the default, and not the same object as a caller's "XNYS"


def daily(
    prices: pd.Series,
    *,
    calendar: str = _NO_CALENDAR,
    hours: str | None = None,
    timezone: str | None = None,
    sampling: str | None = None,
    bar_stamp: Literal["start", "end"] | None = None,
    level: float = 0.95,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Compute daily measures, intervals and forecasts from intraday prices.

    This runs the pipeline's own stages in memory, so the prices are cleaned and the days are judged just as
    `rvpipe run` would. Whatever that command would print as a note is issued as an `RvpipeWarning`.

    Parameters
    ----------
    prices : a Series of prices with a DatetimeIndex. For quotes, pass the mid.
    calendar : an exchange_calendars code such as "XLON", or "FX" or "24/7"
    hours : local trading hours to use in place of the calendar's, such as "09:00-22:00"
    timezone : the time zone of an index that has none. By default it is the calendar's.
    sampling : the grid of the returns, such as "1min". By default it is 5 minutes, or the data's own step if
        that is longer.
    bar_stamp : "start" or "end" if the prices are the closes of bars: the end of its bar that each timestamp
        marks. By default, each price holds at its timestamp.
    level : the coverage of the confidence and predictive intervals, from 0.5 to 0.9999
    settings : a dictionary shaped like rvpipe.toml, such as {"intervals": {"methods": ["chi2"]}}

    Returns
    -------
    A DataFrame with a row for each trading day. `rv`, its bounds and the other variances are daily variances of
    log returns. The columns that end in `_pct` are annualised volatility in percent. `status`, `reasons` and
    `flag` say whether to trust the day. docs/python.md lists all columns.

    Examples
    --------
    A price that moves by 0.1% every 5 minutes has 78 such returns in a day, so its variance is 78 × 0.001².

    >>> import numpy as np, pandas as pd, rvlib
    >>> times = pd.date_range("2024-03-05 09:30", "2024-03-05 16:00", freq="5min")
    >>> day = rvlib.daily(pd.Series(100 * np.exp(0.001 * (np.arange(79) % 2)), times)).iloc[0]
    >>> print(day["status"], f"{day['rv']:.6f}", f"{day['vol_pct']:.1f}")
    ok 0.000078 14.0
    """
    if not isinstance(settings, Mapping | None):
        raise SettingsError(f"settings is {settings!r}. Pass a dictionary shaped like rvpipe.toml.")
    keys = {
        "calendar": None if calendar is _NO_CALENDAR else calendar,
        "hours": hours,
        "timezone": timezone,
        "sampling": sampling,
        "bar_stamp": bar_stamp,
    }
    state = SymbolState(validated(Source, {"path": "", **keys}).keys)
    chosen = validated(Settings, {**(settings or {}), "levels": [level]})
    market = Market(*state.market, tuple(chosen.session))
    with closing(Warehouse.in_memory()) as db:
        symbols = Symbols()
        symbols[_SYMBOL] = state
        symbols.save(db)
        try:
            arrays = _arrays(prices, timezone or market.zone)
            claims = Claims("flag" if timezone else "calendar", timezone, bar_stamp)
            is_naive = isinstance(prices.index, pd.DatetimeIndex) and not prices.index.tz
            notices = _store(db, *arrays, market, claims if is_naive else Claims(bar_stamp=bar_stamp))
        except InputError as error:
            raise SettingsError(f"prices: {error}") from None
        run = Run(stage_graph(), Workspace(Path()), chosen, Request("daily"), db, 0, is_in_memory=True)
        run.finished["ingest"] = Done("ingest")
        for stage in run.graph:
            if stage.tables:
                run_stage(run, stage.name)
        store_headline(run)
        for text in (*notices, *run.notices, *run.failures):
            warnings.warn(text, RvpipeWarning, stacklevel=2)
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


def _store(db: Warehouse, time_ns: Ints, values: Floats, market: Market, claims: Claims) -> list[str]:
    """Store the prices as if they had come in a file. Gives the notices on how they were read."""
    writer = TickWriter(db)
    form = RowForm("bars" if claims.bar_stamp else "trades", _SYMBOL, claims)
    rows = FileBlocks(writer, form, lambda symbol: market, None)
    batches = [Batch(time_ns, {"price": values}, (_SYMBOL,))]
    rows.add_all(batches, lambda: batches)
    writer.flush()
    save_records(db, [FileRecord(0, "", "", "ingested", 0, {})])
    blocks = rows.table(file_id=0)
    db.insert("work.blocks", blocks)
    queue.add(db, ["clean"], blocks)
    return settled_notices(rows.readings)


def _wide(db: Warehouse) -> pd.DataFrame:
    db.execute(sql("views/summary"))
    frame = db.table(sql("commands/daily_frame")).to_pandas(date_as_object=False).set_index("trade_date")
    others = headline_filter_sql([name for name in MEASURES if name != "rv"])
    measures = db.table(sql("commands/daily_measures").format(is_headline=others)).to_pandas(
        date_as_object=False
    )
    return frame.join(measures.pivot(index="trade_date", columns="measure", values="value"))
