"""The pipeline's stages for a group, on prices in memory."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from rvlib.errors import SettingsError
from rvlib.frames.days import UNSTATED_CALENDAR, in_memory_run, summarised_days, warn_of
from rvlib.messages import shortened
from rvlib.runtime.execution import run_stage
from rvlib.runtime.run import Run
from rvlib.settings import Group
from rvlib.settings.file import validated
from rvlib.stages.align.groups import stored_name

_NAME = "portfolio"


class GroupTables(NamedTuple):
    """What `daily_covariances` gives. The columns are those of the pipeline's tables, which docs/tables.md lists."""

    betas: pd.DataFrame
    """The rows of daily_betas, indexed by trade_date and symbol."""
    covariances: pd.DataFrame
    """The rows of daily_covariances, indexed by trade_date, symbol and other_symbol."""
    forecasts: pd.DataFrame
    """The rows of covariance_forecasts, indexed in the same way."""
    scores: pd.DataFrame
    """The rows of covariance_scores, indexed by trade_date."""
    portfolio: pd.DataFrame | None
    """The portfolio's days, as `rvlib.daily` gives them. It is None without weights."""


def daily_covariances(
    prices: Any,
    benchmark: str,
    *,
    weights: Mapping[str, float] | None = None,
    calendar: str = UNSTATED_CALENDAR,
    hours: str | None = None,
    timezone: str | None = None,
    sampling: str = "5min",
    bar_stamp: Literal["start", "end"] | None = None,
    venue: str | None = None,
    epoch_is_local: bool = False,
    level: float = 0.95,
    settings: Mapping[str, Any] | None = None,
) -> GroupTables:
    """Compute daily betas, covariances and their forecasts from the intraday prices of several symbols.

    All symbols in `prices` form one group. The figures are those that `rvpipe run` would give for a `[[group]]`.

    Parameters
    ----------
    prices : a table as for `rvlib.daily`, with a column for each symbol or with a column called `symbol`
    benchmark : the symbol to measure the betas against
    weights : the share of a portfolio's value in each symbol, such as {"AAA": 0.6, "BBB": 0.4}, or a Series of them.
        A symbol that is left out is not held.
    calendar, hours, timezone, bar_stamp, venue, epoch_is_local, settings : as in `rvlib.daily`, for all symbols
    sampling : the grid that the symbols share. A symbol whose prices are further apart drops out of that day.
    level : the coverage of the intervals, from 0.5 to 0.9999

    Returns
    -------
    A named tuple of DataFrames: `betas`, `covariances`, `forecasts`, `scores` and `portfolio`. Covariances are daily,
    in squared log returns. In each table, `flag` says why a figure is missing or doubtful. One day's matrix is
    `covariances.loc[day, "covariance"].unstack()`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rvlib
    >>> times = pd.date_range("2024-03-05 09:30", "2024-03-05 16:00", freq="5min")
    >>> market, own = np.random.default_rng(0).normal(0, 0.001, (2, 79)).cumsum(axis=1)
    >>> prices = pd.DataFrame({"SPY": 500 * np.exp(market), "AAA": 80 * np.exp(2 * market + own / 10)}, times)
    >>> round(float(rvlib.daily_covariances(prices, "SPY").betas["beta"].iloc[0]), 1)
    2.0
    """
    options = {"calendar": calendar, "hours": hours, "timezone": timezone, "sampling": sampling}
    options |= {"bar_stamp": bar_stamp, "venue": venue}
    with in_memory_run(prices, options | {"epoch_is_local": epoch_is_local or None}, level, settings) as run:
        group = _group(run, benchmark, weights, sampling or "5min")
        run.settings = run.settings.model_copy(update={"group": [group]})
        for stage in ("covariance", "forecast_covariance"):
            run_stage(run, stage)
        if run.failures:
            raise SettingsError(
                f"The portfolio cannot be made: {run.failures[0].partition(': ')[2].partition(' Until then')[0]}"
            )
        portfolio = None
        if group.weights:
            days = summarised_days(run)
            portfolio = days[days.index.get_level_values("symbol") == group.name].droplevel("symbol")
        pair = ["trade_date", "symbol", "other_symbol"]
        found = GroupTables(
            _frame(run, "daily_betas", pair[:2]),
            _frame(run, "daily_covariances", pair),
            _frame(run, "covariance_forecasts", pair),
            _frame(run, "covariance_scores", pair[:1]),
            portfolio,
        )
        held_back = run.db.rows(
            "SELECT symbol, count(*) FROM work.group_returns WHERE absence NOTNULL GROUP BY ALL"
        )
    if held_back:
        counts = ", ".join(shortened([f"{symbol} {n:,}" for symbol, n in sorted(held_back)], 10))
        run.notice(
            f"Some symbols drop out of some days ({counts}). `rvlib.daily` gives the reasons for each day."
        )
    warn_of([*run.notices, *run.failures])
    return found


def _group(run: Run, benchmark: str, weights: Mapping[str, float] | None, sampling: str) -> Group:
    symbols = [symbol for (symbol,) in run.db.rows("SELECT symbol FROM symbols ORDER BY symbol")]
    known = ", ".join(shortened(symbols, 10))
    if len(symbols) < 2:
        raise SettingsError(
            "prices holds one symbol. Pass a column for each of several, or a column called symbol."
        )
    if stored_name(str(benchmark), symbols) not in symbols:
        raise SettingsError(f"benchmark is {benchmark!r}. Pass one of the symbols in prices: {known}.")
    if not isinstance(weights, Mapping | pd.Series | None):
        raise SettingsError(
            "weights must say which symbol each is for. Pass a dictionary, such as {'AAA': 0.6}."
        )
    held = (
        None if weights is None else {stored_name(str(name), symbols): own for name, own in weights.items()}
    )
    if unknown := [symbol for symbol in held or () if symbol not in symbols]:
        raise SettingsError(f"weights names {unknown[0]!r}, but the symbols in prices are {known}.")
    listed = None if held is None else [held.get(symbol, 0) for symbol in symbols]
    values = {
        "name": _NAME,
        "symbols": symbols,
        "benchmark": str(benchmark),
        "weights": listed,
        "sampling": sampling,
    }
    return validated(Group, values)


def _frame(run: Run, table: str, index: list[str]) -> pd.DataFrame:
    rows = run.db.table(f"SELECT * EXCLUDE (group_name) FROM {table} ORDER BY {', '.join(index)}")
    return rows.to_pandas(date_as_object=False).set_index(index)
